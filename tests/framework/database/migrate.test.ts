import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import {
  createsTable,
  databaseConfig,
  makeDatabaseApp,
  migration,
  sql,
  statuses,
  succeed,
  tables,
} from '../../support/database.js';
import {
  connectionsFile,
  createDatabase,
  describeAllEngines,
  describeEngines,
  directSql,
} from '../../support/engines.js';
import { appOn, create, inFolder, insert, tablesIn } from '../../support/migrations.js';

const appWith = (files, others = {}) => makeDatabaseApp({ ...inFolder(files), ...others });
const namesIn = async (root, line) => (await succeed(root, line)).stdout.match(/\d_\w/g);

describeAllEngines('across engines', () => {
  test('each connection has its own batches, and a rollback undoes the latest run only', async () => {
    const all = {
      lite: await createDatabase('sqlite'),
      pg: await createDatabase('pgsql'),
      my: await createDatabase('mysql'),
    };
    const everywhere = () => Promise.all(Object.values(all).map(tablesIn));
    const root = makeApp({
      'config/database.ts': connectionsFile(all),
      ...inFolder({
        '1_a': createsTable('a', 'my'),
        '2_b': createsTable('b', 'pg'),
        '3_c': createsTable('c'),
        '4_d': createsTable('d', 'my'),
      }),
    });
    expect((await succeed(root, 'migrate')).stdout).toMatch(
      /^Migrated 1_a \(my, \d+ ms\)\nMigrated 2_b \(pg.*\nMigrated 3_c \(lite/,
    );
    writeFiles(root, inFolder({ '5_e': createsTable('e', 'my') }));
    await succeed(root, 'migrate');
    // The clock has no say in which run is the latest: these runs seem to be a day ahead.
    for (const settings of Object.values(all)) await directSql(settings, 'update migrations set run = run + 86400000');
    writeFiles(root, inFolder({ '6_f': createsTable('f', 'pg') }));
    await succeed(root, 'migrate');
    expect((await succeed(root, 'migrate')).stdout).toBe('Nothing to migrate.\n');
    expect(await statuses(root)).toEqual([
      'my 1_a 1 ran',
      'pg 2_b 1 ran',
      'lite 3_c 1 ran',
      'my 4_d 1 ran',
      'my 5_e 2 ran',
      'pg 6_f 2 ran',
    ]);

    await succeed(root, 'migrate:rollback');
    expect(await everywhere()).toEqual([['c'], ['b'], ['a', 'd', 'e']]);
    expect(await namesIn(root, 'migrate:rollback --all')).toEqual(['5_e', '4_d', '3_c', '2_b', '1_a']);
    expect(await everywhere()).toEqual([[], [], []]);
    expect((await succeed(root, 'migrate:rollback')).stdout).toBe('Nothing to roll back.\n');
  });
});

describeEngines((engine) => {
  test.each(['', 'transaction = false;'])('calls run in written order without await (%s)', async (options) => {
    const up = `${create('a')} Schema.table('a', (table) => table.string('code').nullable());
      DB.table('a').insert({ name: 'x', code: 'y' }); ${create('b')} Schema.drop('b');`;
    const app = await appOn(engine, { '1_a': migration(up, '', options) });
    await succeed(app.root, 'migrate');
    expect([await app.tables(), await app.names('a')]).toEqual([['a'], ['x']]);
  });

  test('a deleted file is missing: migrate goes on, a rollback refuses, and repair forgets it', async () => {
    const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': createsTable('b') });
    const { root } = app;
    await succeed(root, 'migrate');
    rmSync(join(root, 'db/migrations/1_a.ts'));
    expect(await statuses(root)).toEqual(['main 1_a 1 missing', 'main 2_b 1 ran']);
    expect((await command(root, 'migrate:rollback')).stderr).toMatch(/^E_MIGRATION_MISSING {2}1_a/);
    writeFiles(root, inFolder({ '3_c': 'export default class { up() {} }' }));
    expect((await succeed(root, 'migrate')).stderr).toContain('1_a ran on "main", but its file is missing');
    expect((await command(root, 'migrate:rollback')).stderr).toMatch(/^E_MIGRATION_IRREVERSIBLE {2}3_c/);

    expect(await succeed(root, 'migrate:repair')).toMatchObject({
      stdout: 'Nothing was repaired.\n',
      stderr: expect.stringContaining('--missing'),
    });
    expect((await succeed(root, 'migrate:repair --missing')).stdout).toBe(
      'Repaired 1_a (main): was missing, now forgotten\n',
    );
    expect([await statuses(root), await app.tables()]).toEqual([
      ['main 2_b 1 ran', 'main 3_c 2 ran'],
      ['a', 'b'],
    ]);
  });

  test('an edit is noticed, line ends are not, and a late arrival runs with a notice', async () => {
    const { root } = await appOn(engine, { '1_a': createsTable('a'), '3_c': createsTable('c') });
    await succeed(root, 'migrate');
    const edits = {
      '1_a': `\uFEFF${createsTable('a').replaceAll('\n', '\r\n')}`,
      '3_c': createsTable('c').replace('table.id();', "table.id(); table.text('more');"),
    };
    writeFiles(root, inFolder({ ...edits, '2_b': createsTable('b') }));
    expect((await succeed(root, 'migrate')).stderr).toMatch(
      /^Notice 3_c was modified.*\nNotice 2_b runs out of order.*\n$/,
    );
    expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'main 3_c 1 modified', 'main 2_b 2 ran']);
    await succeed(root, 'migrate:repair --modified');
    expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'main 3_c 1 ran', 'main 2_b 2 ran']);
    expect(await namesIn(root, 'migrate:rollback --all')).toEqual(['2_b', '3_c', '1_a']);
  });

  test('a build alone sees the history of its sources', async () => {
    const { root } = await appOn(engine, { '1_a': createsTable('a') });
    await succeed(root, 'migrate');
    await succeed(root, 'build');
    for (const source of ['phenomine.config.ts', 'config', 'db']) rmSync(join(root, source), { recursive: true });
    expect(await statuses(root)).toEqual(['main 1_a 1 ran']);
  });
});

