import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defer, makeApp, tempFolder, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, seeder, succeed } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql, SERVERS } from '../../support/engines.js';
import { alter, check, migratedApp, oneWay, raw, risksIn, SHOP } from '../../support/migration-checks.js';
import { allTables, appOn, create, inFolder, insert } from '../../support/migrations.js';
import { until } from '../../support/waiting.js';

const nameOf = ({ url }) => new URL(url).pathname.slice(1);
const DATABASES = {
  pgsql: 'select datname as name from pg_database',
  mysql: 'select schema_name as name from information_schema.schemata',
};

async function scratchDatabases(settings) {
  const all = await directSql(settings, DATABASES[settings.driver]);
  return all.map(({ name }) => name).filter((name) => name.startsWith(`${nameOf(settings)}_`));
}

describeEngines((engine) => {
  test('each way in which the real schema has drifted is a finding', async () => {
    const app = await migratedApp(engine, { '1_shop': SHOP, '2_a': createsTable('a') });
    expect(await check(app.root)).toMatchObject({ findings: [], stderr: '' });
    await app.sql('alter table items add extra integer');
    await app.sql(`drop index items_stock_index ${engine === 'mysql' ? 'on items' : ''}`);
    await app.sql('drop table a');
    await app.sql('create table stray (id integer)');
    const { findings } = await check(app.root);
    expect(findings.map(({ kind, migration: name, message }) => [kind, name, message.split(': ')[1]])).toEqual([
      ['drift', '1_shop', 'the column "items.extra" should not be there.'],
      ['drift', '1_shop', 'the index "items_stock_index" of "items" is missing.'],
      ['drift', '2_a', 'the table "a" is missing.'],
      ['drift', null, 'the table "stray" should not be there.'],
    ]);
  });

  test("the framework's own tables and knex's are no drift", async () => {
    const files = {
      'config/queue.ts': "export default { driver: 'database', table: 'jobs' };",
      'db/seeders/a.ts': seeder(''),
    };
    const app = await migratedApp(engine, { '1_a': createsTable('a') }, {}, files);
    await succeed(app.root, 'db:seed');
    for (const table of ['jobs', 'phenomine_sessions', 'knex_migrations', 'knex_migrations_lock'])
      await app.sql(`create table ${table} (id integer)`);
    expect(await check(app.root)).toMatchObject({ findings: [], stderr: '' });
  });

  test("another application's tables are no drift, and migrations may use them", async () => {
    const refers = `await Schema.create('notes', (table) => { table.id(); table.foreignId('user_id').constrained('users'); });`;
    const app = await appOn(engine, {
      '1_notes': migration(refers, "await Schema.drop('notes');"),
      '2_users': migration(alter("table.integer('n').nullable()", 'users'), alter("table.dropColumn('n')", 'users')),
    });
    await app.sql('create table users (id bigint primary key, name varchar(20))');
    await app.sql('create table orders (id integer, total integer default 3)');
    await app.sql('create table schema_migrations (version varchar(20))');
    await succeed(app.root, 'migrate');
    writeFiles(app.root, inFolder({ '3_orders': oneWay("await Schema.dropIfExists('orders');") }));
    const { findings, stderr } = await check(app.root);
    expect(risksIn(findings)).toEqual(['drop-table:5']);
    expect(stderr).toMatch(/2_users is not checked.*\n.*not compared: the table "orders"/);
  });

  test('nothing reaches a real database, by whichever way the migration has its connection', async () => {
    const connections = { main: await createDatabase(engine), other: await createDatabase(engine) };
    const early = "const early = { db: DB.connection('other'), knex: DB.knex() };";
    const up = `${create('b')}
      await DB.connection('other').raw('create table c (id integer)');
      await early.db.transaction((db) => db.table('c').insert({ id: 1 }));
      await early.knex('a').insert({ name: 'knex' });
      await DB.outsideTransaction(() => DB.table('a').get());
      if (!(await DB.knex()('b').columnInfo()).name) throw new Error('knex read the real database');`;
    const down = "await Schema.drop('b'); await early.db.raw('drop table c');";
    const root = makeApp({
      'config/database.ts': connectionsFile(connections),
      ...inFolder({ '1_a': createsTable('a') }),
    });
    await succeed(root, 'migrate');
    await directSql(connections.main, "insert into a (name) values ('real')");
    writeFiles(root, inFolder({ '2_b': migration(up, down).replace('\n', `\n${early}`) }));

    expect((await check(root)).messages).toEqual([]);
    expect([await allTables(connections.main), await allTables(connections.other)]).toEqual([['a', 'migrations'], []]);
    expect(await directSql(connections.main, 'select name from a')).toEqual([{ name: 'real' }]);
    expect(await directSql(connections.main, 'select migration from migrations')).toEqual([{ migration: '1_a' }]);
  });

  test('a migration that throws stops the check, and leaves no table and no database', async () => {
    const throws = oneWay([create('b'), "await DB.table('a').firstOrFail();"]);
    const { root, settings } = await appOn(engine, { '1_a': createsTable('a'), '2_b': throws, '3_c': oneWay('') });
    expect((await check(root)).findings).toMatchObject([{ kind: 'failed', migration: '2_b', line: 6 }]);
    const left =
      engine === 'sqlite'
        ? readdirSync(dirname(settings.database))
        : [...(await allTables(settings)), ...(await scratchDatabases(settings))];
    expect(left).toEqual([]);
  });

  test('Ctrl+C removes the scratch database, and the next run removes what a killed one left', async () => {
    const wait = {
      sqlite: 'new Promise((resolve) => setTimeout(resolve, 60_000))',
      pgsql: "DB.raw('select pg_sleep(60)')",
      mysql: "DB.raw('select sleep(60) from a')",
    };
    const waits = `${insert('a', 'x')} console.log('waiting'); if (process.env.SLOW) await ${wait[engine]};`;
    const { root, settings } = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(waits) });
    const temporary = tempFolder();
    const leftovers = async () =>
      engine === 'sqlite'
        ? readdirSync(temporary).filter((name) => name.includes('-check-'))
        : scratchDatabases(settings);
    const run = async (signal?, env = {}) => {
      const options = { cwd: root, env: { ...process.env, TMPDIR: temporary, ...env } };
      const child = spawn(process.execPath, [join(process.cwd(), 'bin/phenomine.js'), 'migrate:check'], options);
      defer(() => child.kill('SIGKILL'));
      if (signal) child.stdout.once('data', () => child.kill(signal));
      return (await once(child, 'exit'))[0];
    };
    expect([await run('SIGINT', { SLOW: '1' }), await leftovers()]).toEqual([130, []]);
    await run('SIGKILL');
    expect(await leftovers()).toHaveLength(1);
    expect(await run()).toBe(0);
    await until(async () => (await leftovers()).length === 0);
  }, 60_000);
});

