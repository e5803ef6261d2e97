import knex from 'knex';
import { Alias, DB, Functions, QueryError, sql, Subquery } from 'phenomine/database';
import { describeEngines } from '../../../support/engines.js';
import { attempt, ids, outcomeOf, products, rolledBack, useShop } from './shop.js';

describeEngines((engine) => {
  useShop(engine);
  const lowerName = sql`lower(${sql.ref('products.name')})`;

  test.each<any>([
    ['a condition', () => products().where(sql`lower(name) = ${'kettle'}`), [1]],
    [
      'a condition with its own or',
      () =>
        products()
          .where('active', true)
          .where(sql`id = ${1} or id = ${2}`),
      [1],
    ],
    [
      'a condition that ends in a comment',
      () =>
        products()
          .where(sql`id < 3 -- the first two`)
          .where('stock', 7),
      [2],
    ],
    ['a negated condition', () => products().whereNot(sql`id = 1 or price > 0.15`), [2]],
    ['a column', () => products().where(lowerName, 'kettle'), [1]],
    ['a value', () => products().where('stock', '>', sql`id + ${2}`), [2, 4]],
    ['a name as a value', () => products().where({ id: sql.ref('category_id') }), [1]],
    ['an item of a list', () => products().whereIn('id', [4, sql`1 + 1`]), [2, 4]],
    [
      "knex's builder with a limit",
      () => products().whereIn('id', DB.knex()('categories').select('id').orderBy('id').limit(1)),
      [1],
    ],
    ['a list', () => products().whereNotIn('id', sql.join([1, 3])), [2, 4]],
    ['the end of a range', () => products().whereBetween('id', [sql`1 + 1`, 3]), [2, 3]],
    ['a pattern', () => products().whereLike('name', sql`upper(${'m%'})`), [2]],
    ['a case-sensitive pattern', () => products().whereLike('name', sql`upper(${'m%'})`, { caseSensitive: true }), []],
    ['a subquery', () => products().whereIn('id', sql`select id from categories where name <> ${'garden'}`), [1, 3]],
    [
      'the home of a subquery',
      () => products().where(sql`stock = ${products().select(Functions.max('stock'))}`),
      [2, 4],
    ],
    [
      'part of another',
      () => products().where(sql`${lowerName} in (${sql.join(['mug', sql`lower(${'KETTLE'})`])})`),
      [1, 2],
    ],
    ["knex's raw", () => products().where(DB.knex().raw(`?? > ? and name <> 'Why\\?'`, ['stock', 3])), [2, 4]],
    ["knex's builder", () => products().whereIn('id', DB.knex()('categories').select('id').where('id', '>', 2)), [3]],
    ["knex's builder as a value", () => products().where('id', DB.knex()('categories').max('id')), [3]],
  ])('a fragment can be %s', async (_, query, expected) => {
    expect(await ids(query())).toEqual(expected);
  });

  test('a fragment can be selected, with an alias or with its own', async () => {
    const rank = sql`rank() over (order by ${sql.ref('stock')})`.as('place');
    const query = products().select(
      'id',
      rank,
      sql`stock + 1 as more, id + 1 as next`,
      DB.knex().raw('id * 2 as twice'),
    );
    expect(await query.orderBy('place').first()).toEqual({ id: 3, place: 1, more: 1, next: 4, twice: 6 });
    expect([await query.pluck('more'), await query.value(sql`id + 10`)]).toEqual([[1, 4, 8, 8], 13]);
    const counted = DB.knex()('categories').count().as('n');
    expect(await products().select(counted).first()).toEqual({ n: 3 });
  });

  test('a fragment can be an order, with a direction beside it or in it', async () => {
    const order = (...args) =>
      products()
        .orderBy(...args)
        .orderBy('id')
        .pluck('id');
    expect(await order(sql`price * -1`)).toEqual([4, 1, 3, 2]);
    expect(await order(sql`price * -1`, 'desc')).toEqual([2, 3, 1, 4]);
    expect(await order(sql`stock desc, id desc`)).toEqual([4, 2, 1, 3]);
  });

  test('a fragment or a case can be written twice, to select it and to group by it', async () => {
    const band = () => sql`case when stock > ${3} then 1 else 0 end`;
    const named = () =>
      Functions.case()
        .whenGreaterThan('stock', 3, 1)
        .defaultResult(sql`0`);
    for (const make of [band, named, () => Functions.case().whenGreaterThan('stock', 3, 1).defaultResult(0)]) {
      const query = products().select(make().as('band'), Functions.count()).groupBy(make()).orderBy(make());
      expect(
        await query
          .having(sql`count(*) > ${1}`)
          .having(Functions.sum('stock'), '>', 5)
          .get(),
      ).toEqual([{ band: 1, count: 2 }]);
    }
  });

  test('a fragment can be a table, or the condition of a join', async () => {
    const inner = sql`select id, name from categories where id < ${3}`;
    const tables = [
      inner.as('c'),
      sql`(${inner}) c`,
      sql`${sql.ref('categories')}`.as('c'),
      DB.knex()('categories').as('c'),
    ];
    for (const table of tables) {
      const query = products()
        .join(table, sql`c.id = category_id`)
        .where('c.name', 'garden');
      expect(await query.pluck('products.id')).toEqual([3]);
      expect(await DB.table(table).where('id', 1).value('name')).toBe('kitchen');
    }
  });

  test('a fragment can be written to a column, and sees the row as it was', () =>
    rolledBack(async () => {
      const first = () => products().where('id', 1);
      await first().update({ stock: 10, price: sql`price * stock / 7` });
      await first().increment('stock', sql`id + 1`);
      expect(await first().select('stock', 'price').first()).toEqual({ stock: 12, price: '10.67' });
      expect(await first().where('price', '10.67').count()).toBe(1);
      await products().insert({ name: sql`upper(${'cup'})`, stock: DB.table('categories').select(Functions.count()) });
      expect(await products().where('name', 'CUP').value('stock')).toBe(3);

      const swap = first().update({ stock: sql.ref('category_id'), category_id: sql.ref('stock') });
      const swapped = swap.then(() => first().select('stock', 'category_id').first());
      expect(await outcomeOf(swapped)).toEqual(
        engine === 'mysql' ? 'MySQL has no simultaneous assignments.' : { stock: 1, category_id: 12 },
      );
    }));

  test('count(), paginate() and stream() see the rows that a fragment makes', async () => {
    const total = products().select(sql`count(*)`.as('n'));
    expect([await total.count(), (await total.paginate()).data]).toEqual([1, [{ n: 4 }]]);
    expect(
      await products()
        .select(sql`distinct stock`)
        .count(),
    ).toBe(3);
    const ranked = products()
      .select('id', sql`row_number() over (order by id desc)`.as('place'))
      .orderBy('place');
    expect(await ranked.paginate({ perPage: 3, page: 2 })).toMatchObject({ total: 4, data: [{ id: 1, place: 4 }] });
    expect(await Array.fromAsync(ranked.stream())).toEqual(await ranked.get());
    expect(Number(await products().sum(sql`stock * 2`))).toBe(34);
  });

  test('cursorPaginate() follows the order of a fragment, and refuses what it would get wrong', async () => {
    for (const order of [lowerName, sql`price * 3`, sql`coalesce(sold_at, released)`, sql`stock / 3e0`]) {
      const query = products().select('id').orderBy(order, 'desc');
      const seen = [];
      for (let cursor = null; cursor || seen.length === 0;) {
        const page = await query.cursorPaginate({ perPage: 1, cursor });
        seen.push(...page.data);
        cursor = page.next_cursor;
      }
      expect(seen).toEqual(await query.orderBy('id', 'desc').get());
    }
    const ranked = products().select('id', sql`row_number() over (order by id desc)`.as('place'));
    await expect(ranked.cursorPaginate()).rejects.toThrow('window function');
    await expect(
      products()
        .orderBy(sql`id desc`)
        .cursorPaginate(),
    ).rejects.toThrow('direction');
    const outer = DB.table(ranked).orderBy('place');
    const { next_cursor: cursor } = await outer.cursorPaginate({ perPage: 3, key: 'id' });
    expect((await outer.cursorPaginate({ cursor, key: 'id' })).data).toEqual([{ id: 1, place: 4 }]);
  });

  test('an alias inside a fragment is the column that an aggregate and chunk() mean', async () => {
    const query = () =>
      products()
        .select('id', sql`0 - stock as stock`)
        .orderBy('stock')
        .orderBy('id');
    expect(Number(await query().sum('stock'))).toBe(-17);
    await expect(query().cursorPaginate()).rejects.toThrow('an alias that is inside a fragment');
    const seen = [];
    await query().chunk(1, ([row]) => seen.push(row.id));
    expect(seen).toEqual([2, 4, 1, 3]);
  });

  test('whole numbers in a fragment are exact, and digits in a string are a number beside a number', async () => {
    expect(await ids(products().where(sql`price * ${30} = 3`))).toEqual([2]);
    expect(await products().value(sql`9007199254740993 + ${2}`)).toBe('9007199254740995');
    const doubled = () => DB.table(products().select('id', sql`stock * 2`.as('twice'))).orderBy('id');
    expect(await doubled().where('twice', '<=', '6').pluck('id')).toEqual([1, 3]);
    expect(await doubled().whereIn('twice', ['6', '0']).pluck('id')).toEqual([1, 3]);
    expect(await ids(products().where(sql`substr(name, 1, 3)`, '100'))).toEqual([3]);
    expect(await ids(products().where(sql`substr(name, 1, 3)`, '0100'))).toEqual([]);
  });

  test('pages hold every row once, even where the builder knows no key', async () => {
    const digits = sql`select 0 as n ${sql`union all select 1 union all select 2 union all select 3 union all select 4`}`;
    const many = sql`select a.n * 25 + b.n * 5 + c.n as id, c.n % 2 as g from (${digits}) a, (${digits}) b, (${digits}) c`;
    const queries = [
      DB.table(many.as('many')).orderBy('g'),
      DB.table(many.as('many'))
        .select('g', sql`id + 0 as id`)
        .distinct()
        .orderBy('g'),
      DB.table(many.as('many'))
        .select(sql`distinct id, g`)
        .orderBy('g'),
    ];
    queries.push(DB.table('categories').crossJoin(many.as('many')).where('categories.id', 1).select('many.id'));
    for (const query of queries) {
      const pages = await Promise.all(
        Array.from({ length: 18 }, (_, page) => query.paginate({ page: page + 1, perPage: 7 })),
      );
      expect(new Set(pages.flatMap(({ data }) => data.map(({ id }) => id))).size).toBe(125);
    }
    expect(
      (
        await products()
          .select(sql`distinct stock`)
          .paginate()
      ).data,
    ).toHaveLength(3);
    expect(
      (
        await products()
          .addSelect(sql`1`.as('one'))
          .paginate()
      ).data,
    ).toHaveLength(4);
  });

  test('an array is one value on PostgreSQL, and is refused elsewhere', async () => {
    const query = products().where(sql`id = any(${[1, 3]})`);
    const refusal = expect.stringContaining('has no arrays');
    expect(await outcomeOf(ids(query))).toEqual(engine === 'pgsql' ? [1, 3] : refusal);
  });

  test.each<any>([
    [() => (sql as any)('id = 1'), 'a string never becomes SQL'],
    [() => (sql as any)(Object.assign(['id = 1'], { raw: ['id = 1'] })), 'a string never becomes SQL'],
    [() => products().where('id = 1').get(), 'is undefined'],
    [() => sql`name like '%${'a'}%'`, 'inside quotes'],
    [() => sql`id = ${undefined}`, 'number 1 of an sql fragment is undefined'],
    [() => sql`id = ${{ toSQL: 'x' }}`, 'is an object'],
    [() => sql.join([]), 'no items'],
    [() => products().orderBy(sql`id desc`, 'asc'), 'so has its fragment'],
    [() => products().whereIn('id', DB.knex()('categories').del()), 'does not select'],
    [
      () =>
        products()
          .where(knex({ client: engine === 'pgsql' ? 'mysql2' : 'pg' }).raw('1 = 1'))
          .get(),
      'knex wrote this SQL for',
    ],
    [() => products().withCte('a', 'select 1'), 'is not a subquery'],
  ])('mistake %# is refused', async (work, message) => {
    await expect(attempt(work)).rejects.toMatchObject({
      code: 'E_INVALID_QUERY',
      message: expect.stringContaining(message),
    });
  });

  test('the error for SQL in a name shows the right spelling', async () => {
    for (const [query, remedy] of [
      [products().select('products.name as author'), `Alias.of('products.name').as('author')`],
      [DB.table('products as p'), `Alias.of('products').as('p')`],
      [products().orderBy('lower(name)'), 'fragment'],
    ]) {
      const error = await query.get().catch((thrown) => thrown);
      expect([error instanceof QueryError, error.message]).toEqual([true, expect.stringContaining(remedy)]);
    }
    const named = Subquery.make().from('products').select(Alias.of('id').as('a as b'));
    expect(await DB.table(named).max('a as b')).toBe(4);
  });
});
