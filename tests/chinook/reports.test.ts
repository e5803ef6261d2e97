import { Alias, DB, Functions, sql } from 'phenomine/database';
import { describeEngines } from '../support/engines.js';
import { useChinook } from './database.js';

/** The drivers give a sum as text or as an inexact float, so numbers are compared to the cent, and times as text. */
function comparable(value) {
  if (typeof value?.toISOString === 'function') return value.toISOString().replace('T', ' ').replace('.000Z', '');
  const isNumber = typeof value === 'number' || /^\d+(\.\d+)?$/.test(value);
  return isNumber ? Number(Number(value).toFixed(2)) : value;
}

const cellsOf = (rows) => rows.map((row) => Object.values(row).map(comparable));

describeEngines((engine) => {
  const { n, plain } = useChinook(engine);
  const table = (name) => DB.table(n(name));
  const column = (name, alias) => Alias.of(n(name)).as(alias);
  const ref = (name) => sql.ref(n(name));
  const on = (name, other, key) => [n(name), n(`${name}.${key}`), '=', n(`${other}.${key}`)] as const;
  const spent = Functions.sum(n('Total'));
  const revenue = sql`sum(${ref('InvoiceLine.UnitPrice')} * ${ref('Quantity')})`;

  /** Expects the rows that the SQL gives, and returns their cells. */
  async function expectRowsOf(text, rows) {
    expect(cellsOf(rows)).toEqual(cellsOf(await plain(text)));
    return cellsOf(rows);
  }

  test('the two best customers of each country, by a window function in a CTE', async () => {
    const place = sql`row_number() over (partition by ${ref('Country')} order by round(${spent}, 2) desc, ${ref('Customer.CustomerId')})`;
    const ranked = table('Customer')
      .join(...on('Invoice', 'Customer', 'CustomerId'))
      .select(n('Country'), n('LastName'), spent.as('spent'), place.as('place'))
      .groupBy(n('Customer.CustomerId'), n('Country'), n('LastName'));
    const rows = await expectRowsOf(
      `select * from (
         select Country, LastName, sum(Total) as spent,
           row_number() over (partition by Country order by round(sum(Total), 2) desc, c.CustomerId) as place
         from Customer c join Invoice i on i.CustomerId = c.CustomerId group by c.CustomerId, Country, LastName
       ) ranked where place <= 2 order by Country, place`,
      await DB.withCte('ranked', ranked)
        .from('ranked')
        .where('place', '<=', 2)
        .orderBy([n('Country'), 'place'])
        .get(),
    );
    expect(rows).toHaveLength(33);
    expect(rows).toContainEqual(['Czech Republic', 'Holý', 49.62, 1]);
  });

  test('sales by month', async () => {
    const [year, month] = [Functions.year(n('InvoiceDate')), Functions.month(n('InvoiceDate'))];
    const part = (name, format) =>
      engine === 'sqlite' ? `strftime('${format}', InvoiceDate)` : `extract(${name} from InvoiceDate)`;
    const rows = await expectRowsOf(
      `select ${part('year', '%Y')} as y, ${part('month', '%m')} as m, count(*) as invoices, sum(Total) as sales
       from Invoice group by 1, 2 order by 1, 2`,
      await table('Invoice')
        .select(year, month, Functions.count(), spent)
        .groupBy(year, month)
        .orderBy([year, month])
        .get(),
    );
    expect(rows).toHaveLength(60);
    expect(rows[0]).toEqual([2021, 1, 6, 35.64]);
  });

  test('the reporting chain, by a recursive CTE', async () => {
    const chain = table('Employee')
      .select(n('EmployeeId'), n('LastName'), sql`0`.as('depth'))
      .whereNull(n('ReportsTo'))
      .unionAll((query) =>
        query
          .from(n('Employee'))
          .join('chain', 'chain.id', '=', n('ReportsTo'))
          .select(n('EmployeeId'), n('LastName'), sql`depth + 1`),
      );
    const rows = await expectRowsOf(
      `with recursive chain (id, name, depth) as (
         select EmployeeId, LastName, 0 from Employee where ReportsTo is null
         union all select EmployeeId, LastName, depth + 1 from Employee join chain on chain.id = ReportsTo
       ) select * from chain order by depth, id`,
      await DB.withRecursive('chain', ['id', 'name', 'depth'], chain).from('chain').orderBy(['depth', 'id']).get(),
    );
    expect(rows.map(([, , depth]) => depth)).toEqual([0, 1, 1, 2, 2, 2, 2, 2]);
  });

  test('each employee with their manager, by a join of a table with itself', async () => {
    const rows = await expectRowsOf(
      `select e.LastName, cast(e.BirthDate as char(19)) as born, m.LastName as manager
       from Employee e left join Employee m on m.EmployeeId = e.ReportsTo order by e.BirthDate`,
      await table('Employee')
        .leftJoin(column('Employee', 'm'), n('m.EmployeeId'), '=', n('Employee.ReportsTo'))
        .select(n('Employee.LastName'), n('Employee.BirthDate'), column('m.LastName', 'manager'))
        .orderBy(n('Employee.BirthDate'))
        .get(),
    );
    expect(rows).toHaveLength(8);
    expect(rows).toContainEqual(['Adams', '1962-02-18 00:00:00', null]);
  });

  test.each([
    ['union', 'union', 10],
    ['unionAll', 'union all', 16],
  ])('the Canadian cities of customers and employees, by %s()', async (method, keyword, count) => {
    const places = (name) => table(name).select(n('City'), n('Country'));
    const cities = places('Customer')[method](places('Employee')).where(n('Country'), 'Canada').orderBy(n('City'));
    const rows = await expectRowsOf(
      `select City, Country from Customer where Country = 'Canada'
       ${keyword} select City, Country from Employee where Country = 'Canada' order by City`,
      await cities.get(),
    );
    expect([rows.length, await cities.count()]).toEqual([count, count]);
  });

  test('the genres that earned more than 100, by a having on a fragment', async () => {
    const rows = await expectRowsOf(
      `select g.Name, sum(l.UnitPrice * Quantity) as revenue
       from InvoiceLine l join Track t on t.TrackId = l.TrackId join Genre g on g.GenreId = t.GenreId
       group by g.Name having sum(l.UnitPrice * Quantity) > 100 order by revenue desc`,
      await table('InvoiceLine')
        .join(...on('Track', 'InvoiceLine', 'TrackId'))
        .join(...on('Genre', 'Track', 'GenreId'))
        .select(n('Genre.Name'), revenue.as('revenue'))
        .groupBy(n('Genre.Name'))
        .having(revenue, '>', 100)
        .orderBy('revenue', 'desc')
        .get(),
    );
    expect(rows).toHaveLength(4);
    expect(rows[0]).toEqual(['Rock', 826.65]);
  });

  test('the tracks that never sold, by each kind of anti-join', async () => {
    const sales = () => table('InvoiceLine').select(n('TrackId'));
    for (const unsold of [
      table('Track')
        .leftJoin(...on('InvoiceLine', 'Track', 'TrackId'))
        .whereNull(n('InvoiceLineId')),
      table('Track').whereNotExists(sales().whereColumn(n('InvoiceLine.TrackId'), n('Track.TrackId'))),
      table('Track').whereNotIn(n('TrackId'), sales()),
    ]) {
      const rows = await expectRowsOf(
        'select TrackId, Name from Track where TrackId not in (select TrackId from InvoiceLine) order by TrackId',
        await unsold.select(n('Track.TrackId'), n('Name')).orderBy(n('Track.TrackId')).get(),
      );
      expect(rows).toHaveLength(1519);
    }
  });

  test('how many different countries, states and dates were billed', async () => {
    const names = ['BillingCountry', 'BillingState', 'InvoiceDate'];
    const counts = await Promise.all(names.map((name) => table('Invoice').countDistinct(n(name))));
    const text = `select ${names.map((name) => `count(distinct ${name}) as ${name}`).join(', ')} from Invoice`;
    expect(await expectRowsOf(text, [counts])).toEqual([[24, 25, 354]]);
  });

  test('the customers and sales of each support agent', async () => {
    const rows = await expectRowsOf(
      `select SupportRepId, count(distinct c.CustomerId) as customers, sum(Total) as sales, avg(Total) as mean,
         cast(max(InvoiceDate) as char(19)) as latest
       from Customer c join Invoice i on i.CustomerId = c.CustomerId group by SupportRepId order by sales desc`,
      await table('Customer')
        .join(...on('Invoice', 'Customer', 'CustomerId'))
        .select(n('SupportRepId'), Functions.countDistinct(n('Customer.CustomerId')), spent.as('sales'))
        .addSelect(Functions.avg(n('Total')), Functions.max(n('InvoiceDate')))
        .groupBy(n('SupportRepId'))
        .orderBy('sales', 'desc')
        .get(),
    );
    expect(rows.map((row) => row.slice(0, 3))).toEqual([
      [3, 21, 833.04],
      [4, 20, 775.4],
      [5, 18, 720.16],
    ]);
  });

  test("the invoices above twice their customer's average, by a correlated subquery", async () => {
    const twice = DB.table(column('Invoice', 'other'))
      .select(sql`2 * ${Functions.avg(n('other.Total'))}`)
      .whereColumn(n('other.CustomerId'), n('Invoice.CustomerId'));
    const rows = await expectRowsOf(
      `select InvoiceId, Total from Invoice i
       where Total > (select 2 * avg(Total) from Invoice o where o.CustomerId = i.CustomerId) order by InvoiceId`,
      await table('Invoice')
        .select(n('InvoiceId'), n('Total'))
        .where(n('Total'), '>', twice)
        .orderBy(n('InvoiceId'))
        .get(),
    );
    expect(rows.length).toBeGreaterThan(50);
  });

  describe.each([
    ['text', (text) => text],
    ['days', (text) => text.slice(0, 10)],
    ['Dates', (text) => new Date(`${text}Z`)],
    ['values that were read', (text) => table('Invoice').where(n('InvoiceDate'), text).value(n('InvoiceDate'))],
  ])('a range of dates whose ends are stored, given as %s', (_, convert) => {
    const ends = ['2021-01-02 00:00:00', '2021-02-01 00:00:00'];
    const date = n('InvoiceDate');

    test.each([
      ['between $from and $to', 7, (query, from, to) => query.whereBetween(date, [from, to])],
      ['not between $from and $to', 405, (query, from, to) => query.whereNotBetween(date, [from, to])],
      ['>= $from and InvoiceDate < $to', 5, (query, from, to) => query.where(date, '>=', from).where(date, '<', to)],
      ['> $from and InvoiceDate <= $to', 6, (query, from, to) => query.where(date, '>', from).where(date, '<=', to)],
      ['in ($from, $to)', 3, (query, from, to) => query.whereIn(date, [from, to])],
    ])('InvoiceDate %s', async (condition, count, filter) => {
      const query = filter(table('Invoice'), await convert(ends[0]), await convert(ends[1]));
      const rows = await expectRowsOf(
        `select InvoiceId, cast(InvoiceDate as char(19)) as billed from Invoice
         where InvoiceDate ${condition.replace('$from', `'${ends[0]}'`).replace('$to', `'${ends[1]}'`)} order by InvoiceId`,
        await query.select(n('InvoiceId'), date).orderBy(n('InvoiceId')).get(),
      );
      expect(rows).toHaveLength(count);
    });
  });

  const READERS = {
    async paginate(query) {
      const { data, last_page: last, total } = await query.paginate(37);
      for (let page = 2; page <= last; page++) data.push(...(await query.paginate({ page, perPage: 37 })).data);
      expect(data).toHaveLength(total);
      return data;
    },
    async cursorPaginate(query, key) {
      const rows = [];
      let cursor = null;
      do {
        const page = await query.cursorPaginate({ cursor, key, perPage: 37 });
        rows.push(...page.data);
        cursor = page.next_cursor;
      } while (cursor);
      return rows;
    },
    async chunk(query) {
      const rows = [];
      await query.chunk(37, (batch) => rows.push(...batch));
      return rows;
    },
    stream: (query) => Array.fromAsync(query.stream()),
  };

  describe.each(Object.entries(READERS))('%s() gives every row once', (_, readAll) => {
    test('of a join that is sorted by columns with ties and nulls', async () => {
      const query = table('Invoice')
        .join(...on('Customer', 'Invoice', 'CustomerId'))
        .select(n('InvoiceId'), n('State'), n('Total'))
        .orderBy(n('State'))
        .orderBy(n('Total'), 'desc');
      const rows = await readAll(query);
      const from = 'from Invoice i join Customer c on c.CustomerId = i.CustomerId';
      const sorted = rows.map((row) => [row[n('State')], row[n('Total')]]);
      await expectRowsOf(`select State, Total ${from} order by State is not null, State, Total desc`, sorted);
      const byId = rows.toSorted((a, b) => a[n('InvoiceId')] - b[n('InvoiceId')]);
      expect(await expectRowsOf(`select InvoiceId, State, Total ${from} order by InvoiceId`, byId)).toHaveLength(412);
    });

    test('of invoices, latest first', async () => {
      const query = table('Invoice').select(n('InvoiceId')).latest(n('InvoiceDate')).orderBy(n('InvoiceId'));
      const text = 'select InvoiceId from Invoice order by InvoiceDate desc, InvoiceId';
      expect(await expectRowsOf(text, await readAll(query))).toHaveLength(412);
    });

    test('of groups that are sorted by a sum', async () => {
      const albums = table('InvoiceLine')
        .join(...on('Track', 'InvoiceLine', 'TrackId'))
        .select(column('AlbumId', 'album'), Functions.sum(n('InvoiceLine.UnitPrice')).as('sales'))
        .groupBy(n('AlbumId'));
      const rows = await expectRowsOf(
        `select AlbumId, round(sum(l.UnitPrice), 2) as sales from InvoiceLine l join Track t on t.TrackId = l.TrackId
         group by AlbumId order by sales desc, AlbumId`,
        await readAll(DB.from(albums).orderBy('sales', 'desc').orderBy('album'), 'album'),
      );
      expect(rows).toHaveLength(304);
    });
  });
});
