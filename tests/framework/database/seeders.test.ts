import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, seeder, sql, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { appOn, insert, when } from '../../support/migrations.js';

const ITEMS = { '1_items': createsTable('items') };
const adds = (name) => `await ${insert('items', name)}`;
const removes = (name, more = '') =>
  `async rollback() { await DB.table('items').where('name', '${name}').delete(); ${more} }`;
const FAIL = when('FAIL', "throw new Error('no more');");

describeEngines((engine) => {
  test('seeders run once, in file order, and roll back by runs, each whole or not at all', async () => {
    const { root, names } = await appOn(engine, ITEMS, {
      'db/seeders/1-first.ts': seeder(adds('a'), removes('a')),
      'db/seeders/2-second.ts': seeder(adds('b'), removes('b')),
      'db/seeders/3-last.ts': seeder(`${adds('c')} ${FAIL}`, removes('c', FAIL)),
    });
    await succeed(root, 'migrate');
    expect(await command(root, 'db:seed', { FAIL: 'true' })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^E_SEEDER_FAILED {2}3-last failed.*\nno more\n {2}db\/seeders\/3-last.ts:4/),
    });
    expect(await names('items')).toEqual(['a', 'b']);
    expect((await succeed(root, 'db:seed')).stdout).toMatch(/^Seeded 3-last \(main, \d+ ms\)\n$/);
    expect((await succeed(root, 'db:seed')).stdout).toBe('Nothing to seed.\n');

    expect((await command(root, 'db:seed:rollback', { FAIL: 'true' })).status).toBe(1);
    expect(await names('items')).toEqual(['a', 'b', 'c']);
    await succeed(root, 'db:seed:rollback');
    expect(await names('items')).toEqual(['a', 'b']);
    expect((await succeed(root, 'db:seed:rollback')).stdout).toMatch(/^Rolled back 2-second.*\nRolled back 1-first/);
    expect((await succeed(root, 'db:seed:rollback')).stdout).toBe('Nothing to roll back.\n');
    await succeed(root, 'db:seed');
    await succeed(root, 'db:seed:rollback --step 2');
    expect(await names('items')).toEqual(['a']);
  });

  test('seeders run again after a reset, and after every migration was rolled back', async () => {
    const { root, names } = await appOn(engine, ITEMS, { 'db/seeders/a.ts': seeder(adds('a')) });
    for (const line of ['migrate', 'db:seed', 'migrate:reset --seed']) await succeed(root, line);
    expect(await names('items')).toEqual(['a']);
    for (const line of ['migrate:rollback', 'migrate', 'db:seed']) await succeed(root, line);
    expect((await command(root, 'db:seed:rollback')).stderr).toMatch(/^E_SEEDER_IRREVERSIBLE {2}a has no rollback\(\)/);

    writeFiles(root, { 'db/seeders/b.ts': 'export default 1;' });
    expect((await command(root, 'migrate:reset --seed')).stderr).toMatch(/^E_INVALID_SEEDER/);
    expect(await names('items')).toEqual(['a']);
  });
});

describeEngines(
  (engine) => {
    test('a statement that would commit a seeder halfway is refused', async () => {
      const run = `${adds('a')} await DB.raw('truncate table items');`;
      const { root, names, sql: direct } = await appOn(engine, ITEMS, { 'db/seeders/a.ts': seeder(run) });
      await succeed(root, 'migrate');
      await direct("insert into items (name) values ('first')");
      expect((await command(root, 'db:seed')).stderr).toMatch(/would commit the seeder[^]*rolled back/);
      expect(await names('items')).toEqual(['first']);
    });
  },
  ['mysql'],
);

test('a seeder fills, and is recorded on, its own connection', async () => {
  const root = makeDatabaseApp({
    'db/migrations/1_items.ts': createsTable('items', 'audit'),
    'db/seeders/note.ts': seeder(adds('note'), "connection = 'audit';"),
  });
  await succeed(root, 'migrate:reset --seed');
  expect(sql(root, 'select name, seeder from items, seeders', 'audit')).toEqual([{ name: 'note', seeder: 'note' }]);
});

test('make:seeder writes seeders that run, and never overwrites', async () => {
  const root = makeDatabaseApp();
  for (const name of ['OrderItemSeeder', '01-users']) await succeed(root, `make:seeder ${name}`);
  expect(readdirSync(join(root, 'db/seeders'))).toEqual(['01-users-seeder.ts', 'order-item-seeder.ts']);
  expect(readFileSync(join(root, 'db/seeders/order-item-seeder.ts'), 'utf8')).toContain("DB.table('order_items')");
  expect((await command(root, 'make:seeder OrderItem')).stderr).toMatch(/^E_FILE_EXISTS/);
  for (const name of ['../escape', "it's", '']) expect((await command(root, ['make:seeder', name])).status).toBe(2);
  expect((await succeed(root, 'db:seed')).stdout).toMatch(/^Seeded 01-users-seeder.*\nSeeded order-item-seeder/);
  expect((await succeed(root, 'db:seed:rollback')).stdout).toMatch(/^Rolled back order-item-seeder/);
});

test("a new application's seeder rolls back its own rows", async () => {
  const root = makeDatabaseApp();
  for (const path of ['app/models', 'db/migrations', 'db/schema.ts', 'db/seeders'])
    cpSync(path, join(root, path), { recursive: true });
  for (const line of ['migrate', 'db:seed']) await succeed(root, line);
  sql(root, "insert into users (name, email) values ('Own', 'own@example.test')");
  sql(root, "insert into products (user_id, name, description, price) values (1, 'Own bowl', '', '9.00')");
  await succeed(root, 'db:seed:rollback');
  expect([sql(root, 'select name from users order by id'), sql(root, 'select name from products')]).toEqual([
    [{ name: 'Kiln Studio' }, { name: 'Own' }],
    [{ name: 'Own bowl' }],
  ]);
  await succeed(root, 'db:seed');
  expect(sql(root, 'select id from products')).toHaveLength(7);
});
