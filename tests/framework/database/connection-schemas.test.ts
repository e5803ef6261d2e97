import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DB, Schema } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, checkout, defer } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, migration, seeder, statuses, succeed } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { inFolder } from '../../support/migrations.js';
import { describePgbouncer, pgbouncer } from '../../support/programs.js';
import { appWith, askEach } from '../../support/urls.js';

const FILES = {
  ...inFolder({ '1_items': createsTable('items') }),
  'db/seeders/items-seeder.ts': seeder("await DB.table('items').insert({ name: 'seeded' });"),
};

const SWITCH = { 'phenomine.config.ts': "export default { defaults: '0.2' };" };

/** A database in whose `public` an application has been migrated and seeded. */
async function sharedDatabase() {
  const settings = await createDatabase('pgsql');
  const sql = (text) => directSql(settings, text);
  const appAt = (query, files: any = FILES, url = settings.url) =>
    appWith([{ driver: 'pgsql', url: `${url}?${query}` }], files);
  const main = appAt('');
  await succeed(main, 'migrate');
  await succeed(main, 'db:seed');
  const names = async (table) => (await sql(`select name from ${table} order by id`)).map(({ name }) => name);
  const add = (table, name) => sql(`insert into ${table} (name) values ('${name}')`);
  return { settings, sql, appAt, main, names, add };
}

const backUp = async (root) => ({
  ...(await succeed(root, ['db:backup', '-f', join(root, 'a')])),
  file: join(root, 'a'),
});
const restore = (root, file, ...flags) => command(root, ['db:restore', '-f', file, ...flags]);

