import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { DB } from 'phenomine/database';
import { bootApp, checkout, launch, makeApp } from '../../support/apps.js';
import { createsTable, databaseConfig, makeDatabaseApp } from '../../support/database.js';

const withConfig = (...parts) => makeApp({ 'config/database.ts': databaseConfig(...parts) });

test.each([
  [
    ["x: { driver: 'sqlite', databse: 'a' },"],
    /"database.connections.x.databse" is not a setting.\n.*database.ts:7\nWrite "database"/,
  ],
  [["x: { driver: 'sqlite3' },"], /unknown driver "sqlite3".\n.*database.ts:7\nDid you mean "sqlite"/],
  [['x: {},'], /names no driver.\n.*database.ts:7\n.*sqlite, pgsql, mysql/],
  [["x: { driver: 'sqlite', database: '' },"], /is empty.\n.*database.ts:7/],
  [["x: { driver: 'pgsql', port: '1' },"], /must be a number/],
  [['', "default: 'mian',"], /"mian" is not defined.\n.*database.ts:3\nDid you mean "main"/],
  [['', "defualt: 'main',"], /database.ts:3\nWrite "default"/],
])('config mistake %# stops the boot', async (parts, message) => {
  await expect(bootApp(withConfig(...parts))).rejects.toThrow(message);
});

test('only a connection that is used is opened or needs a driver', async () => {
  const app = await bootApp(withConfig("pgsql: { driver: 'pgsql', url: undefined },"));
  await DB.raw('select 1');
  expect(() => DB.connection('audti')).toThrow(/connections.test.ts:\d+\nDid you mean "audit"/);
  await app.close();
  expect(readdirSync(join(app.root, 'db'))).toEqual(['main.sqlite']);
  await expect(app.run(() => DB.raw('select 1'))).rejects.toMatchObject({ code: 'E_CONNECTION_CLOSED' });
});

test('without a config file there is one SQLite database, and applications do not share it', async () => {
  const [onDisk, inMemory] = [await bootApp(makeApp()), await bootApp(makeApp(), { env: { DB_DATABASE: ':memory:' } })];
  for (const app of [onDisk, inMemory]) await app.run(() => DB.raw('create table t (a)'));
  expect([onDisk, inMemory].map(({ root }) => existsSync(join(root, 'db/database.sqlite')))).toEqual([true, false]);
});

test("a driver's name and the default connection's may be in any case", async () => {
  const connections = { other: { driver: 'pgsql' }, main: { driver: 'SQLite', database: ':memory:' } };
  await bootApp(
    makeApp({ 'config/database.ts': `export default ${JSON.stringify({ default: 'MAIN ', connections })};` }),
  );
  expect(await DB.raw('select typeof(1) as type')).toEqual([{ type: 'integer' }]);
});

test('a file that is not a database is named', async () => {
  await bootApp(makeDatabaseApp({ 'db/main.sqlite': 'a text file, which is long enough to be read as a header' }));
  await expect(DB.raw('select 1')).rejects.toThrow(/"main" cannot open .*main.sqlite: file is not a database/);
});

test('neither the framework nor its database entry point loads knex or the driver', async () => {
  const script = `import 'phenomine'; import 'phenomine/database'; import { createRequire } from 'node:module';
    console.log(Object.keys(createRequire(import.meta.url).cache).join());`;
  const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', script], { cwd: makeApp() }).done;
  expect(stdout).toContain('tsyringe');
  expect(stdout).not.toMatch(/node_modules.(knex|better-sqlite3)/);
});

test('a missing driver gives the install command', async () => {
  const root = makeDatabaseApp({ 'db/migrations/1_a.ts': createsTable('a') });
  const NEEDED_BY = {
    'better-sqlite3': {},
    liquidjs: { TEMPLATE_DRIVER: 'liquid' },
    objection: { ORM_DRIVER: 'objection' },
  };
  const framework = join(root, 'node_modules/phenomine');
  unlinkSync(framework);
  mkdirSync(framework);
  for (const part of ['bin', 'dist', 'package.json'])
    cpSync(join(checkout, part), join(framework, part), { recursive: true });
  for (const name of readdirSync(join(checkout, 'node_modules'))) {
    if (!(name in NEEDED_BY)) symlinkSync(join(checkout, 'node_modules', name), join(root, 'node_modules', name));
  }
  for (const [name, env] of Object.entries(NEEDED_BY)) {
    const spec = name === 'better-sqlite3' ? name : `--save-exact ${name}@\\d+\\.\\d+\\.\\d+`;
    const run = launch(process.execPath, [join(framework, 'bin/phenomine.js'), 'migrate'], {
      cwd: root,
      env: { NODE_PATH: '', ...env },
    });
    expect(await run.done).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(`^E_MISSING_PACKAGE .*\nInstall it: npm install ${spec}\n$`),
    });
  }
});
