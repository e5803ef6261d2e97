import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { DB, Schema } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { defer, makeApp, writeFiles } from '../../support/apps.js';
import { createsTable, migration, seeder } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql, SERVERS } from '../../support/engines.js';
import { failureOf } from './fixture.js';

const WHERE = {
  sqlite: "select file as name from pragma_database_list where name = 'main'",
  pgsql: 'select current_database() as name',
  mysql: 'select database() as name',
};

const POSTS = migration(`await Schema.create('posts', (table) => {
  table.id();
  table.foreignId('user_id').constrained('users');
});`);

const missingDatabase = (driver, stem) => ({
  driver,
  ...(driver === 'sqlite'
    ? { database: `db/${stem}.sqlite` }
    : { url: new URL(`${stem}_${randomBytes(4).toString('hex')}`, SERVERS[driver]).href }),
});

describeEngines((engine) => {
  const whereAmI = async () => (await DB.raw(WHERE[engine]))[0].name;
  let configured;
  let own;

  describe('refreshDatabase', () => {
    const root = makeApp({
      'db/migrations/1_users.ts': createsTable('users'),
      'db/migrations/2_posts.ts': POSTS,
      'db/seeders/users.ts': seeder("await DB.table('users').insert({ name: 'Seeded' });"),
      'modules/blog/module.ts': 'export default {};',
      'modules/blog/migrations/1_users.ts': createsTable('entries', 'audit'),
    });
    beforeAll(async () => {
      configured = await createDatabase(engine);
      await directSql(configured, 'create table users (name text)');
      await directSql(configured, "insert into users values ('Precious')");
      const connections = { main: configured, replica: configured, audit: missingDatabase(engine, 'audit_test') };
      writeFiles(root, { 'config/database.ts': connectionsFile(connections) });
    });
    const app = testApp({ root, refreshDatabase: true, seed: true });

    async function expectFreshStart() {
      expect(await DB.table('users').get()).toEqual([{ id: 1, name: 'Seeded' }]);
      await app.assertDatabaseCount('posts', 0);
      await app.assertDatabaseCount('entries', 0, {}, { connection: 'audit' });
      expect(await Schema.hasTable('extra')).toBe(false);
    }

    test.each([1, 2])('run %i starts from the seeds, on every connection, with ids from 1', async () => {
      await expectFreshStart();
      expect(await DB.table('posts').insertGetId({ user_id: 1 })).toBe(1);
      await DB.connection('audit').table('entries').insert({ name: 'a' });
      await app.assertDatabaseHas('posts', { id: 1 }, { connection: 'replica' });
      expect((await failureOf(() => DB.table('posts').insert({ user_id: 9 }))).code).toBe('E_FOREIGN_KEY_VIOLATION');

      const leftOpen = await DB.beginTransaction();
      await leftOpen.table('users').insert({ name: 'Uncommitted' });
    });

    test('a change to the schema is undone too', async () => {
      await Schema.drop('posts');
      await Schema.create('extra', (table) => table.id());
      await app.refreshDatabase();
      await expectFreshStart();
      own = await whereAmI();
    });

    test("a command that drops everything does so in the tests' database", async () => {
      await app.command('migrate:reset').assertSuccessful();
      await app.assertDatabaseCount('users', 0);
    });
  });

  describe('afterwards', () => {
    test("the configured database is as it was, and the tests' own is gone", async () => {
      expect(await directSql(configured, 'select * from users')).toEqual([{ name: 'Precious' }]);
      const list = { pgsql: 'select datname from pg_database', mysql: 'show databases' }[engine];
      const isThere = list ? (await directSql(configured, list)).flatMap(Object.values).includes(own) : existsSync(own);
      expect([own, isThere]).toEqual([expect.stringContaining('phenomine'), false]);
    });
  });

  describe('two applications at once, whose migration inserts a row', () => {
    const main = missingDatabase(engine, 'shop_test');
    const root = makeApp({
      'config/database.ts': connectionsFile({ main }),
      'db/migrations/1_roles.ts': createsTable('roles'),
      'db/migrations/2_admin.ts': migration("await DB.table('roles').insert({ name: 'admin' });"),
    });
    // What a killed run leaves.
    beforeAll(async () => {
      if (!main.url) return;
      const url = `${main.url}_phenomine_1`;
      await directSql({ ...main, url: SERVERS[engine] }, `create database ${new URL(url).pathname.slice(1)}`);
      await directSql({ ...main, url }, 'create table roles (stale integer)');
    });
    const [first, second] = [testApp({ root }), testApp({ root })];

    test('each has its own database, and refreshing keeps that row', async () => {
      for (const { application } of [first, second])
        await application.run(() => DB.table('roles').insert({ name: 'x' }));
      await first.refreshDatabase();
      await first.assertDatabaseCount('roles', 1);
      await first.assertDatabaseHas('roles', { name: 'admin' });
      await second.assertDatabaseCount('roles', 2);
    });
  });
});