describeEngines(() => {
  test.each(['schema=shop', 'search_path=shop,public', 'options=-c%20search_path%3Dshop,public'])(
    'with %s, every command works on shop, which it makes when it first needs it',
    async (query) => {
      const { sql, appAt, names, add } = await sharedDatabase();
      await add('public.items', 'mine');
      const shop = appAt(query);
      expect(await statuses(shop)).toEqual(['c0 1_items null pending']);
      expect((await succeed(shop, 'migrate:rollback')).stdout).toBe('Nothing to roll back.\n');
      expect((await succeed(shop, 'migrate --pretend')).stdout).toContain('create table "items"');
      expect(await sql("select to_regnamespace('shop') as shop")).toEqual([{ shop: null }]);

      await succeed(shop, 'migrate:reset --seed');
      await add('shop.items', 'later');
      expect(await names('shop.items')).toEqual(['seeded', 'later']);
      await succeed(shop, 'migrate:reset');
      expect(await names('shop.items')).toEqual([]);
      await succeed(shop, 'migrate:rollback');
      expect((await succeed(shop, 'migrate')).stdout).toContain('Migrated 1_items');

      expect(await names('public.items')).toEqual(['seeded', 'mine']);
      expect(await sql('select count(*)::int as n from public.migrations, public.seeders')).toEqual([{ n: 1 }]);
    },
  );

  test('a search path that is set on the server has a history of its own too', async () => {
    const { settings, sql, main, names } = await sharedDatabase();
    await sql(
      `create schema tenant; alter database ${new URL(settings.url).pathname.slice(1)} set search_path = tenant, public`,
    );
    expect((await succeed(main, 'migrate')).stdout).toContain('Migrated 1_items');
    expect([await names('tenant.items'), await names('public.items')]).toEqual([[], ['seeded']]);
  });

  test("Schema changes no table further along the path, but can refer to one, and the framework's tables are the schema's own", async () => {
    const { sql, appAt, names } = await sharedDatabase();
    await sql('create table public.phenomine_tasks (theirs int)');
    const root = appAt('search_path=shop,public', {
      'app/tasks/ping.ts': "import { Task } from 'phenomine/queue';\nexport class Ping extends Task { handle() {} }",
    });
    await bootApp(root);
    expect([await Schema.hasTable('items'), await Schema.hasColumn('items', 'name')]).toEqual([false, false]);
    await Schema.dropIfExists('items');
    await expect(Schema.drop('items')).rejects.toThrow('no table "items"');
    await expect(Schema.rename('items', 'things')).rejects.toThrow('no table "items"');
    await expect(Schema.table('items', (table) => table.dropColumn('name'))).rejects.toThrow('no table "items"');
    await Schema.create('lines', (table) => table.foreignId('item_id').constrained('items'));
    await expect(DB.table('lines').insert({ item_id: 9 })).rejects.toThrow('foreign key');
    expect([await DB.table('items').count(), await names('public.items')]).toEqual([1, ['seeded']]);
    await Queue.push((await import(join(root, 'app/tasks/ping.ts'))).Ping);
    expect(await sql('select count(*)::int as n from shop.phenomine_tasks')).toEqual([{ n: 1 }]);
  });

  test('two connections with a schema each are migrated together', async () => {
    const settings = await createDatabase('pgsql');
    const root = appWith(
      ['', '?schema=audit'].map((query) => ({ driver: 'pgsql', url: settings.url + query })),
      inFolder({ '1_a': createsTable('a', 'c0'), '2_b': createsTable('b', 'c1') }),
    );
    await succeed(root, 'migrate --lock-timeout 1');
    await succeed(root, 'migrate:reset --lock-timeout 1');
    expect(await statuses(root)).toEqual(['c0 1_a 1 ran', 'c1 2_b 1 ran']);
    expect(await directSql(settings, 'select * from public.a, audit.b')).toEqual([]);
  });

  test("a reset does not take another schema's partition with its own table", async () => {
    const { sql, main } = await sharedDatabase();
    await sql(`create table log (n int) partition by range (n); create schema archive;
      create table archive.log partition of log default; insert into log values (1)`);
    expect((await command(main, 'migrate:reset')).stderr).toMatch(/^E_FOREIGN_DEPENDENTS.*archive\.log/);
    expect(await sql('select n from archive.log')).toEqual([{ n: 1 }]);
  });

  test("a restore leaves the other connections' schemas as they are", async () => {
    const { sql, appAt, names, add } = await sharedDatabase();
    const main = appAt('', { ...FILES, ...SWITCH });
    const shop = appAt('schema=My Shop');
    await succeed(shop, 'migrate:reset --seed');
    await sql('create schema notes; create table notes.items (id serial, name text)');
    const [ofShop, ofAll] = [await backUp(shop), await backUp(main)];
    expect([ofShop.stderr, ofAll.stderr]).toEqual([expect.stringContaining('leaves out these schemas: public.'), '']);
    expect([ofShop, ofAll].map(({ file }) => readFileSync(file, 'latin1').split(' ')[1])).toEqual(['2', '1']);
    const tables = ['"My Shop".items', 'public.items', 'notes.items'];
    const counts = async () => (await Promise.all(tables.map(names))).map(({ length }) => length);
    const addToEach = () => Promise.all(tables.map((table) => add(table, 'later')));

    await addToEach();
    await sql('create table "My Shop".later (); create schema newer; create table newer.t (); select lo_create(77)');
    expect((await restore(shop, ofShop.file)).stderr).toContain('left as they are: notes.');
    expect(await counts()).toEqual([1, 2, 1]);
    expect(
      await sql(
        `select to_regclass('"My Shop".later') as later from pg_largeobject_metadata, (select count(*) from newer.t) t`,
      ),
    ).toEqual([{ later: null }]);

    await addToEach();
    expect((await restore(main, ofAll.file)).stderr).toContain('left as they are: My Shop.');
    expect(await counts()).toEqual([2, 1, 0]);

    await addToEach();
    expect((await restore(shop, ofShop.file, '--all-schemas')).status).toBe(0);
    expect(await counts()).toEqual([1, 2, 0]);

    await addToEach();
    expect((await restore(main, ofAll.file, '--all-schemas')).stderr).toBe('');
    expect(await counts()).toEqual([1, 1, 0]);

    for (const [root, { file }] of [
      [main, ofShop],
      [appAt('schema=other'), ofShop],
      [appAt('schema=newer'), ofAll],
    ]) {
      expect((await restore(root, file, '--from-elsewhere')).stderr).toMatch(/^E_FOREIGN_BACKUP.*uses the schema/);
    }
    expect(await counts()).toEqual([1, 1, 0]);
  });

  test.each([
    ['', {}, [1, 1]],
    ['schema=public', {}, [1, 1]],
    ['options=-csearch_path%3Dshop', {}, [1, 1]],
    ['options=-csearch_path%3Dshop', SWITCH, [2, 1]],
  ])('a restore through ?%s with %j leaves %j rows in public and shop', async (query, files, counts) => {
    const { sql, appAt, names, add } = await sharedDatabase();
    await sql(`create schema shop; create table shop.migrations (like public.migrations);
      create table shop.items (id serial, name text); insert into shop.items (name) values ('first')`);
    const root = appAt(query, files);
    const { file } = await backUp(root);
    const tables = ['public.items', 'shop.items'];
    for (const table of tables) await add(table, 'later');
    expect((await restore(root, file)).status).toBe(0);
    expect((await Promise.all(tables.map(names))).map(({ length }) => length)).toEqual(counts);
  });

  test('a stored backup of format 2 restores its schema, and no other', async () => {
    const { appAt, names } = await sharedDatabase();
    const shop = appAt('schema=shop');
    const file = join(checkout, 'tests/framework/formats/fixtures/samples/schema.backup');
    expect(readFileSync(file, 'latin1')).toMatch(/^PHENOMINE-BACKUP 2 /);
    expect(await restore(shop, file, '--all-schemas')).toMatchObject({ status: 0, stderr: '' });
    expect([await names('shop.items'), await names('public.items')]).toEqual([['café'], ['seeded']]);
    expect(await statuses(shop)).toEqual(['c0 1_items 1 ran']);
  });

  test('a restore is refused while another schema depends on this one', async () => {
    const { sql, appAt, names } = await sharedDatabase();
    const shop = appAt('schema=shop');
    await succeed(shop, 'migrate:reset --seed');
    const { file } = await backUp(shop);
    await sql(`create type shop.mood as enum ('glad');
      alter table public.items add mood shop.mood, add constraint sold foreign key (id) references shop.items`);
    expect((await restore(shop, file)).stderr).toMatch(
      /^E_FOREIGN_DEPENDENTS.*public\.items\.mood.*sold on public\.items/,
    );
    expect(await names('shop.items')).toEqual(['seeded']);
  });

  test("a restore takes no column from another role's schema", async () => {
    const { sql, main } = await sharedDatabase();
    const { file } = await backUp(main);
    await sql(`create type mood as enum ('glad'); create schema theirs authorization pg_monitor;
      create table theirs.people as select 'glad'::mood as mood`);
    expect((await restore(main, file)).stderr).toMatch(/^E_FOREIGN_DEPENDENTS.*theirs\.people\.mood/);
    expect(await sql('select mood from theirs.people')).toEqual([{ mood: 'glad' }]);
  });

  test('a user who has only one schema saves it, and it restores into an empty database with its extensions', async () => {
    const { sql, appAt, names, add } = await sharedDatabase();
    const user = `phenomine_${randomBytes(4).toString('hex')}`;
    await sql(`create role ${user} login password 'sesame'; create schema shop; create schema closed;
      grant usage, create on schema shop to ${user}; create extension citext`);
    defer(() => sql(`drop owned by ${user}; drop role ${user}`));
    const login = `user=${user}&password=sesame`;
    const shop = appAt(`schema=shop&${login}`, {
      ...FILES,
      ...inFolder({ '2_code': migration("await DB.raw('alter table items add code public.citext');") }),
    });
    await succeed(shop, 'migrate:reset --seed');
    const { file } = await backUp(shop);
    await add('shop.items', 'later');
    expect(await restore(shop, file)).toMatchObject({ status: 0, stderr: '' });
    expect(await names('shop.items')).toEqual(['seeded']);
    expect((await command(appAt(`search_path=closed,shop&${login}`), 'migrate')).stderr).toContain(
      'may not use the schema "closed"',
    );

    const empty = await createDatabase('pgsql');
    expect(await restore(appAt('schema=shop', FILES, empty.url), file)).toMatchObject({ status: 0, stderr: '' });
    expect(await directSql(empty, 'select name, code from shop.items')).toEqual([{ name: 'seeded', code: null }]);
  });

  describePgbouncer(() => {
    test.each(['', 'ignore_startup_parameters = options'])('a schema holds, or is refused (%s)', async (setting) => {
      const settings = await createDatabase('pgsql');
      await directSql(settings, 'create schema shop');
      const url = await pgbouncer(settings.url, setting);
      const schemaOf = async (...queries) => {
        const connections = queries.map((query) => ({ driver: 'pgsql', url: `${url}?${query}` }));
        const answers = await askEach(connections, 'select current_schema() as name');
        return answers.map((answer) => answer.message ?? answer.name);
      };
      const refusal = expect.stringContaining('set search_path = "shop"');
      expect(await schemaOf('', 'schema=public&pgbouncer=true', 'schema=shop', 'options=-csearch_path%3Dshop')).toEqual(
        ['public', 'public', refusal, expect.stringContaining(setting ? 'pooler' : 'unsupported startup parameter')],
      );

      const moved = await createDatabase('pgsql');
      const name = new URL(moved.url).pathname.slice(1);
      await directSql(moved, `create schema shop; alter database ${name} set search_path = shop, public`);
      expect(await schemaOf(`schema=shop&dbname=${name}`)).toEqual(['shop']);
    });
  });
}, ['pgsql']);
