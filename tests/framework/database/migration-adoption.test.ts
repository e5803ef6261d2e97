import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, statuses, succeed, tables } from '../../support/database.js';
import { connectionsFile, describeEngines } from '../../support/engines.js';
import { knexCli, knexCreates } from '../../support/knex-projects.js';
import { allTables, appOn, inFolder } from '../../support/migrations.js';

const A = '20240101120000_a';
const B = '20240102120000_b';
const C = '20240103120000_c';
const knexFiles = (...names) =>
  Object.fromEntries(names.map((name) => [`db/migrations/${name}.js`, knexCreates(name.at(-1))]));
const errorOf = async ({ root }, line) => (await command(root, line)).stderr;
const ownTables = async (app) => (await app.tables()).filter((name) => name.length === 1).join('');

/** The same database and files in a new application, since a process reads each config file once. */
const withSettings = (app, settings, files) => ({
  ...app,
  root: makeApp({ 'config/database.ts': connectionsFile({ main: { ...app.settings, ...settings } }), ...files }),
});

async function migratedByKnex(engine, migrations = {}) {
  const app = await appOn(engine, {}, knexFiles(A, B));
  await knexCli(app, 'migrate:latest', migrations);
  return app;
}

describeEngines((engine) => {
  test("a project that knex's command migrated is adopted, migrated further and rolled back to nothing", async () => {
    const app = await migratedByKnex(engine);
    writeFiles(app.root, knexFiles(C));
    await knexCli(app, 'migrate:latest');
    writeFiles(app.root, inFolder({ '2024_02_01_000000_d': createsTable('d') }));
    await app.sql("insert into a (name) values ('kept')");
    const before = [await allTables(app.settings), await app.sql('select * from knex_migrations')];

    for (const line of ['migrate', 'migrate --pretend', 'migrate:rollback', 'migrate:reset'])
      expect(await errorOf(app, line)).toMatch(/^E_NOT_ADOPTED[^]*migrate:adopt/);
    expect(await errorOf(app, 'migrate:status')).toContain('migrate:adopt');
    expect((await succeed(app.root, 'migrate:adopt --pretend')).stdout).toContain(`Would adopt ${C} (main, batch 2)`);
    expect(await allTables(app.settings)).toEqual(before[0]);

    await succeed(app.root, 'migrate:adopt');
    const history = await app.sql('select * from migrations');
    expect((await succeed(app.root, 'migrate:adopt')).stdout).toBe('Nothing to adopt.\n');
    expect(await app.sql('select * from migrations')).toEqual(history);
    expect([await app.sql('select * from knex_migrations'), await app.names('a')]).toEqual([before[1], ['kept']]);

    expect((await succeed(app.root, 'migrate')).stderr).toBe('');
    expect(await statuses(app.root)).toEqual([
      `main ${A} 1 ran`,
      `main ${B} 1 ran`,
      `main ${C} 2 ran`,
      'main 2024_02_01_000000_d 3 ran',
    ]);
    for (const left of ['abc', 'ab', '']) {
      await succeed(app.root, 'migrate:rollback');
      expect(await ownTables(app)).toBe(left);
    }
    // What has been rolled back is neither adopted again, nor refused.
    expect((await succeed(app.root, 'migrate:adopt')).stdout).toBe('Nothing to adopt.\n');
    await succeed(app.root, 'migrate');
    expect(await ownTables(app)).toBe('abcd');
    await succeed(app.root, 'migrate:reset');
  });

  test('what knex runs after an adoption is adopted as the latest batch', async () => {
    const app = await migratedByKnex(engine);
    await succeed(app.root, 'migrate:adopt');
    writeFiles(app.root, inFolder({ '2024_01_02_130000_d': createsTable('d') }));
    await succeed(app.root, 'migrate');
    writeFiles(app.root, knexFiles(C));
    await knexCli(app, 'migrate:latest');
    expect(await errorOf(app, 'migrate:reset')).toMatch(/^E_NOT_ADOPTED/);
    await succeed(app.root, 'migrate:adopt');
    expect((await statuses(app.root)).at(-1)).toBe(`main ${C} 3 ran`);
    await succeed(app.root, 'migrate:rollback');
    expect(await ownTables(app)).toBe('abd');
  });

  test('what knex rolls back after an adoption stops the commands until it is recorded', async () => {
    const app = await migratedByKnex(engine);
    await succeed(app.root, 'migrate:adopt');
    writeFiles(app.root, knexFiles(C));
    await succeed(app.root, 'migrate');
    await knexCli(app, 'migrate:down');
    for (const line of ['migrate', 'migrate:rollback'])
      expect(await errorOf(app, line)).toMatch(new RegExp(`^E_KNEX_ROLLBACK.* 1 migration [^]*${B}[^]*--as pending`));
    expect(await errorOf(app, 'migrate:status')).toContain(`knex has rolled back ${B}`);
    expect((await succeed(app.root, 'migrate:repair --as pending')).stdout).toContain('was ran, now pending');
    await succeed(app.root, 'migrate');
    expect(await ownTables(app)).toBe('abc');

    // Another project's table says nothing about what was adopted from a table that is gone.
    await app.sql('create table theirs as select * from knex_migrations where id < 0');
    await app.sql('drop table knex_migrations');
    expect((await succeed(app.root, 'migrate')).stdout).toBe('Nothing to migrate.\n');
  });

  test('a history that the settings overlook still stops its migrations from running again', async () => {
    const app = await migratedByKnex(engine, { tableName: 'ours' });
    const refusal = /^E_NOT_ADOPTED[^]*"ours"[^]*knexMigrationsTable/;
    const misspelt = withSettings(app, { knexMigrationsTable: 'uors' }, knexFiles(A, B));
    expect(await errorOf(misspelt, 'migrate')).toMatch(refusal);
    await app.sql('create table knex_migrations as select * from ours where id < 0');
    expect(await errorOf(app, 'migrate')).toMatch(refusal);
  });

  test("a file's extension may differ, and a missing file or knex's lock stops the adoption", async () => {
    const app = await migratedByKnex(engine);
    renameSync(join(app.root, `db/migrations/${A}.js`), join(app.root, `db/migrations/${A}.ts`));
    rmSync(join(app.root, `db/migrations/${B}.js`));
    await app.sql('update knex_migrations_lock set is_locked = 1');
    expect(await errorOf(app, 'migrate:adopt')).toMatch(/^E_KNEX_LOCKED[^]*migrate:unlock/);
    await app.sql('update knex_migrations_lock set is_locked = 0');
    expect(await errorOf(app, 'migrate:adopt')).toMatch(new RegExp(`^E_MIGRATION_MISSING[^]*${B}[^]*--ignore-missing`));
    expect(await allTables(app.settings)).not.toContain('migrations');
    await succeed(app.root, 'migrate:adopt --ignore-missing');
    expect(await statuses(app.root)).toEqual([`main ${A} 1 ran`]);
  });

  test("knex's table is found under another name, and a setting chooses among several", async () => {
    const app = await migratedByKnex(engine, { tableName: 'migrations' });
    expect(await errorOf(app, 'migrate:adopt')).toMatch(/^E_FOREIGN_TABLE[^]*migrationsTable/);
    const renamed = withSettings(app, { migrationsTable: 'history' }, knexFiles(A, B));
    expect(await errorOf(renamed, 'migrate')).toMatch(/^E_NOT_ADOPTED/);
    await app.sql('create table theirs as select * from migrations');
    expect(await errorOf(renamed, 'migrate:adopt')).toMatch(/^E_KNEX_HISTORY.*migrations, theirs/);

    const chosen = withSettings(
      app,
      { migrationsTable: 'history', knexMigrationsTable: 'migrations' },
      knexFiles(A, B),
    );
    await succeed(chosen.root, 'migrate:adopt');
    await succeed(chosen.root, 'migrate:rollback');
    expect([await ownTables(app), await app.names('migrations'), (await app.names('theirs')).length]).toEqual([
      '',
      [],
      2,
    ]);
  });

  if (engine === 'pgsql') {
    test("knex's table may be in another schema", async () => {
      const app = await appOn(engine, {}, knexFiles(A));
      await app.sql('create schema meta');
      await knexCli(app, 'migrate:latest', { schemaName: 'meta' });
      expect(await errorOf(app, 'migrate:adopt')).toMatch(/^E_KNEX_HISTORY[^]*schema\.table/);
      expect(await errorOf(app, 'migrate')).toMatch(/^E_NOT_ADOPTED[^]*meta\.knex_migrations/);
      const tenant = withSettings(app, { knexMigrationsTable: 'knex_migrations' }, knexFiles(A));
      await succeed(tenant.root, 'migrate --pretend');
      const { root } = withSettings(app, { knexMigrationsTable: 'meta.knex_migrations' }, knexFiles(A));
      await succeed(root, 'migrate:adopt');
      await succeed(root, 'migrate:rollback');
      expect(await app.names('meta.knex_migrations')).toEqual([]);
    });
  }

  test("migrationsTable leaves another tool's history alone, and reset still refuses the database", async () => {
    const fails = migration(
      "await DB.raw('create table b (id integer)'); throw new Error('No.');",
      '',
      'transaction = false;',
    );
    const files = inFolder({ '1_a': createsTable('a'), '2_b': fails });
    const app = withSettings(await appOn(engine, {}), { migrationsTable: 'history' }, files);
    await app.sql('create table migrations (id integer, migration varchar(99), batch integer)');
    await app.sql("insert into migrations values (1, '2_b', 1)");
    expect(await errorOf(app, 'migrate')).toMatch(/stayed:\n {2}create table b/);
    await succeed(app.root, 'migrate:repair --as ran');
    expect(await errorOf(app, 'migrate:reset')).toMatch(/^E_FOREIGN_TABLE.*"migrations"/);
    await succeed(app.root, 'migrate:rollback');
    expect(await allTables(app.settings)).toEqual(['b', 'history', 'migrations']);
    expect(await app.sql('select * from migrations')).toEqual([{ id: 1, migration: '2_b', batch: 1 }]);
  });

  test('changing migrationsTable does not run the migrations again', async () => {
    const files = inFolder({ '1_a': migration('') });
    const app = await appOn(engine, {}, files);
    await succeed(app.root, 'migrate');
    const renamed = withSettings(app, { migrationsTable: 'history' }, files);
    expect(await errorOf(renamed, 'migrate')).toMatch(/^E_NOT_ADOPTED[^]*Rename the table/);
    await app.sql('alter table migrations rename to history');
    expect((await succeed(renamed.root, 'migrate')).stdout).toBe('Nothing to migrate.\n');
  });
});

test.each(['', 'seeders', 'a b', 'other.history'])('migrationsTable cannot be %p', async (migrationsTable) => {
  const root = makeApp({ 'config/database.ts': connectionsFile({ main: { driver: 'sqlite', migrationsTable } }) });
  expect(await errorOf({ root }, 'migrate')).toMatch(/^E_CONFIG_VALUE.*migrationsTable/);
});

test('repair NAME --as ran marks a pending migration as run, and only by its name', async () => {
  const root = makeDatabaseApp(inFolder({ '1_a': createsTable('a'), '2_b': createsTable('b') }));
  expect((await succeed(root, 'migrate:repair --as ran')).stdout).toBe('Nothing was repaired.\n');
  expect(await errorOf({ root }, 'migrate:repair 1_a')).toMatch(/^E_NOTHING_TO_REPAIR[^]*--as ran/);
  expect((await succeed(root, 'migrate:repair 1_a --as ran')).stdout).toContain('was pending, now ran');
  await succeed(root, 'migrate');
  expect([tables(root), await statuses(root)]).toEqual([['b'], ['main 1_a 1 ran', 'main 2_b 2 ran']]);
});