describeEngines(
  (engine) => {
    const urlOf = (name) => ({ driver: engine, url: new URL(name, SERVERS[engine]).href });
    const names = ['shop', 'latest', 'contest_entries'];
    const connections = Object.fromEntries(names.map((name) => [name, urlOf(name)]));
    const app = testApp({
      root: makeApp({ 'config/database.ts': connectionsFile(connections) }),
      refreshDatabase: true,
    });

    test.each(names)('the database %s is not marked for tests, and cannot be used', async (connection) => {
      expect(await failureOf(() => app.assertDatabaseCount('users', 0, {}, { connection }))).toMatchObject({
        code: 'E_NOT_A_TEST_DATABASE',
        message: expect.stringContaining(`such as ${connection}_test`),
      });
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(
  (engine) => {
    const root = makeApp({ 'db/migrations/1_users.ts': createsTable('users') });
    writeFiles(root, { 'config/database.ts': connectionsFile({ main: missingDatabase(engine, 'shop_test') }) });
    const app = testApp({ root });

    test('a database that the application has switched to is not emptied', async () => {
      const tenant = await createDatabase(engine);
      await directSql(tenant, "create table users as select 'Precious' as name");
      await DB.table('users').insert({ name: 'Ada' });
      await DB.unprepared(`/* tenant */ USE ${new URL(tenant.url).pathname.slice(1)}`);
      await app.refreshDatabase();
      expect(await directSql(tenant, 'select * from users')).toEqual([{ name: 'Precious' }]);
      await app.assertDatabaseCount('users', 0);
    });
  },
  ['mysql'],
);

describeEngines(
  (engine) => {
    const root = makeApp();
    const name = `phenomine_${randomBytes(4).toString('hex')}`;
    const server = { driver: engine, url: SERVERS[engine] };
    beforeAll(() => directSql(server, `create user ${name} ${engine === 'pgsql' ? 'password' : 'identified by'} 'pw'`));
    afterAll(() => directSql(server, `drop user ${name}`));
    const url = Object.assign(new URL(`${name}_test`, server.url), { username: name, password: 'pw' }).href;
    writeFiles(root, { 'config/database.ts': connectionsFile({ main: { driver: engine, url } }) });
    const app = testApp({ root });

    test('a user who may not create databases is told which to allow', async () => {
      expect(await failureOf(() => app.assertDatabaseCount('users', 0))).toMatchObject({
        code: 'E_TEST_DATABASE',
        message: expect.stringContaining(`create and drop those named ${name}_test_phenomine_*`),
      });
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(
  (driver) => {
    const root = makeApp();
    beforeAll(async () => {
      const url = new URL(missingDatabase(driver, 'shop_test').url);
      const address = { host: url.hostname, port: Number(url.port) || { pgsql: 5432, mysql: 3306 }[driver] };
      const relay = createServer((near) => {
        const far = connect(address).on('error', () => {});
        near.on('data', (bytes) => bytes.includes('create database') || far.write(bytes));
        near.on('error', () => {}).on('close', () => far.destroy());
        far.pipe(near);
      });
      await once(relay.listen(0, '127.0.0.1'), 'listening');
      defer(() => void relay.close());
      url.host = `127.0.0.1:${relay.address().port}`;
      const main = { driver, url: url.href, healthCheckInterval: 100 };
      writeFiles(root, { 'config/database.ts': connectionsFile({ main }) });
    });
    const app = testApp({ root });

    test('a server that never gets to answer is not waited for', async () => {
      expect(await failureOf(() => app.assertDatabaseCount('users', 0))).toMatchObject({
        code: 'E_TEST_DATABASE',
        message: expect.stringContaining('stopped answering'),
      });
    });
  },
  ['pgsql', 'mysql'],
);

describe('where a trigger answers a deletion', () => {
  const trigger = "create trigger keep after delete on users begin insert into users (name) values ('Back'); end";
  const app = testApp({
    root: makeApp({
      'db/migrations/1_users.ts': createsTable('users'),
      'db/migrations/2_trigger.ts': migration(`await DB.unprepared("${trigger}");`),
    }),
  });

  test('refreshing still leaves no row', async () => {
    await DB.table('users').insert({ name: 'Ada' });
    await app.refreshDatabase();
    await app.assertDatabaseCount('users', 0);
  });
});

describeEngines((engine) => {
  const app = testApp({
    root: makeApp({ 'config/database.ts': connectionsFile({ main: missingDatabase(engine, 'json_test') }) }),
  });

  test('a database assertion matches a whole JSON document, in any order of keys', async () => {
    await Schema.create('tickets', (table) => {
      table.id();
      table.json('meta').nullable();
    });
    await DB.table('tickets').insert([{ meta: { a: 1, tags: ['x', 'y'] } }, { meta: '1' }, { meta: null }]);
    await app.assertDatabaseHas('tickets', { id: 1, meta: { tags: ['x', 'y'], a: 1 } });
    await app.assertDatabaseCount('tickets', 1, { meta: '1' });
    await app.assertDatabaseCount('tickets', 1, { meta: null });
    for (const meta of [{ a: 1 }, { a: 1, tags: ['y', 'x'] }, 1]) await app.assertDatabaseMissing('tickets', { meta });
    const { message } = await failureOf(() =>
      app.assertDatabaseHas('tickets', { id: 2, meta: { a: 1, tags: ['x', 'y'] } }),
    );
    expect(message).toContain('The nearest rows');
    expect((await failureOf(() => app.assertDatabaseMissing('tickets', { meta: undefined }))).message).toContain(
      '"meta"',
    );
  });
});
