import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../../../dist/compiler/compile.js';
import { cli, startCli, writeFiles } from '../../support/apps.js';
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

const create = (table) => `Schema.create('${table}', (table) => table.id());`;
const inFolder = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`db/migrations/${name}.ts`, text]));
const appWith = (files, others = {}) => makeDatabaseApp({ ...inFolder(files), ...others });

test('each connection has its own batches, and a rollback undoes the latest run only', async () => {
  const root = appWith({ '1_a': createsTable('a'), '2_b': createsTable('b', 'audit'), '3_c': createsTable('c') });
  expect((await succeed(root, 'migrate')).stdout).toMatch(
    /^Migrated 1_a \(main, \d+ ms\)\nMigrated 2_b \(audit.*\nMigrated 3_c/,
  );
  writeFiles(root, inFolder({ '4_d': createsTable('d') }));
  await succeed(root, 'migrate');
  writeFiles(root, inFolder({ '5_e': createsTable('e', 'audit') }));
  await succeed(root, 'migrate');
  expect((await succeed(root, 'migrate')).stdout).toBe('Nothing to migrate.\n');
  expect(await statuses(root)).toEqual([
    'main 1_a 1 ran',
    'audit 2_b 1 ran',
    'main 3_c 1 ran',
    'main 4_d 2 ran',
    'audit 5_e 2 ran',
  ]);

  // The clock has no say in which run is the latest.
  sql(root, "update migrations set applied_at = '2001-01-01 00:00:00'", 'audit');
  await succeed(root, 'migrate:rollback');
  expect([tables(root), tables(root, 'audit')]).toEqual([['a', 'c', 'd'], ['b']]);
  expect((await succeed(root, 'migrate:rollback --all')).stdout.match(/\d_\w/g)).toEqual(['4_d', '3_c', '2_b', '1_a']);
  expect([tables(root), tables(root, 'audit')]).toEqual([[], []]);
  expect((await succeed(root, 'migrate:rollback')).stdout).toBe('Nothing to roll back.\n');
});

test('only connections that migrations name are opened', async () => {
  const root = appWith({ '1_a': createsTable('a', 'audit') });
  for (const command of ['migrate', 'migrate:reset', 'migrate:rollback']) await succeed(root, command);
  expect((await succeed(root, 'migrate:status')).stdout).toMatch(
    /^Connection +Migration +Batch +Status\naudit +1_a +pending\n$/,
  );
  expect(existsSync(join(root, 'db/main.sqlite'))).toBe(false);
});

test.each(['', 'transaction = false;'])('calls run in written order without await (%s)', async (options) => {
  const up = `${create('a')} Schema.table('a', (table) => table.string('name').unique());
    DB.table('a').insert({ name: 'x' }); ${create('b')} Schema.drop('b');`;
  const root = appWith({ '1_a': migration(up, '', options) });
  await succeed(root, 'migrate');
  expect([tables(root), sql(root, 'select * from a')]).toEqual([['a'], [{ id: 1, name: 'x' }]]);
});

test.each([
  ['throws', `await ${create('b')}\n null.oops;`, /reading 'oops'.*\n {2}db\/migrations\/2_b.ts:5\n/],
  [
    'does not await a failing change',
    `${create('b')}\n ${create('a')}`,
    /already exists\n {2}db\/migrations\/2_b.ts:5\n/,
  ],
  ['does not await a failing insert', `${create('b')} DB.table('b').insert({ no: 1 });`, /no column named no/],
  [
    'does not await hasTable',
    `if (!Schema.hasTable('b')) ${create('b')}`,
    /2_b.ts:4\nWrite: await Schema.hasTable\('b'\)/,
  ],
])('a migration that %s is rolled back with its history row', async (_, up, message) => {
  const root = appWith({ '1_a': createsTable('a'), '2_b': migration(up), '3_c': createsTable('c') });
  const { status, stderr } = await cli(root, ['migrate']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^E_MIGRATION_FAILED {2}2_b failed on "main"[^]*was rolled back/);
  expect(stderr).toMatch(message);
  expect([tables(root), sql(root, 'select migration from migrations')]).toEqual([['a'], [{ migration: '1_a' }]]);
});

test('without a transaction, a failure stops the next statement, is recorded, and claims no rollback', async () => {
  const up = `${create('b')} DB.raw('insert into b select nope from a'); Schema.drop('a');`;
  const root = appWith({ '1_a': createsTable('a'), '2_b': migration(up, '', 'transaction = false;') });
  const { stderr } = await cli(root, ['migrate']);
  expect(stderr).toContain('is still there');
  expect(stderr).not.toContain('rolled back');
  expect(tables(root)).toEqual(['a', 'b']);
  expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'main 2_b 1 failed']);

  const again = await cli(root, ['migrate']);
  expect(again.stderr).toMatch(/^E_MIGRATION_UNFINISHED .*no such column: nope/);
  sql(root, /delete from .*/.exec(again.stderr)[0]);
  expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'main 2_b null pending']);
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
  const { status, stderr } = await cli(root, ['migrate:reset']);
  expect(stderr).toMatch(
    /2_b.ts:3\nDid you mean "audit"[^]*E_INVALID_MIGRATION[^]*Write "connection"[^]*E_DUPLICATE_NAME/,
  );
  expect([status, tables(root)]).toEqual([1, ['a']]);
});

