import { DB, QueryError, Schema, Subquery } from 'phenomine/database';
import { describeEngines, directSql } from '../../../support/engines.js';
import { attempt, ids, products, useShop } from './shop.js';

const categoryIds = (query) => query.from('products').select('category_id');
const nothing = (query) => categoryIds(query).where('id', 0);
const known = (query) => categoryIds(query).whereNotNull('category_id');
const pair = (query) => query.from('products').select('category_id', 'stock').where('id', 2);

const CASES: [string, unknown[], number[]][] = [
  ['where', ['stock', 7], [2, 4]],
  ['where', ['stock', '!=', 7], [1, 3]],
  ['where', ['price', null], [4]],
  ['where', ['price', '!=', null], [1, 2, 3]],
  ['where', ['name', 'LIKE', 'k%'], [1]],
  ['where', ['name', 'mug '], []],
  ['where', ['name', 'MUG'], []],
  ['where', ['stock', '<', (query) => query.from('products').select('stock').where('id', 1)], [3]],
  ['where', [(group) => group.where('id', 1).orWhere('id', 3)], [1, 3]],
  ['whereEqual', ['price', 0.1], [2]],
  ['whereEqual', ['sold_at', '2024-03-11T08:30:00.25+09:00'], [1]],
  ['whereDistinct', ['category_id', 1], [3]],
  ['whereGreaterThan', ['stock', 2.5], [1, 2, 4]],
  ['whereGreaterThanOrEqual', ['price', '0.2'], [1, 3]],
  ['whereLessThan', ['released', new Date('2024-03-10T12:00:00Z')], [2]],
  ['whereLessThanOrEqual', ['stock', 3n], [1, 3]],
  ['whereIn', ['id', [1, '3', 'abc', 1e30]], [1, 3]],
  ['whereIn', ['id', []], []],
  ['whereIn', ['category_id', [2, null]], [3, 4]],
  ['whereIn', ['id', (query) => known(query).orderBy('id').limit(1)], [1]],
  ['whereNotIn', ['category_id', []], [1, 2, 3, 4]],
  ['whereNotIn', ['category_id', [2, null]], [1, 2]],
  ['whereNotIn', ['category_id', ['abc']], [1, 2, 3]],
  ['whereNotIn', ['id', known], [3, 4]],
  ['whereNull', ['details'], [2, 3, 4]],
  ['whereNotNull', ['sold_at'], [1, 2]],
  ['whereTrue', ['active'], [1, 3, 4]],
  ['whereFalse', ['active'], [2]],
  ['whereBetween', ['stock', [0, 3]], [1, 3]],
  ['whereNotBetween', ['price', [0.15, 1]], [1, 2]],
  ['whereExists', [(query) => query.table('categories').whereColumn('categories.id', 'products.id')], [1, 2, 3]],
  ['whereNotExists', [Subquery.make().from('categories').whereColumn('categories.id', 'products.id')], [4]],
  ['whereColumn', ['id', '>', 'category_id'], [2, 3]],
  ['whereDateEqual', ['sold_at', '2024-03-10'], [1]],
  ['whereDateGreaterThan', ['sold_at', new Date('2024-03-10T01:00:00Z')], [2]],
  ['whereDateLessThanOrEqual', ['released', '2024-03-10'], [1, 2]],
  ['whereMonthEqual', ['released', '03'], [1]],
  ['whereMonthGreaterThanOrEqual', ['released', 7], [2, 3]],
  ['whereYearLessThan', ['sold_at', 2025], [1]],
  ['whereAnyEqual', ['id', categoryIds], [1, 2]],
  ['whereAnyDistinct', ['id', categoryIds], [1, 2, 3, 4]],
  ['whereSomeGreaterThan', ['id', categoryIds], [2, 3, 4]],
  ['whereAnyLessThan', ['id', nothing], []],
  ['whereAllGreaterThan', ['id', known], [3, 4]],
  ['whereAllGreaterThan', ['id', categoryIds], []],
  ['whereAllGreaterThan', ['id', [1, 3]], [4]],
  ['whereAllEqual', ['category_id', nothing], [1, 2, 3, 4]],
  ['whereRowEqual', [['category_id', 'stock'], pair], [2]],
  ['whereRowDistinct', [['category_id', 'stock'], pair], [1, 3]],
  ['whereRowLessThan', [['category_id', 'stock'], pair], [1]],
  [
    'whereRowGreaterThanOrEqual',
    [
      ['category_id', 'stock'],
      [1, 7],
    ],
    [2, 3],
  ],
  ['whereRowIn', [['category_id', 'stock'], pair], [2]],
  ['whereRowIn', [['id', 'name'], Array.from({ length: 1500 }, (_, id) => [id, 'mug'])], [2]],
  ['whereRowNotIn', [['category_id', 'stock'], pair], [1, 3]],
  ['whereLike', ['name', '%éCO_bag'], [3]],
  ['whereLike', ['name', '%eco%'], []],
  ['whereLike', ['name', 'k%', { caseSensitive: true }], []],
  ['whereLike', ['name', '_\\\\b*', { caseSensitive: true }], [4]],
  ['whereLike', ['name', 'mug\\'], []],
  ['whereLike', ['id', '2%'], [2]],
  ['whereNotLike', ['name', '%g'], [1, 4]],
  ['whereContains', ['name', '%'], [3]],
  ['whereContains', ['name', '_'], [3]],
  ['whereContains', ['name', '\\'], [4]],
  ['whereContains', ['name', '\0'], []],
  ['whereStartsWith', ['name', 'KET'], [1]],
  ['whereEndsWith', ['name', '*', { caseSensitive: true }], [4]],
  // Values that the column could not hold.
  ['where', ['name', 0], []],
  ['where', ['name', false], []],
  ['whereIn', ['name', [0, true]], []],
  ['where', ['name', 'mug\0'], []],
  ['where', ['name', "' or '1'='1"], []],
  ['where', ['id', 'abc'], []],
  ['where', ['id', '1abc'], []],
  ['where', ['id', '1'], [1]],
  ['where', ['id', 1.5], []],
  ['where', ['stock', 2 ** 40], []],
  ['where', ['id', '9'.repeat(20)], []],
  ['where', ['id', '<', '9'.repeat(80)], [1, 2, 3, 4]],
  ['where', ['stock', 'abc'], []],
  ['where', ['category_id', '!=', 'abc'], [1, 2, 3]],
  ['where', ['active', 'maybe'], []],
  ['where', ['released', '>', '2024-02-30'], []],
  ['where', ['sold_at', '<', 'soon'], []],
];