test('--step makes a run of each migration, and a rollback with --step counts migrations', async () => {
  const root = appWith({
    '1_a': createsTable('a'),
    '2_b': createsTable('b', 'audit'),
    '3_c': createsTable('c'),
    '4_d': createsTable('d'),
  });
  await succeed(root, 'migrate --step');
  expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'audit 2_b 1 ran', 'main 3_c 2 ran', 'main 4_d 3 ran']);
  expect(await namesIn(root, 'migrate:rollback')).toEqual(['4_d']);
  expect(await namesIn(root, 'migrate:rollback --step 2')).toEqual(['3_c', '2_b']);
  await succeed(root, 'migrate');
  expect(await namesIn(root, 'migrate:rollback --step 1')).toEqual(['4_d']);
  expect(await namesIn(root, 'migrate:rollback --step 2 --connection main')).toEqual(['3_c', '1_a']);
  expect([tables(root), tables(root, 'audit')]).toEqual([[], ['b']]);
});

test('--connection opens no other, and its runs still roll back latest first', async () => {
  const root = appWith({ '1_a': createsTable('a', 'audit'), '2_b': createsTable('b') });
  await succeed(root, 'migrate --connection main');
  writeFiles(root, inFolder({ '3_c': createsTable('c') }));
  await succeed(root, 'migrate --connection main');
  expect((await succeed(root, 'migrate:status --connection main')).stdout).not.toContain('audit');
  expect(existsSync(join(root, 'db/audit.sqlite'))).toBe(false);
  await succeed(root, 'migrate --connection audit');
  expect(await namesIn(root, 'migrate:rollback')).toEqual(['1_a']);
  await succeed(root, 'migrate');
  expect(await namesIn(root, 'migrate:rollback --connection main')).toEqual(['3_c']);
  expect(await namesIn(root, 'migrate:reset --connection main')).toEqual(['2_b', '3_c']);
  expect(tables(root, 'audit')).toEqual(['a']);
});