describeEngines(
  (engine) => {
    test('a user who may not make a database is told how to get the right', async () => {
      const settings = await createDatabase(engine);
      const user = nameOf(settings);
      const admin = (sql) => directSql({ driver: engine, url: SERVERS[engine] }, sql);
      // MySQL 8 takes a password only over TLS.
      const password = engine === 'pgsql' ? 'secret' : '';
      await admin(`create user ${user} ${password && `password '${password}'`}`);
      defer(() => admin(`drop user ${user}`));
      if (engine === 'mysql') await admin(`grant all on ${user}.* to ${user}`);
      const url = Object.assign(new URL(settings.url), { username: user, password }).href;
      const creates = migration(raw('create temporary table t (id integer)', 'drop table t'));
      const root = makeApp({
        'config/database.ts': connectionsFile({ main: { ...settings, url } }),
        ...inFolder({ '1_a': creates }),
      });

      const { status, stderr } = await command(root, 'migrate:check');
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/^E_SCRATCH_DATABASE.*denied.*\n.*right to make one/),
      ]);
      await admin(stderr.trim().split('\n').at(-1));
      expect((await check(root)).messages).toEqual([]);
    });

    test("the scratch database has the real one's collation and search path", async () => {
      const app = await appOn(engine, {
        '1_a': migration(raw('create table a (name varchar(9))'), raw('drop table a')),
      });
      const database = nameOf(app.settings);
      if (engine === 'mysql') await app.sql(`alter database ${database} collate latin1_swedish_ci`);
      else await app.sql(`create schema shop; alter database ${database} set search_path to shop, public`);
      await succeed(app.root, 'migrate');
      expect(await check(app.root)).toMatchObject({ findings: [], stderr: '' });
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines((engine) => {
  test('a statement that would reach beyond the scratch database does not run', async () => {
    const app = await migratedApp(engine, { '1_a': createsTable('a') });
    await app.sql("insert into a (name) values ('real')");
    const real = engine === 'sqlite' ? app.settings.database : nameOf(app.settings);
    const copy = join(app.root, 'copy.sqlite');
    const statements = {
      sqlite: [`attach '${real}' as other`, `vacuum into '${copy}'`],
      pgsql: [
        `alter database ${real} set work_mem = '1MB'`,
        `do $$ begin create role ${real}; end $$`,
        `do $$ begin execute 'create role ${real}'; end $$`,
      ],
      mysql: [
        `USE ${real}`,
        `delete from ${real}.a`,
        `delete from \`${real}\` /* here */ . a`,
        `/*!50000 truncate ${real}.a */`,
        `prepare s from 'delete from ${real}.a'`,
        `drop database ${real}`,
      ],
    }[engine];
    const lines = [...statements.map((sql) => raw(sql)), insert('a', `${real}.a`)];
    writeFiles(app.root, inFolder({ '2_b': oneWay(lines, 'transaction = false;') }));
    expect(risksIn((await check(app.root)).findings)).toEqual(statements.map((_, at) => `unchecked:${at + 5}`));
    expect([await app.names('a'), existsSync(copy)]).toEqual([['real'], false]);
    expect(engine === 'pgsql' ? await app.sql(`select from pg_roles where rolname = '${real}'`) : []).toEqual([]);
  });
});

describeEngines(
  (engine) => {
    test('a migration that fails for want of such a statement does not stop the check', async () => {
      const app = await migratedApp(engine, { '1_a': createsTable('a') });
      const other = `${nameOf(app.settings)}x`;
      const admin = (sql) => directSql({ driver: engine, url: SERVERS[engine] }, sql);
      defer(() => admin(`drop ${engine === 'pgsql' ? 'role' : 'database'} if exists ${other}`));
      const [up, down] = {
        pgsql: [raw(`create role ${other}`, `revoke all on a from ${other}`), raw(`drop role ${other}`)],
        mysql: [`${raw(`create schema ${other}`)} await ${create(`${other}.b`)}`, `await Schema.drop('${other}.b');`],
      }[engine];
      writeFiles(app.root, inFolder({ '2_other': migration(up, down), '3_c': migration(create('c'), '') }));
      const { findings } = await check(app.root);
      expect([...new Set(findings.map(({ kind }) => kind))]).toEqual(['unchecked', 'down']);
      await succeed(app.root, 'migrate');
      expect((await check(app.root)).findings).toMatchObject([{ kind: 'down', migration: '3_c' }]);
    });
  },
  ['pgsql', 'mysql'],
);

test('a task that a migration pushes is dropped', async () => {
  const push = `const { Work } = await import('../../app/tasks/work.js');
    await (await import('phenomine/queue')).Queue.push(Work, {});`;
  const root = makeDatabaseApp({
    ...inFolder({ '1_a': migration(push) }),
    'config/queue.ts': "export default { driver: 'sync' };",
    'app/tasks/work.ts': `import { Task } from 'phenomine/queue';
      export class Work extends Task { handle() { throw new Error('the task ran'); } }`,
  });
  expect((await check(root)).messages).toEqual([]);
  expect(existsSync(join(root, 'db/main.sqlite'))).toBe(false);
});

test('a missing file is a finding, a modified one a notice, and a failed migration an error', async () => {
  const app = await migratedApp('sqlite', { '1_a': createsTable('a'), '2_b': createsTable('b') });
  rmSync(join(app.root, 'db/migrations/1_a.ts'));
  writeFiles(app.root, inFolder({ '2_b': `${createsTable('b')}\n` }));
  expect(await check(app.root)).toMatchObject({
    findings: [{ kind: 'missing', migration: '1_a', file: null, line: null }],
    stderr: expect.stringContaining('2_b was modified'),
  });
  writeFiles(app.root, inFolder({ '3_c': oneWay(`${create('c')} throw new Error('no');`, 'transaction = false;') }));
  await command(app.root, 'migrate');
  expect((await command(app.root, 'migrate:check')).stderr).toMatch(/^E_MIGRATION_UNFINISHED/);
});

test('--connection and --module narrow the check', async () => {
  const faulty = (table, options = '') => migration(create(table), '', options);
  const root = makeDatabaseApp({
    ...inFolder({ '1_a': faulty('a'), '2_b': faulty('b', "connection = 'audit';") }),
    'modules/blog/module.ts': 'export default {};',
    'modules/blog/migrations/3_c.ts': faulty('c'),
  });
  await succeed(root, 'migrate');
  const found = async (flags) => (await check(root, flags)).findings.map(({ migration: name }) => name);
  expect(await found('')).toEqual(['1_a', '2_b', 'blog::3_c']);
  expect(await found('--connection audit')).toEqual(['2_b']);
  expect(await found('-m blog')).toEqual(['blog::3_c']);
});

test('a finding is printed with its place and steps, and control characters stay text', async () => {
  const ran = { '1_a': oneWay(raw('create table a (id integer, "b\u001b[2J" text)')) };
  const pending = { '2_b': oneWay(raw('alter table a drop "b\u001b[2J"')) };
  const { status, stdout } = await command((await migratedApp('sqlite', ran, pending)).root, 'migrate:check');
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /^drop-column db\/migrations\/2_b.ts:5 \(main\)\n {2}Dropping the column "a.b\\u001b\[2J".*\n {2}1\. /,
  );
  expect(stdout).toMatch(/\n2 findings in 2 migrations.\n$/);
});
