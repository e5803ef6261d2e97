import { join } from 'node:path';
import { command } from '../../support/console.js';
import { createsTable, succeed } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { allTables, appOn, inFolder } from '../../support/migrations.js';
import { appWith } from '../../support/urls.js';

const LARAVEL = 'create table migrations (id integer, migration varchar(255), batch integer)';
const OTHER_SEEDERS = 'create table seeders (name varchar(255), checksum varchar(64), format varchar(9))';

describeEngines((engine) => {
  test.each([LARAVEL, OTHER_SEEDERS])('no command drops anything beside: %s', async (history) => {
    const own = await appOn(engine, { '1_a': createsTable('a') });
    const file = join(own.root, 'a.backup');
    await succeed(own.root, ['db:backup', '-f', file]);
    await own.sql(history);
    await own.sql('create table orders (id integer)');
    const before = await allTables(own.settings);
    const rollback = history === LARAVEL ? 'migrate:rollback' : 'db:seed:rollback';
    for (const line of ['migrate:reset', rollback, ['db:restore', '--no-backup', '--from-elsewhere', '-f', file]]) {
      expect((await command(own.root, line)).stderr).toMatch(/^E_FOREIGN_TABLE/);
    }
    expect(await allTables(own.settings)).toEqual(before);
  });

  test("a backup of another tool's database restores over it", async () => {
    const { root, sql } = await appOn(engine, {});
    await sql(LARAVEL);
    await succeed(root, ['db:backup', '-f', join(root, 'a.backup')]);
    await sql('insert into migrations (id) values (1)');
    await succeed(root, ['db:restore', '--no-backup', '-f', join(root, 'a.backup')]);
    expect(await sql('select * from migrations')).toEqual([]);
  });
});

test('a reset that one connection refuses drops nothing on the others', async () => {
  const [first, second] = [await createDatabase('sqlite'), await createDatabase('sqlite')];
  await directSql(first, 'create table orders (id integer)');
  await directSql(second, LARAVEL);
  const root = appWith([first, second], inFolder({ '1_a': createsTable('a', 'c0'), '2_b': createsTable('b', 'c1') }));
  expect((await command(root, 'migrate:reset')).stderr).toMatch(/^E_FOREIGN_TABLE.*"c1"/);
  expect(await allTables(first)).toEqual(['orders']);
});

test("undoing the last migration leaves the rows of another tool's seeders table", async () => {
  const { root, sql } = await appOn('sqlite', { '1_a': createsTable('a') });
  await succeed(root, 'migrate');
  await sql(OTHER_SEEDERS);
  await sql("insert into seeders (name) values ('theirs')");
  await succeed(root, 'migrate:rollback');
  expect(await sql('select name from seeders')).toEqual([{ name: 'theirs' }]);
});