test('wrong options change nothing', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  await succeed(root, 'migrate');
  for (const options of [
    '--step 0',
    '--step -1',
    '--step 1.5',
    '--step',
    '--step 1 --all',
    '--lock-timeout soon',
    '2',
  ]) {
    expect([options, (await command(root, `migrate:rollback ${options}`)).status]).toEqual([options, 2]);
  }
  expect((await command(root, 'migrate:reset --connection mian')).stderr).toMatch(/^E_UNKNOWN_CONNECTION[^]*"main"/);
  expect((await command(root, ['migrate:reset', '--connection', ''])).stderr).toMatch(/^E_UNKNOWN_CONNECTION/);
  expect((await command(root, 'migrate:repair 1_aa')).stderr).toMatch(/^E_UNKNOWN_MIGRATION[^]*"1_a"/);
  expect((await command(root, 'migrate:repair 1_a --as pending')).stderr).toMatch(/^E_NOTHING_TO_REPAIR/);
  expect(await statuses(root)).toEqual(['main 1_a 1 ran']);
});

test('the history leads to a connection whose files are all gone', async () => {
  const root = appWith({ '1_a': createsTable('a', 'audit'), '2_b': createsTable('b') });
  await succeed(root, 'migrate');
  rmSync(join(root, 'db/migrations/1_a.ts'));
  expect(await statuses(root)).toEqual(['audit 1_a 1 missing', 'main 2_b 1 ran']);
});

test('a failure says what it wrote on another connection', async () => {
  const up = `${insert('b', 'x')} await DB.connection('audit').table('a').insert({ name: 'y' }); throw new Error('no');`;
  const root = appWith({ '1_a': createsTable('a', 'audit'), '2_b': createsTable('b'), '3_c': migration(up) });
  expect((await command(root, 'migrate')).stderr).toMatch(
    /was rolled back.*\nWhat it wrote on "audit".* is not undone/,
  );
});

test('only connections that migrations name are opened', async () => {
  const root = appWith({ '1_a': createsTable('a', 'audit') });
  for (const command of ['migrate', 'migrate:reset', 'migrate:rollback']) await succeed(root, command);
  expect((await succeed(root, 'migrate:status')).stdout).toMatch(
    /^Connection +Migration +Batch +Status\naudit +1_a +pending\n$/,
  );
  expect(existsSync(join(root, 'db/main.sqlite'))).toBe(false);
});

test('every broken file is reported before anything runs or is dropped', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  await succeed(root, 'migrate');
  writeFiles(
    root,
    inFolder({
      '2_b': createsTable('b', 'audti'),
      '3_c': 'export const c = 1;',
      '4_d': migration('', '', "conection = 'audit';"),
      'old/1_a': createsTable('a'),
    }),
  );
  const { status, stderr } = await command(root, ['migrate:reset']);
  expect(stderr).toMatch(
    /E_DUPLICATE_MIGRATION[^]*2_b.ts:3\nDid you mean "audit"[^]*E_INVALID_MIGRATION[^]*Write "connection"/,
  );
  expect([status, tables(root)]).toEqual([1, ['a']]);
});

test('a history that is foreign or newer is refused', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  sql(root, 'create table migrations (id integer, migration text, batch integer)');
  expect((await command(root, ['migrate'])).stderr).toMatch(/^E_FOREIGN_TABLE/);
  sql(root, 'drop table migrations');
  await succeed(root, 'migrate');
  sql(root, 'update migrations set format = 2');
  expect((await command(root, ['migrate:rollback'])).stderr).toMatch(/^E_HISTORY_FORMAT/);
});

test('two connections that are one file are refused', async () => {
  const config = databaseConfig("twin: { driver: 'sqlite', database: './db/../db/main.sqlite' },");
  const root = appWith(
    { '1_a': createsTable('a'), '2_b': createsTable('b', 'twin') },
    { 'config/database.ts': config },
  );
  expect((await command(root, ['migrate'])).stderr).toMatch(/^E_SAME_DATABASE/);
});
