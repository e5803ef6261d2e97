import { DB, Schema, sql, UniqueViolationError } from 'phenomine/database';
import { describeEngines, useEngine } from '../../../support/engines.js';
import { outcomeOf } from './shop.js';

const notes = (): any => DB.table('notes');
const byId = (rows) => rows.toSorted((a, b) => a.id - b.id);

describeEngines((engine) => {
  useEngine(engine);
  beforeEach(async () => {
    await Schema.create('notes', (table) => {
      table.id();
      table.string('name').unique();
      table.decimal('price', 8, 2).default(5);
      table.boolean('done').default(false);
      table.json('meta').nullable();
      table.timestamp('created_at').useCurrent();
    });
    await notes().insert([{ name: 'a' }, { name: 'b' }]);
  });

  test('an insert returns its rows as a query would read them', async () => {
    const rows = await notes()
      .returning()
      .insert([
        { name: 'c', meta: { n: 1 } },
        { id: 9, name: 'd', done: true },
      ]);
    expect(rows).toEqual(await notes().where('id', '>', 2).orderBy('id').get());
    expect(
      await notes()
        .returning('name')
        .insertOrIgnore([{ name: 'a' }, { name: 'e' }]),
    ).toEqual([{ name: 'e' }]);
    await expect(
      notes()
        .returning('id')
        .insert([{ name: 'f' }, { name: 'a' }]),
    ).rejects.toThrow(UniqueViolationError);
    await expect(notes().returning('absent').insert({ name: 'f' })).rejects.toThrow('absent');
    expect(await notes().count()).toBe(5);
  });

  test('an upsert returns new rows and existing ones', async () => {
    const rows = [
      { name: 'b', price: 1 },
      { name: 'c', price: 2 },
    ];
    expect(await notes().returning('name', 'price').upsert(rows, 'name')).toEqual([
      { name: 'b', price: '1.00' },
      { name: 'c', price: '2.00' },
    ]);
    expect(await notes().returning('id').upsert({ name: 'a' }, 'name')).toEqual([{ id: 1 }]);
  });

  test('an update returns the new values, and a delete the old ones', async () => {
    const changed = await notes().where('done', false).returning('id', 'done').update({ done: true });
    expect(byId(changed)).toEqual([
      { id: 1, done: true },
      { id: 2, done: true },
    ]);
    expect(
      await notes()
        .returning('id', sql`upper(name)`.as('loud'))
        .where('id', 2)
        .update({ id: 7 }),
    ).toEqual([{ id: 7, loud: 'B' }]);
    expect(await notes().where('id', 7).returning('price').decrement('price', '0.10')).toEqual([{ price: '4.90' }]);
    expect(await notes().where('id', 3).returning('id').update({ done: false })).toEqual([]);
    expect(await notes().where('id', 7).returning('name').delete()).toEqual([{ name: 'b' }]);
    expect(await notes().pluck('id')).toEqual([1]);
  });

  test('MySQL refuses what it could not read back', async () => {
    await DB.raw('create table lines_of_log (body varchar(9))');
    const writes = [
      () => DB.table('lines_of_log').returning('body').insert({ body: 'a' }),
      () => DB.table('lines_of_log').returning('body').insertFrom(['body'], notes().select('name').where('id', 1)),
    ];
    const refusal = expect.stringContaining('MySQL has no RETURNING');
    for (const write of writes) {
      expect(await outcomeOf(write())).toEqual(engine === 'mysql' ? refusal : [{ body: 'a' }]);
    }
  });

  test('updateOrInsert() updates what matches or inserts it, once even when several try at a time', async () => {
    expect(await notes().updateOrInsert({ name: 'a' }, { price: 1 })).toBe(false);
    expect(await notes().updateOrInsert({ name: 'b' })).toBe(false);
    const results = await Promise.all([1, 2, 3, 4].map(() => notes().updateOrInsert({ name: 'c' }, { price: 3 })));
    expect(results.filter(Boolean)).toHaveLength(1);
    expect(await notes().orderBy('name').pluck('price')).toEqual(['1.00', '5.00', '3.00']);
    for (const match of [{}, { name: undefined, done: false }])
      await expect(notes().updateOrInsert(match, { price: 0 })).rejects.toThrow('is empty, or has an undefined value');
  });

  test("updateOrInsert() inserts no row that the query's own conditions would not find", async () => {
    expect(await notes().where('done', false).updateOrInsert({ name: 'c' })).toBe(true);
    await expect(notes().where('done', true).updateOrInsert({ name: 'd' })).rejects.toThrow('own conditions');
    await expect(notes().updateOrInsert({ name: 'e', price: '1.005' })).rejects.toThrow('could not find again');
    expect(await notes().count()).toBe(3);
  });

  if (engine !== 'sqlite') {
    test('a fragment can ask for the default of a key', async () => {
      expect(
        await notes()
          .returning('id')
          .insert({ id: sql`DEFAULT`, name: 'c' }),
      ).toEqual([{ id: 3 }]);
    });
  }

  test('truncate() empties a table and restarts its ids', async () => {
    await expect(notes().where('id', 1).truncate()).rejects.toThrow('cannot be combined with where()');
    const inTransaction = DB.transaction(() =>
      notes()
        .truncate()
        .then(() => Promise.reject(new Error('Undone'))),
    );
    await expect(inTransaction).rejects.toThrow(engine === 'mysql' ? 'would commit' : 'Undone');
    expect(await notes().count()).toBe(2);
    await notes().truncate();
    expect([await notes().insertGetId({ name: 'a' }), await notes().count()]).toEqual([1, 1]);
  });

  test('truncate() never reaches into another table', async () => {
    await Schema.create('replies', (table) => {
      table.id();
      table.foreignId('note_id').constrained('notes').onDelete('cascade');
    });
    await DB.table('replies').insert({ note_id: 1 });
    await expect(notes().truncate()).rejects.toThrow('foreign key');
    expect([await notes().count(), await DB.table('replies').count()]).toEqual([2, 1]);
  });
});