describeEngines((engine) => {
  const shop = useShop(engine);

  test.each(CASES)('%s, case %#, alone and as an alternative', async (method, args, expected) => {
    expect(await ids(products()[method](...args))).toEqual(expected);
    const alternative = products()
      .where('id', 2)
      [`orW${method.slice(1)}`](...args);
    expect(await ids(alternative)).toEqual([1, 2, 3, 4].filter((id) => id === 2 || expected.includes(id)));
  });

  test('and binds more tightly than or, and a group changes that', async () => {
    expect(await ids(products().where('id', 1).orWhere('id', 2).where('stock', 7))).toEqual([1, 2]);
    const either = (group) => group.where('id', 1).orWhere('id', 2);
    expect(await ids(products().where(either).where('stock', 7))).toEqual([2]);
  });

  test('a list may be longer than a statement has placeholders', async () => {
    const numbers = Array.from({ length: 70_000 }, (_, index) => index + 3);
    expect(await ids(products().whereIn('id', numbers))).toEqual([3, 4]);
    const some = numbers.slice(0, 1200);
    const names = [...some.map((number) => `'"?${number}`), 'a\\b*', '100% Éco_bag', 'MUG'];
    expect(await ids(products().whereNotIn('name', names).where('id', '>', 0))).toEqual([1, 2]);
    expect(
      await ids(
        products().whereIn(
          'price',
          some.map((number) => number / 100),
        ),
      ),
    ).toEqual([2, 3]);
    const moments = some.map((number) => new Date(Date.UTC(2025, 0, 4 - number)));
    expect(await ids(products().whereIn('sold_at', moments))).toEqual([2]);
  });

  test('integers beyond 2^53 are compared exactly', async () => {
    await Schema.create('large', (table) => table.bigInteger('n'));
    await DB.table('large').insert([{ n: 2n ** 53n }, { n: '9007199254740993' }]);
    const expected = [{ n: '9007199254740993' }];
    expect(
      await DB.table('large')
        .where('n', '>', 2n ** 53n)
        .get(),
    ).toEqual(expected);
    expect(await DB.table('large').whereIn('n', [1, '9007199254740993']).get()).toEqual(expected);
  });

  test('types follow a schema change, and a column that another process adds', async () => {
    await Schema.create('codes', (table) => table.integer('code'));
    expect(await DB.table('codes').where('code', 'abc').count()).toBe(0);
    await Schema.drop('codes');
    await Schema.create('codes', (table) => table.string('code'));
    await DB.table('codes').insert({ code: 'abc' });
    expect(await DB.table('codes').where('code', 'abc').count()).toBe(1);
    expect(await DB.table('codes').where('code', 'abc').get()).toEqual([{ code: 'abc' }]);
    await directSql(shop.settings, 'alter table codes add extra boolean default false');
    expect(await DB.table('codes').where('code', 'abc').get()).toEqual([{ code: 'abc', extra: false }]);
    expect(await DB.table('codes').where('extra', 'abc').count()).toBe(0);
  });

  if (engine !== 'mysql') {
    test('types follow a schema change that is rolled back', async () => {
      await Schema.create('tags', (table) => table.string('code'));
      await DB.table('tags').insert({ code: 'abc' });
      const undone = DB.transaction(async () => {
        await Schema.drop('tags');
        await Schema.create('tags', (table) => table.integer('code'));
        throw new Error(`Undone at ${await DB.table('tags').where('code', 'abc').count()}`);
      });
      await expect(undone).rejects.toThrow('Undone at 0');
      expect(await DB.table('tags').where('code', 'abc').count()).toBe(1);
    });
  }

  test.each([
    [() => products().whereEqual('name', undefined).delete(), '"name" is undefined'],
    [() => products().where('name', '=', undefined).delete(), '"name" is undefined'],
    [() => products().where('name', { a: 1 }).delete(), '"name" is an object'],
    [() => products().where('name', ['mug']).delete(), '"name" is a list'],
    [() => products().whereNotIn('id', [1, undefined]).delete(), '"id" is undefined'],
    [() => products().whereNotIn('id', '12').delete(), 'Pass an array'],
    [() => products().whereBetween('id', [1]).delete(), 'array of 2 values'],
    [() => products().whereYearEqual('sold_at', {}).delete(), '"sold_at" is an object'],
    [() => products().whereYearEqual('name', 2024).delete(), 'cannot take "name"'],
    [() => products().whereContains('name', undefined).delete(), '"name" is undefined'],
    [() => products().where('details', '{}').delete(), '"details" is JSON'],
    [() => products().where({ name: 'mug' }, 1).delete(), 'not the name of a table or a column'],
    [() => products().where('*', 1).delete(), 'not the name of a table or a column'],
    [() => products().where('id\0', 1).delete(), 'not the name of a table or a column'],
    [() => products().where('products.', 1).delete(), 'not the name of a table or a column'],
    [() => products().where('a.b.c.d', 1).delete(), 'too many dots'],
    [() => products().where('NAME', 0).delete(), 'Write "name"'],
    [() => products().where('Products.name', 0).delete(), 'Write "products"'],
    [() => products().update({ STOCK: 1 }), 'Write "stock"'],
    [() => products().where('id', '> 0 or id =', 1).delete(), 'is not an operator'],
    [() => products().whereColumn('id', '= id or id =', 'id').delete(), 'is not an operator'],
    [() => products().where('id', '>', null).delete(), 'never true'],
    [
      () =>
        products()
          .where(async () => {})
          .delete(),
      'is async',
    ],
    [() => products().orderBy('id', 'desc, name').get(), 'is not a sort direction'],
    [() => products().limit('1').get(), 'Pass a whole number'],
    [() => products().delete(1), 'takes no arguments'],
    [() => products().limit(1).delete(), 'cannot be combined with limit()'],
    [() => products().offset(1).update({ stock: 1 }), 'cannot be combined with offset()'],
    [() => products().crossJoin('categories').delete(), 'cannot be combined with a join'],
    [() => products().where('id', 1).insert({ name: 'x' }), 'cannot be combined with where()'],
    [
      () =>
        products()
          .innerJoin('categories', () => {})
          .get(),
      'has no condition',
    ],
    [() => products().lockForUpdate().get(), 'Outside a transaction'],
    [() => products().update({ name: { a: 1 } }), '"name" is an object'],
    [() => products().update({ stock: NaN }), '"stock" is NaN'],
    [() => products().update({ stock: '1abc' }), '"stock" does not fit'],
    [() => products().update({ stock: 1.5 }), '"stock" does not fit'],
    [() => products().update({ released: '2023-02-29' }), '"released" does not fit'],
    [() => products().update({ sold_at: new Date('x') }), '"sold_at" is Invalid Date'],
    [() => products().update({ details: { n: 1n } }), 'cannot be written as JSON'],
    [() => products().insert([{ name: 'a' }, null]), 'null is not a row'],
    [() => DB.selectAllColumns().get(), 'has no table'],
    [() => DB.raw('delete from products where id <> ?', [undefined]), 'placeholder 1 is undefined'],
  ])('bad input %# is refused and changes nothing', async (work, message) => {
    const before = await products().orderBy('id').get();
    const error = await attempt(work).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'E_INVALID_QUERY', message: expect.stringContaining(message) });
    expect(await products().orderBy('id').get()).toEqual(before);
  });

  test.each(['id` > 0 or `id', 'id" > 0 or "id', 'id as name', 'id?', '$1', 'id -- ', 'count(*)'])(
    '%p is only the name of a column that is not there',
    async (name) => {
      const queries = [products().where(name, 1), products().select(name), products().orderBy(name)];
      for (const work of [...queries.map((query) => () => query.get()), () => products().update({ [name]: 1 })]) {
        await expect(work()).rejects.toThrow(/no such column|does not exist|Unknown column/);
      }
    },
  );

  test('a dot in a key of a row names no table', async () => {
    await expect(products().update({ 'products.stock': 1 })).rejects.toBeInstanceOf(QueryError);
  });

  test('a failed statement shows its SQL and none of its values', async () => {
    const error = await DB.table('nothing')
      .where('password', 'hunter2')
      .get()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(QueryError);
    expect(error.message).toMatch(/nothing.*\n.*password. = (\?|\$1)\n.*phenomine migrate/);
    expect(error.message).not.toContain('hunter2');
  });
});

describeEngines(() => {
  useShop('pgsql');

  test('native uuid, enum, real and array columns', async () => {
    await DB.raw("create type mood as enum ('good', 'bad')");
    await DB.raw(
      'create table natives (id uuid primary key default gen_random_uuid(), mood mood, f real, tags text[])',
    );
    const natives = () => DB.table('natives');
    const id = await natives().insertGetId({ mood: 'good', f: 1.1, tags: ['a', 'b,c'] });
    expect(await natives().where('id', 'abc').orWhere('mood', 'meh').exists()).toBe(false);
    expect(await natives().whereIn('id', [id, 7]).where('f', 1.1).first()).toEqual({
      id,
      mood: 'good',
      f: 1.1,
      tags: ['a', 'b,c'],
    });
    expect(await natives().whereLike('mood', 'G%').max('id')).toBe(id);
  });
}, ['pgsql']);
