import { Alias, DB, Functions, sql, Subquery } from 'phenomine/database';
import { describeEngines } from '../../../support/engines.js';
import { ids, outcomeOf, products, rolledBack, useShop } from './shop.js';

const categories = (): any => DB.table('categories');

describeEngines((engine) => {
  useShop(engine);
  const both = () => products().select('id').unionAll(categories().select('id'));

  test('union() drops duplicates, unionAll() keeps them, and later clauses apply to the whole', async () => {
    expect(await both().orderBy('id', 'desc').limit(3).pluck('id')).toEqual([4, 3, 3]);
    expect(await both().where('products.id', '<', 3).count()).toBe(4);
    expect(
      await both()
        .union(sql`select 9`, DB.knex()('categories').max('id'))
        .orderBy('id')
        .pluck('id'),
    ).toEqual([1, 2, 3, 4, 9]);
    expect(
      await products()
        .select('id')
        .union(both())
        .unionAll((query) => query.from('categories').select('id'))
        .count(),
    ).toBe(7);
    expect(await products().select('id').unionAll(categories().select('id').union(both())).count()).toBe(8);
  });

  test('a limit before union() applies to its own part, and an order without one to the whole', async () => {
    const top = (query) => query.select('id').orderBy('id', 'desc');
    expect(await top(products()).limit(1).union(top(categories()).limit(1)).orderBy('id').pluck('id')).toEqual([3, 4]);
    expect(await top(categories()).union(products().select('id')).pluck('id')).toEqual([4, 3, 2, 1]);
  });

  test("a union's rows have the types of its columns", async () => {
    const rows = await products().orderBy('id').get();
    expect(
      await products()
        .where('id', 1)
        .unionAll(products().where('id', '>', 1))
        .orderBy('id')
        .get(),
    ).toEqual(rows);
    const blank = categories()
      .select('id', sql`null`.as('sold_at'), sql`null`.as('active'), sql`null`.as('details'))
      .where('id', 1);
    const { id, sold_at, active, details } = rows[0];
    const filled = products().select('id', 'sold_at', 'active', 'details').where('id', 1);
    expect(await blank.unionAll(filled).whereNotNull('sold_at').get()).toEqual([{ id, sold_at, active, details }]);
    const mixed = products()
      .select('stock', 'released')
      .where('id', 1)
      .union(products().select('price', 'sold_at').where('id', 1));
    expect(await mixed.orderBy('stock').get()).toEqual([
      { stock: '3.00', released: new Date('2024-03-10') },
      { stock: '24.90', released: sold_at },
    ]);
  });

  test('a union can be paginated, streamed, and used as a subquery', async () => {
    const kinds = products()
      .select('id', sql`'product'`.as('kind'))
      .unionAll(categories().select('id', sql`'category'`))
      .orderBy('id');
    const pages = await Promise.all([1, 2, 3, 4, 5, 6, 7].map((page) => kinds.paginate({ page, perPage: 1 })));
    expect(pages[0].total).toBe(7);
    expect(new Set(pages.map(({ data }) => JSON.stringify(data))).size).toBe(7);
    expect(await Array.fromAsync(both().stream())).toHaveLength(7);

    await expect(both().cursorPaginate()).rejects.toThrow('{ key }');
    const names = products().select('name').union(categories().select('name'));
    const { next_cursor: cursor, data } = await names.cursorPaginate({ key: 'name', perPage: 4 });
    const rest = await names.cursorPaginate({ key: 'name', cursor });
    expect(new Set([...data, ...rest.data].map(({ name }) => name)).size).toBe(7);

    const own = (name) =>
      Subquery.make().from('categories').select('id').whereColumn('id', 'category_id').where('name', name);
    expect(await ids(products().whereExists(own('garden').union(own('attic'))))).toEqual([3]);
  });

  test('a union is not locked or written to', () =>
    rolledBack(async () => {
      await expect(both().lockForUpdate().get()).rejects.toThrow('cannot be locked');
      await expect(products().lockForUpdate().union(products()).get()).rejects.toThrow('cannot be locked');
      await expect(both().delete()).rejects.toThrow('cannot be combined with union()');
    }));

  test('a common table expression is a table whose columns have types', async () => {
    const totals = products().select('category_id', Functions.sum('price').as('total')).groupBy('category_id');
    const query = DB.withCte('totals', totals)
      .withCte('large', ['id', 'amount'], (inner) => inner.from('totals').where('total', '>', '1'))
      .from('categories')
      .join('large', 'large.id', '=', 'categories.id')
      .select('name', 'amount');
    expect(await query.get()).toEqual([{ name: 'kitchen', amount: '25.00' }]);
    expect([await query.count(), await query.exists(), (await query.paginate()).data.length]).toEqual([1, true, 1]);
    const twice = DB.withCte('products', categories())
      .from('products')
      .select('id')
      .unionAll((inner) => inner.from('products').select('id'));
    expect(await twice.count()).toBe(6);
  });

  test('a recursive query runs to its end', async () => {
    const step = Subquery.make()
      .from('numbers')
      .select(sql`n + 1`)
      .where('n', '<', 900);
    const numbers = DB.withRecursive('numbers', DB.select(sql`1`.as('n')).unionAll(step)).from('numbers');
    expect([await numbers.count(), await numbers.max('n')]).toEqual([900, 900]);

    const long = sql`select 1 union all select n + 1 from numbers where n < ${1500}`;
    const counting = DB.withRecursive('numbers', ['n'], long).from('numbers').count();
    // MySQL 8 has a limit too, but says so.
    expect(await counting.catch((error) => /cte_max_recursion_depth/.test(error.message) && 1500)).toBe(1500);

    const next = (inner) =>
      inner
        .from(Alias.of('products').as('p'))
        .join('chain', sql`p.id = chain.id + 1`)
        .select('p.*');
    const chain = DB.withRecursive('chain', products().where('id', 1).unionAll(next)).from('chain');
    expect(await chain.orderBy('id').get()).toEqual(await products().orderBy('id').get());
  });

  test('a write can use a common table expression, where the engine can', () =>
    rolledBack(async () => {
      const few = categories().select('id', 'name').where('id', '<', 3);
      expect(
        await products()
          .withCte('few', few)
          .insertFrom(['name'], (query) => query.from('few').select('name')),
      ).toBe(2);
      const deleting = products()
        .withCte('few', few)
        .whereIn('id', (query) => query.from('few').select('id'))
        .delete();
      expect(await outcomeOf(deleting)).toBe(
        engine === 'mysql' ? 'MySQL has no common table expressions in updates and deletes.' : 2,
      );
    }));

  test('a common table expression that has the name of a table is not a way to that table', async () => {
    const shadowed = () => DB.withCte('products', categories()).from('products');
    await expect(shadowed().delete()).rejects.toThrow('a common table expression as its table');
    await expect(shadowed().update({ name: 'x' })).rejects.toThrow('a common table expression as its table');
  });

  test("a union keeps the types of its known part beside knex's part or a fragment", async () => {
    const first = await products().where('id', 1).first();
    const none = () => products().where('id', 0);
    expect(await none().unionAll(DB.knex()('products').where('id', 1)).get()).toEqual([first]);
    expect(
      await none()
        .unionAll(sql`select * from products`)
        .where('sold_at', '<', '2024-03-11T00:00:00Z')
        .get(),
    ).toEqual([first]);
    const blank = categories()
      .select(sql`null`.as('details'))
      .where('id', 0);
    expect(await blank.unionAll(products().select('details').where('id', 1)).get()).toEqual([
      { details: { litres: 2 } },
    ]);
  });

  test('fullJoin() keeps the rows of both sides, and MySQL refuses it', async () => {
    const query = products().fullJoin('categories', 'categories.id', 'category_id').orderBy(['products.id']);
    expect(await outcomeOf(query.pluck('categories.id'))).toEqual(
      engine === 'mysql' ? 'MySQL has no full joins.' : [3, 1, 1, 2, null],
    );
  });
});