test('a deleted file is missing: migrate goes on, and a rollback refuses before changing anything', async () => {
  const root = appWith({ '1_a': createsTable('a', 'audit'), '2_b': createsTable('b'), '3_c': createsTable('c') });
  await succeed(root, 'migrate');
  for (const name of ['1_a', '2_b']) rmSync(join(root, `db/migrations/${name}.ts`));
  expect(await statuses(root)).toEqual(['audit 1_a 1 missing', 'main 2_b 1 missing', 'main 3_c 1 ran']);
  expect((await cli(root, ['migrate:rollback'])).stderr).toMatch(
    /E_MIGRATION_MISSING {2}2_b[^]*E_MIGRATION_MISSING {2}1_a/,
  );
  writeFiles(root, inFolder({ '4_d': 'export default class { up() {} }' }));
  expect((await succeed(root, 'migrate')).stderr).toContain('2_b ran on "main", but its file is missing');
  expect((await cli(root, ['migrate:rollback'])).stderr).toMatch(/^E_MIGRATION_IRREVERSIBLE {2}4_d/);
  expect(tables(root)).toEqual(['b', 'c']);
});

test('an edit is noticed, line ends are not, and a late arrival runs with a notice', async () => {
  const root = appWith({ '1_a': createsTable('a'), '3_c': createsTable('c') });
  await succeed(root, 'migrate');
  const edits = {
    '1_a': `\uFEFF${createsTable('a').replaceAll('\n', '\r\n')}`,
    '3_c': createsTable('c').replace('name', 'title'),
  };
  writeFiles(root, inFolder({ ...edits, '2_b': createsTable('b') }));
  expect((await succeed(root, 'migrate')).stderr).toMatch(
    /^Notice 3_c was modified.*\nNotice 2_b runs out of order.*\n$/,
  );
  expect(await statuses(root)).toEqual(['main 1_a 1 ran', 'main 3_c 1 modified', 'main 2_b 2 ran']);
});

test('a build alone sees the history of its sources, in the same database', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  await succeed(root, 'migrate');
  for (const name of ['phenomine.config', 'config/database', 'db/migrations/1_a']) {
    const source = join(root, `${name}.ts`);
    const { code, map } = compile(readFileSync(source, 'utf8'), source, join(root, `build/${name}.js`));
    writeFiles(root, { [`build/${name}.js`]: code, [`build/${name}.js.map`]: map });
    rmSync(source);
  }
  expect(await statuses(root)).toEqual(['main 1_a 1 ran']);
});

test('a history that is foreign or newer is refused', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  sql(root, 'create table migrations (id integer, migration text, batch integer)');
  expect((await cli(root, ['migrate'])).stderr).toMatch(/^E_FOREIGN_HISTORY/);
  sql(root, 'drop table migrations');
  await succeed(root, 'migrate');
  sql(root, 'update migrations set format = 2');
  expect((await cli(root, ['migrate:rollback'])).stderr).toMatch(/^E_HISTORY_FORMAT/);
});

test('two connections that are one file are refused', async () => {
  const config = databaseConfig("twin: { driver: 'sqlite', database: './db/../db/main.sqlite' },");
  const root = appWith(
    { '1_a': createsTable('a'), '2_b': createsTable('b', 'twin') },
    { 'config/database.ts': config },
  );
  expect((await cli(root, ['migrate'])).stderr).toMatch(/^E_SAME_DATABASE/);
});

test('reset drops everything whatever its foreign keys, and production needs --force', async () => {
  const root = appWith({ '1_a': createsTable('a') });
  const production = { APP_ENV: 'production', APP_URL: 'https://shop.example.test' };
  await succeed(root, 'migrate', production);
  for (const statement of [
    'insert into a (id) values (1)',
    'create table child (a_id references a (id) on delete restrict)',
    'insert into child values (1)',
    'create view seen as select * from a',
    'create virtual table search using fts5(text)',
  ]) {
    sql(root, statement);
  }
  for (const command of ['migrate:reset', 'migrate:rollback']) {
    expect(await cli(root, [command], production)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^E_PRODUCTION_GUARD[^]*--force/),
    });
  }
  expect(sql(root, 'select id from a')).toEqual([{ id: 1 }]);
  await succeed(root, 'migrate:reset --force', production);
  expect([tables(root), sql(root, 'select * from a')]).toEqual([['a'], []]);
  await succeed(root, 'migrate:rollback --force', production);
  expect(tables(root)).toEqual([]);
});

describe('the lock', () => {
  test('makes a second process wait, and dies with its holder', async () => {
    const hang = `if (process.env.HANG) { console.log('inside'); await new Promise((done) => setTimeout(done, 60_000)); }`;
    const root = appWith({ '1_a': createsTable('a'), '2_b': migration(`await ${create('b')} ${hang}`) });
    const holder = startCli(root, ['migrate'], { HANG: '1' });
    await holder.waitFor(/inside/);
    const waiter = startCli(root, ['migrate']);
    await waiter.waitFor(/Waiting for another process/);
    holder.child.kill('SIGKILL');
    expect(await waiter.done).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Migrated 2_b.*\n$/) });
    expect(tables(root)).toEqual(['a', 'b']);
  });

  test('lets five processes on an empty database run each migration once', async () => {
    const slow = migration(`await new Promise((done) => setTimeout(done, 300)); await ${create('a')}`);
    const root = appWith({ '1_a': slow, '2_b': createsTable('b', 'audit') });
    const results = await Promise.all(Array.from({ length: 5 }, () => cli(root, ['migrate'])));
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0, 0, 0]);
    expect(results.flatMap(({ stdout }) => stdout.match(/\d_\w/g) ?? [])).toEqual(['1_a', '2_b']);
  });
});
