import { setTimeout as sleep } from 'node:timers/promises';
import { DB, Schema } from 'phenomine/database';
import { bootApp } from '../../support/apps.js';
import { useDatabase } from '../../support/database.js';

const current = useDatabase();

const add = (name) => DB.table('items').insert({ name });
const names = async () => (await DB.table('items').orderBy('name').get()).map((row) => row.name);

beforeEach(() => Schema.create('items', (table) => table.string('name').unique()));

test('commits and gives the result, or rolls back and rethrows', async () => {
  expect(await DB.transaction((transaction) => transaction.table('items').insertGetId({ name: 'a' }, 'name'))).toBe(
    'a',
  );
  const failure = new Error('no');
  const attempt = DB.transaction(async () => {
    await add('b');
    await DB.raw("insert into items values ('c')");
    await DB.knex()('items').insert({ name: 'd' });
    expect(await names()).toEqual(['a', 'b', 'c', 'd']);
    throw failure;
  });
  await expect(attempt).rejects.toBe(failure);
  expect(await names()).toEqual(['a']);
});

test('work outside a transaction neither sees it nor joins it', async () => {
  let inserted;
  const ready = new Promise((resolve) => (inserted = resolve));
  const attempt = DB.transaction(async () => {
    inserted(await add('inside'));
    await sleep(20);
    throw new Error('no');
  }).catch(() => 'rolled back');
  await ready;
  expect(await Promise.all([names(), add('outside'), attempt])).toEqual([[], undefined, 'rolled back']);
  expect(await names()).toEqual(['outside']);
});

test('of five nested transactions at once, only the one that throws is undone', async () => {
  const nested = (name) =>
    DB.transaction(async () => {
      await add(name);
      await sleep(1);
      if (name === 'c') throw new Error('no');
    });
  await DB.transaction(() => Promise.allSettled(['a', 'b', 'c', 'd', 'e'].map(nested)));
  expect(await names()).toEqual(['a', 'b', 'd', 'e']);
});

test('a failed write rolls back if nobody awaited it, and not if it was caught', async () => {
  const forgetful = () => {
    void add('a');
    void add('a');
  };
  await expect(DB.transaction(forgetful)).rejects.toThrow('UNIQUE');
  expect(await names()).toEqual([]);
  await DB.transaction(async () => {
    await add('a');
    await expect(add('a')).rejects.toThrow('UNIQUE');
  });
  expect(await names()).toEqual(['a']);
});

test('a query after its transaction has ended is an error', async () => {
  let late;
  await DB.transaction(() => void (late = sleep(20).then(() => add('late'))));
  await expect(late).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });
  expect(await names()).toEqual([]);
});

test('nothing commits after the engine itself has rolled back', async () => {
  const attempt = DB.transaction(async () => {
    await add('a');
    await DB.raw("insert or rollback into items values ('a')").catch(() => {});
    await add('b');
  });
  await expect(attempt).rejects.toMatchObject({ code: 'E_TRANSACTION_LOST' });
  expect(await names()).toEqual([]);
});

test('a transaction covers its own connection only', async () => {
  const audit = DB.connection('audit');
  await audit.raw('create table notes (text text)');
  const attempt = DB.transaction(async () => {
    await audit.table('notes').insert({ text: 'tried' });
    await audit.transaction(() => add('a'));
    throw new Error('no');
  });
  await expect(attempt).rejects.toThrow('no');
  expect([await audit.table('notes').count(), await names()]).toEqual([1, []]);
});

test('two applications that read, then write, on one file both succeed', async () => {
  const other = await bootApp(current.app.root);
  const addNext = () =>
    DB.transaction(async () => {
      const count = await DB.table('items').count();
      await sleep(20);
      await add(`item ${count}`);
    });
  await Promise.all([current.app.run(addNext), other.run(addNext)]);
  await other.close();
  expect(await names()).toEqual(['item 0', 'item 1']);
});
