import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../support/console.js';
import { makeDatabaseApp, migration, succeed, tables } from '../../support/database.js';

test('guesses the table, sorts after every existing file, and writes migrations that run', async () => {
  // A file from the future stands for one made within the same second, or under another clock.
  const root = makeDatabaseApp({ 'db/migrations/2999_12_31_235958_first.ts': migration('') });
  for (const name of ['CreateOrderItemsTable', 'add_sent_to_to_order_items_table', 'alter_order_items_table', 'tidy']) {
    await succeed(root, `make:migration ${name}`);
  }
  const files = readdirSync(join(root, 'db/migrations')).sort().slice(1);
  const firstCall = (file) =>
    /await (Schema.*?'.*?')/.exec(readFileSync(join(root, 'db/migrations', file), 'utf8'))?.[1];
  expect(files.map((file) => [file, firstCall(file)])).toEqual([
    ['2999_12_31_235959_create_order_items_table.ts', "Schema.create('order_items'"],
    ['3000_01_01_000000_add_sent_to_to_order_items_table.ts', "Schema.table('order_items'"],
    ['3000_01_01_000001_alter_order_items_table.ts', "Schema.table('order_items'"],
    ['3000_01_01_000002_tidy.ts', undefined],
  ]);
  await succeed(root, 'migrate');
  expect(tables(root)).toEqual(['order_items']);
  await succeed(root, 'migrate:rollback');
  expect(tables(root)).toEqual([]);
});

test.each(['../escape', "it's", ''])('the name %p is wrong usage, and writes nothing', async (name) => {
  const root = makeDatabaseApp();
  expect(await command(root, ['make:migration', name])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^E_USAGE/),
  });
  expect(existsSync(join(root, 'db'))).toBe(false);
});
