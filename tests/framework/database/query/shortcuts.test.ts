// The everyday methods that stand for something longer.
import { DB, Functions, sql, StatementTimeoutError, Subquery } from 'phenomine/database';
import { describeEngines } from '../../../support/engines.js';
import { attempt, ids, products, rolledBack, useShop } from './shop.js';

/** Every public method of an object's classes. */
function methodsOf(object) {
  const names = [];
  for (let level = Object.getPrototypeOf(object); Object.getPrototypeOf(level); level = Object.getPrototypeOf(level))
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(level)))
      if (value) names.push(name);
  const internal =
    /^(constructor|add|seal|change|copyConditions|(set|add)Columns|setSource|structuredColumns|canHold|unite|toJSON)$/;
  return names.filter((name) => !internal.test(name));
}

describeEngines((engine) => {
  useShop(engine);

  test.each<any>([
    [() => products().where({ stock: 7, category_id: null }), [4]],
    [() => products().where('id', 1).orWhere({ stock: 7, active: false }), [1, 2]],
    [() => products().where({ id: ' 1' }), []],
    [() => products().where({}), [1, 2, 3, 4]],
    [() => products().whereNot({ stock: 7, active: true }), [1, 2, 3]],
    [() => products().whereNot('category_id', 1), [3]],
    [() => products().whereNot('category_id', 'abc'), [1, 2, 3]],
    [
      () =>
        products()
          .where('id', 1)
          .orWhereNot((group) => group.whereIn('id', [1, 2]).orWhereNull('price')),
      [1, 3],
    ],
    [() => products().when('mug', (query, name) => query.where('name', name)), [2]],
    [
      () =>
        products().when(
          '',
          (query) => query.where('id', 1),
          (query) => query.where('id', 3),
        ),
      [3],
    ],
    [() => products().whereJson('details', 'litres', 2), [1]],
    [() => products().whereJson('details', 'litres', '2'), []],
    [() => products().whereJson('details', 'litres', '>', 1.5), [1]],
    [() => products().whereJson('details', 'litres', '!=', 'two'), [1]],
    [() => products().whereJson('details', 'litres', null), [2, 3, 4]],
    [() => products().whereJson('details', 'litres[0]', 2), []],
    [() => products().whereJson('details', 'litres', '>', sql.ref('id')), [1]],
    [() => products().whereJsonContains('details', { litres: 2 }), [1]],
  ])('condition %#', async (query, expected) => {
    expect(await ids(query())).toEqual(expected);
  });

  test('pluck(), value(), countDistinct() and addSelect() read what they name', async () => {
    expect(await products().orderBy('id').pluck('active')).toEqual([true, false, true, true]);
    expect(await products().distinct().orderBy('stock').pluck('stock')).toEqual([0, 3, 7]);
    const counts = products().select('stock', Functions.count().as('n')).groupBy('stock').orderBy('n', 'desc');
    expect([await counts.value('stock'), await counts.value('n')]).toEqual([7, 2]);
    expect([await products().where('id', 9).value('name'), await products().where('id', 4).value('price')]).toEqual([
      undefined,
      null,
    ]);
    expect([
      await products().countDistinct('category_id'),
      await products().orderBy('id').limit(2).countDistinct('category_id'),
    ]).toEqual([2, 1]);
    const one = () => DB.table('categories').where('id', 1);
    expect(
      await one()
        .addSelect(sql`id + 1`.as('next'))
        .first(),
    ).toEqual({ id: 1, name: 'kitchen', next: 2 });
    expect(
      await one()
        .select('id')
        .addSelect(sql`id + 1`.as('next'))
        .first(),
    ).toEqual({ id: 1, next: 2 });
  });

  test('latest(), reorder() and inRandomOrder() sort', async () => {
    expect(await products().latest('released').pluck('id')).toEqual([3, 1, 2, 4]);
    expect(products().latest().toSql().sql).toMatch(/order by .created_at. desc/);
    expect(await products().latest().reorder('id', 'desc').pluck('id')).toEqual([4, 3, 2, 1]);
    const orders = await Promise.all(Array.from({ length: 20 }, () => products().inRandomOrder().pluck('id')));
    expect(new Set(orders.map(String)).size).toBeGreaterThan(1);
  });

  test('chunk() passes every row once, even to a callback that deletes them', () =>
    rolledBack(async () => {
      const batchesOf = async (query, each: any = () => {}) => {
        const batches = [];
        await query.chunk(3, (rows) => {
          batches.push(rows.map(({ id }) => id));
          return each(rows);
        });
        return batches;
      };
      expect(await batchesOf(products().orderBy('stock', 'desc'))).toEqual([[4, 2, 1], [3]]);
      expect((await batchesOf(products().orderBy('details'))).flat()).toHaveLength(4);
      expect(await batchesOf(products(), () => false)).toEqual([[1, 2, 3]]);
      expect(await batchesOf(products().orderBy('id').offset(1).limit(2))).toEqual([[2, 3]]);
      const grouped = products().select('id').groupBy('id').orderBy('id');
      expect(await batchesOf(grouped, () => products().count())).toEqual([[1, 2, 3], [4]]);
      const remove = (rows) =>
        products()
          .whereIn(
            'id',
            rows.map(({ id }) => id),
          )
          .delete();
      expect(await batchesOf(products(), remove)).toEqual([[1, 2, 3], [4]]);
      expect(await batchesOf(products())).toEqual([]);
    }));

  test('timeout() stops a query that would run for hours, and only that query', async () => {
    const numbers = sql`select 1 union all select n + 1 from numbers where n < 900`;
    const slow = () => {
      const query = DB.withRecursive('numbers', ['n'], numbers).from(sql.ref('numbers').as('a'));
      for (const name of 'bcde') query.crossJoin(sql.ref('numbers').as(name));
      return query.where(sql`a.n + b.n + c.n + d.n + e.n < 0`).timeout(100);
    };
    await expect(slow().count()).rejects.toThrow(StatementTimeoutError);
    await expect(Array.fromAsync(slow().clone().stream())).rejects.toThrow('did not finish in 100 ms');
    expect(await products().timeout(30_000).leftJoin('categories', 'categories.id', 'category_id').count()).toBe(4);
    expect(await products().timeout(30_000).where('id', 0).delete()).toBe(0);
  });

  test('a method can be passed to map()', async () => {
    const query = products();
    expect(await Promise.all(['id', 'price'].map(query.count.bind(query)))).toEqual([4, 3]);
  });

  test('no method ignores an argument', async () => {
    const takesAny = /^(select|addSelect|groupBy|union|unionAll|returning)$/;
    for (const make of [products, () => products().returning(), () => Subquery.make()]) {
      for (const name of methodsOf(make()).filter((each) => !takesAny.test(each)))
        await expect(attempt(() => make()[name](1, 1, 1, 1, 1))).rejects.toThrow(`${name}() takes`);
    }
  });

  test.each<any>([
    [() => products().get(['name']), 'select()'],
    [() => products().distinct('name'), "select('name').distinct()"],
    [() => products().paginate(2, 1), 'perPage: 20, page: 2'],
    [() => products().increment('stock', 1, { name: 'x' }), 'update({'],
    [() => products().whereEqual('stock', '>', 5).delete(), 'at most 2 arguments'],
    [() => products().where({}).delete(), 'whose object is empty'],
    [
      () =>
        products()
          .where((group) => group.where({}))
          .clone()
          .returning()
          .update({ stock: 0 }),
      'whose object is empty',
    ],
    [() => products().where({ id: undefined }).delete(), '"id" is undefined'],
    [
      () =>
        products()
          .where([['id', 1]])
          .delete(),
      'is not a condition',
    ],
    [() => products().when(true, async () => {}), 'is async'],
    [() => products().where('stock', '<', Infinity).delete(), '"stock" is Infinity'],
    [() => products().whereJson('details', '$.litres', 2), 'is not a JSON path'],
    [() => products().whereJson('details', 'a->b', 2), 'is not a JSON path'],
    [() => products().whereJson('details', 'a', { b: 1 }), 'whereJsonContains()'],
    [() => products().whereJson('details', 'a', undefined), '"details" is undefined'],
    [() => products().whereJson('stock', 'a', 1).get(), 'cannot take "stock"'],
    [() => products().whereJsonContains('details', undefined), 'is not JSON'],
    [() => products().inRandomOrder().paginate(), 'cannot follow inRandomOrder()'],
    [
      () =>
        products()
          .whereJsonContains('details', { a: [{ id: undefined }] })
          .delete(),
      'without undefined',
    ],
    [
      () =>
        products()
          .orderBy(sql`random()`)
          .paginate(),
      'its own order',
    ],
    [() => products().chunk(0, () => {}), 'whole number'],
    [() => products().timeout('5s'), 'Give milliseconds'],
  ])('mistake %# is refused', async (work, message) => {
    await expect(attempt(work)).rejects.toMatchObject({
      code: 'E_INVALID_QUERY',
      message: expect.stringContaining(message),
    });
    expect(await products().sum('stock')).toBe(17);
  });
});
