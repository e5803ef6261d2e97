import { DB, QueryError, RowNotFoundError, Schema } from 'phenomine/database';
import { useDatabase } from '../../support/database.js';

useDatabase();

const products = (): any => DB.table('products');
const names = async (query) => (await query.get()).map((row) => row.name);

beforeEach(async () => {
  await Schema.create('products', (table) => {
    table.id();
    table.string('name').unique();
    table.integer('stock').default(7);
    table.text('note').nullable();
  });
  await products().insert([{ name: 'kettle', stock: 3, note: 'steel' }, { name: 'mug' }, { name: 'tray', stock: 0 }]);
});

test('select, where, orderBy and limit', async () => {
  expect(await products().select('id', 'name').whereEqual('name', 'mug').get()).toEqual([{ id: 2, name: 'mug' }]);
  expect(await products().select(['stock']).where('id', 2).first()).toEqual({ stock: 7 });
  expect(await names(products().where('stock', '>', 0).orderBy('stock', 'DESC'))).toEqual(['mug', 'kettle']);
  expect(await names(products().where('name', 'like', '%t%').where('stock', '!=', 3))).toEqual(['tray']);
  expect(await names(products().orderBy('note').orderBy('name', 'desc').limit(2))).toEqual(['tray', 'mug']);
  expect(await names(products().where('note', null))).toEqual(['mug', 'tray']);
  expect(await names(products().where('note', '!=', null))).toEqual(['kettle']);
  expect(await products().limit(0).first()).toBeUndefined();
});

test('running a query leaves it as it was', async () => {
  const query = products().where('id', '>', 1);
  expect([(await query.first()).name, await query.count(), await names(query)]).toEqual(['mug', 2, ['mug', 'tray']]);
});

test('firstOrFail throws a 404 where first gives nothing', async () => {
  expect(await products().where('id', 9).first()).toBeUndefined();
  const error = await products()
    .where('id', 9)
    .firstOrFail()
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RowNotFoundError);
  expect(error).toMatchObject({ status: 404, code: 'E_ROW_NOT_FOUND' });
});

test('insertGetId, update and delete', async () => {
  expect(await products().insertGetId({ name: 'jug', stock: undefined })).toBe(4);
  expect(await products().where('stock', 7).update({ note: 'new', name: undefined })).toBe(2);
  expect(await products().update({ name: undefined })).toBe(0);
  expect(await products().where('note', 'new').delete()).toBe(2);
  await products().insert([]);
  expect(await names(products())).toEqual(['kettle', 'tray']);
});

test('a large insert is all or nothing', async () => {
  const rows = Array.from({ length: 1501 }, (_, index) => ({ name: `p${index}` }));
  await expect(products().insert([...rows, { name: 'mug' }])).rejects.toThrow('UNIQUE');
  expect(await products().count()).toBe(3);
  await products().insert(rows);
  expect(await products().count()).toBe(1504);
});

test.each([
  [() => products().whereEqual('name', undefined).delete(), '"name" is undefined'],
  [() => products().where('name', '=', undefined).delete(), '"name" is undefined'],
  [() => products().where('name', { a: 1 }).delete(), '"name" is an object'],
  [() => products().where({ name: 'mug' }).delete(), 'not the name of a table or a column'],
  [() => products().where('id', '> 0 or id =', 1).delete(), 'is not an operator'],
  [() => products().where('id', '>', null).delete(), 'never true'],
  [() => products().orderBy('id', 'desc, name').get(), 'is not a sort direction'],
  [() => products().limit('1').get(), 'Pass a whole number'],
  [() => products().limit(1).delete(), 'cannot be combined with limit()'],
  [() => products().limit(1).update({ stock: 1 }), 'cannot be combined with limit()'],
  [() => products().update({ note: NaN }), '"note" is NaN'],
  [() => products().update({ note: new Date('x') }), '"note" is Invalid Date'],
  [() => products().insert([{ name: 'a' }, null]), 'null is not a row'],
  [() => DB.raw('delete from products where id <> ?', [undefined]), 'placeholder 1 is undefined'],
])('bad input %# is refused and changes nothing', async (attempt, message) => {
  const before = await products().get();
  await expect((async () => attempt())()).rejects.toMatchObject({
    code: 'E_INVALID_QUERY',
    message: expect.stringContaining(message),
  });
  expect(await products().get()).toEqual(before);
});

test('values and column names cannot change the statement', async () => {
  expect(await products().where('name', "' or '1'='1").count()).toBe(0);
  await expect(products().where('id` > 0 or `id', 1).get()).rejects.toThrow('no such column');
});

test('a failed statement shows its SQL and none of its values', async () => {
  const error = await DB.table('nothing')
    .where('password', 'hunter2')
    .get()
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(QueryError);
  expect(error.message).toMatch(/no such table: nothing\n.*`password` = \?\n.*phenomine migrate/);
  expect(error.message).not.toContain('hunter2');
});

test('raw and knex reach the same rows', async () => {
  expect(await DB.raw("select name, '?' as mark from products where stock = ?", [0])).toEqual([
    { name: 'tray', mark: '?' },
  ]);
  expect(await DB.knex()('products').insert({ name: 'jug' })).toEqual([4]);
  expect(await DB.knex()('products').whereIn('id', [1, 4]).update({ stock: 1 })).toBe(2);
  await DB.knex().transaction((transaction) => transaction('products').where('id', 1).delete());
  expect(await DB.knex()('products').where('stock', 1).pluck('name')).toEqual(['jug']);
});
