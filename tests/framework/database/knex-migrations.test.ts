import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, statuses, succeed, tables } from '../../support/database.js';
import { connectionsFile, describeEngines } from '../../support/engines.js';
import { knexCli, knexCreates, knexFile } from '../../support/knex-projects.js';
import { appOn } from '../../support/migrations.js';

const up = (table) => `knex.schema.createTable(${table}, (t) => { t.increments(); })`;
const down = (table) => `knex.schema.dropTable(${table})`;
const esm = (table, type = '') => `export function up(knex${type}) { return ${up(table)}; }
  export const down = (knex${type}) => ${down(table)};`;
const order = async (root) => (await statuses(root)).map((line) => line.split(' ')[1]);
const appWith = (engine, ...texts) =>
  appOn(engine, {}, Object.fromEntries(texts.map((text, index) => [`db/migrations/${index + 1}_m.js`, text])));

const FORMS = {
  'db/migrations/01_a.js': `table = require('../helpers').table; // Not valid in strict mode.\n${knexFile(`await ${up('table')}`, `await ${down('table')}`)}`,
  'db/helpers/index.js': "module.exports = { table: require('./name.json') + require('node:path').basename('/') };",
  'db/helpers/name.json': '"a"',
  'db/migrations/02_b.cjs': `const { b } = require('./shared.cjs');
    module.exports = { up: (knex) => ${up('b')}, down: (knex) => ${down('b')} };`,
  'db/migrations/shared.cjs': "exports.b = 'b';",
  'db/migrations/03_c.mjs': esm("'c'"),
  'db/migrations/04_d.js': `export default { name: 'd', up(knex) { return ${up('this.name')}; }, down: (knex) => ${down("'d'")} };`,
  'db/migrations/05_e.ts': `import { Knex } from 'knex';\n${esm("'e'", ': Knex')}`,
  'db/migrations/06_f.ts': `import * as Knex from 'knex';\nimport { f } from '../names';
    exports.up = (knex: Knex) => ${up('f')};\nexports.down = (knex: Knex) => ${down('f')};`,
  'db/names.ts': "export const f: string = 'f';",
  'db/migrations/07_g.cts': esm("'g'", ': any'),
  'db/migrations/08_h.ts': `import { readFileSync } from 'node:fs';
    const name = readFileSync(__dirname + '/sql/name.txt', 'utf8');\n${esm('name', ': any')}`,
  'db/migrations/sql/name.txt': 'h',
};

describe('the forms of a file', () => {
  test('each runs under jest, and is rolled back', async () => {
    const root = makeDatabaseApp(FORMS);
    await succeed(root, 'migrate');
    expect(tables(root).join('')).toBe('abcdefgh');
    await succeed(root, 'migrate:rollback');
    expect(tables(root)).toEqual([]);
  });

  test('each runs from the sources, and from a build with the same checksum', async () => {
    const root = makeDatabaseApp(FORMS);
    expect(await cli(root, ['migrate'])).toMatchObject({ status: 0, stderr: '' });
    expect(await cli(root, ['build'])).toMatchObject({ status: 0 });
    for (const path of ['phenomine.config.ts', 'db/migrations', 'db/helpers', 'db/names.ts'])
      rmSync(join(root, path), { recursive: true });
    const production = { APP_ENV: 'production', APP_URL: 'https://shop.example.test' };
    expect(await cli(root, ['migrate:rollback', '--force'], production)).toMatchObject({ status: 0, stderr: '' });
    expect(tables(root)).toEqual([]);
  });

  test('a file that exports no up() is refused, and a failure gives its line', async () => {
    const misspelt = makeDatabaseApp({ 'db/migrations/1_a.cjs': 'exports.Up = () => {};' });
    expect((await command(misspelt, 'migrate')).stderr).toMatch(/^E_INVALID_MIGRATION[^]*up\(knex\)/);
    const failing = makeDatabaseApp({ 'db/migrations/1_a.js': `\n\n${knexFile("throw new Error('No.');")}` });
    expect((await cli(failing, ['migrate'])).stderr).toMatch(/^E_MIGRATION_FAILED[^]*1_a\.js:2/);
  });

  test("a CommonJS seeder runs, and knex's seed file is refused", async () => {
    const root = makeDatabaseApp({ 'db/seeders/staff.cjs': 'module.exports = class { run() {} };' });
    expect((await succeed(root, 'db:seed')).stdout).toMatch(/^Seeded staff/);
    writeFiles(root, { 'db/seeders/users.cjs': 'exports.seed = () => {};' });
    expect((await command(root, 'db:seed')).stderr).toMatch(/^E_INVALID_SEEDER[^]*seed\(DB\.knex\(\)\)/);
  });
});

test.each([true, { wrapIdentifier: 'snake' }, { searchPath: 'a' }])(
  'knexMigrationsConfig cannot be %j',
  async (value) => {
    const main = { driver: 'sqlite', knexMigrationsConfig: value };
    const root = makeApp({ 'config/database.ts': connectionsFile({ main }) });
    expect((await command(root, 'migrate')).stderr).toMatch(/^E_CONFIG_(KEY|VALUE).*knexMigrationsConfig/);
  },
);

describe('order', () => {
  test("knex's names and ours run by their times, and make:migration sorts after both", async () => {
    const root = makeDatabaseApp({
      'db/migrations/2999_01_10_101500_b.ts': migration(''),
      'db/migrations/29990110101459_a.js': knexFile(''),
      'db/migrations/29990601000000_c.cjs': knexFile(''),
    });
    await succeed(root, 'make:migration d');
    expect(readdirSync(join(root, 'db/migrations'))).toContain('2999_06_01_000001_d.ts');
    expect((await order(root)).map((name) => name.at(-1)).join('')).toBe('abcd');
  });

  test('numbered knex files run before what make:migration writes', async () => {
    const root = makeDatabaseApp({ 'db/migrations/7_numbered.js': knexFile('') });
    await succeed(root, 'make:migration later');
    expect((await order(root))[0]).toBe('7_numbered');
  });

  test('classes keep the order of their names, and no notice calls a later file out of order', async () => {
    const root = makeDatabaseApp({
      'db/migrations/20240601000000_a.ts': migration(''),
      'db/migrations/2024_01_01_000000_b.ts': migration(''),
    });
    await succeed(root, 'migrate');
    writeFiles(root, { 'db/migrations/20240701000000_c.js': knexFile('') });
    expect((await succeed(root, 'migrate')).stderr).toBe('');
    expect(await order(root)).toEqual(['20240601000000_a', '2024_01_01_000000_b', '20240701000000_c']);
  });
});

describeEngines((engine) => {
  test("knex answers a migration as it does under knex's own command", async () => {
    const tablesFile = knexFile(`
      await knex.schema.createTable('seen', (t) => { t.increments(); t.text('name'); });
      await knex.schema.createTable('t', (t) => {
        t.increments(); t.boolean('flag'); t.json('doc'); t.bigInteger('big'); t.string('old'); t.string('gone');
        t.timestamp('at').defaultTo(knex.fn.now());
      });`);
    const probe = knexFile(`
      const see = (value) => knex('seen').insert({ name: JSON.stringify(value) });
      await see([knex.client.config.client, knex.client.dialect, knex.client.driverName, knex.isTransaction]);
      await see([knex.client.constructor.name, knex.client.connectionSettings.user, typeof knex.savepoint]);
      await see((await knex.raw('update seen set id = id')).changes ?? null);
      await see(Object.keys(knex.client.config.connection).some((key) => ['database', 'filename'].includes(key)));
      await see(await knex('t').insert({ flag: true, doc: '{"a":1}', big: 5 }, ${engine === 'mysql' ? 'undefined' : "['id']"}));
      await knex.batchInsert('t', [{ big: 6 }, { big: 7 }], 1);
      await see([await knex('t').first('flag', 'doc', 'big').orderBy('id'), await knex('t').count({ n: '*' })]);
      await knex.transaction(async (trx) => {
        await trx('t').where('big', 7).delete();
        await trx.transaction((inner) => inner('t').insert({ id: 1 })).catch((error) => trx('seen').insert({ name: error.code }));
      });
      const undone = await knex.transaction();
      await undone('t').delete();
      await undone.rollback();
      await Promise.all([8, 9].map((big) => knex.transaction((trx) => trx('t').insert({ big }))));
      await knex.transaction((trx) => trx.schema.alterTable('t', (t) => { t.renameColumn('old', 'new'); t.dropColumn('gone'); }));
      await see([await knex('t').orderBy('big').pluck('big'), Object.keys(await knex('t').columnInfo()).sort()]);
      await see([await knex.schema.hasTable('t'), await knex.schema.hasColumn('t', 'old')]);`);
    const [ours, theirs] = [await appWith(engine, tablesFile, probe), await appWith(engine, tablesFile, probe)];
    await succeed(ours.root, 'migrate');
    // On MySQL, knex's savepoints do nothing after a schema change in the same batch.
    await knexCli(theirs, 'migrate:up');
    await knexCli(theirs, 'migrate:latest');
    expect(await ours.names('seen')).toEqual(await theirs.names('seen'));
    expect(await ours.names('seen')).toHaveLength(9);
  });

  test('config.client is the name that the file compares it with', async () => {
    const alias = { sqlite: 'sqlite3', pgsql: 'postgresql', mysql: 'mysql' }[engine];
    const app = await appWith(engine, knexFile(`if (knex.client.config.client === '${alias}') await ${up("'a'")};`));
    await succeed(app.root, 'migrate');
    expect(await app.tables()).toEqual(['a']);
  });

  test('queries that were not awaited finish before the migration is recorded, or else fail it', async () => {
    const chain = `knex.schema.hasTable('a')
      .then((exists) => exists || knex.schema.createTable('a', (t) => { t.increments(); t.string('name'); }))
      .then(() => knex.transaction((trx) => trx('a').insert({ name: 'x' })));`;
    const fails = "knex('a').insert({ name: 'y' }).then(() => knex('absent')).catch(() => {});";
    const app = await appWith(engine, knexFile(chain), knexFile(fails));
    expect((await command(app.root, 'migrate')).stderr).toMatch(/^E_MIGRATION_FAILED {2}2_m/);
    expect([await app.names('a'), (await statuses(app.root))[1]]).toEqual([['x'], 'main 2_m null pending']);
  });

  test('a knexfile that maps names stops knex files until knexMigrationsConfig does the same', async () => {
    const file = knexFile(
      `await knex.schema.createTable('userNames', (t) => { t.increments(); t.string('firstName'); t.string('oldName'); });
      await knex('userNames').insert({ firstName: 'Ann' });
      await knex.schema.table('userNames', (t) => t.dropColumn('oldName'));
      await knex.schema.table('userNames', (t) => t.text('firstName').alter());
      await knex('userNames').insert({ firstName: (await knex('userNames').first()).firstName + knex.client.config.client });`,
      "await knex.schema.dropTable('userNames');",
    );
    const app = await appWith(engine, file);
    await app.sql('create table kept (id integer)');
    writeFiles(app.root, { 'knexfile.js': 'throw new Error();\nmodule.exports = { ...knexSnakeCaseMappers() };' });
    for (const line of ['migrate', 'migrate:reset'])
      expect((await command(app.root, line)).stderr).toMatch(
        /^E_KNEX_CONFIG[^]*knexfile\.js:2[^]*knexMigrationsConfig/,
      );
    expect(await app.tables()).toEqual(['kept']);

    const root = makeApp(
      {
        'knexfile.js': 'knexSnakeCaseMappers();',
        'db/migrations/1_m.js': file,
        'config/database.ts': `import { knexSnakeCaseMappers } from 'objection';
          const knexMigrationsConfig = { client: '!', ...knexSnakeCaseMappers() };
          export default { connections: { main: { ...${JSON.stringify(app.settings)}, knexMigrationsConfig } } };`,
      },
      ['objection'],
    );
    await succeed(root, 'migrate');
    expect(await app.sql('select * from user_names order by id')).toEqual([
      { id: 1, first_name: 'Ann' },
      { id: 2, first_name: 'Ann!' },
    ]);
    await succeed(root, 'migrate:rollback');
    expect(await app.tables()).toEqual(['kept']);
  });

  test('a failure is rolled back with its history row, unless config.transaction is false', async () => {
    const fails = "await knex('a').insert({ name: 'x' }); await knex('absent');";
    const app = await appWith(engine, knexCreates('a'), knexFile(fails));
    expect((await command(app.root, 'migrate')).stderr).toMatch(/^E_MIGRATION_FAILED[^]*A statement failed/);
    expect([await app.names('a'), (await statuses(app.root))[1]]).toEqual([[], 'main 2_m null pending']);

    const bare = await appWith(
      engine,
      knexCreates('a'),
      knexFile(fails, '', 'exports.config = { transaction: false };'),
    );
    expect((await command(bare.root, 'migrate')).stderr).toMatch(/stayed:\n {2}insert into/);
    expect([await bare.names('a'), (await statuses(bare.root))[1]]).toEqual([['x'], 'main 2_m 1 failed']);
  });

  test("without a transaction, knex's own commit, and one that is left open fails the migration", async () => {
    const config = 'exports.config = { transaction: false };';
    const app = await appWith(
      engine,
      knexFile(
        `await knex.transaction(async (trx) => {
          await trx.schema.createTable('a', (t) => { t.increments(); t.string('name'); t.string('gone'); });
          await knex.batchInsert('a', [{ name: 'kept' }]);
        });
        await knex.schema.alterTable('a', (t) => t.dropColumn('gone'));`,
        '',
        config,
      ),
      knexFile("await (await knex.transaction())('a').delete();", '', config),
    );
    expect((await command(app.root, 'migrate')).stderr).toContain('still open');
    expect([await app.names('a'), await statuses(app.root)]).toEqual([
      ['kept'],
      ['main 1_m 1 ran', 'main 2_m 1 failed'],
    ]);
  });

  test('--pretend prints its statements, and changes nothing', async () => {
    const alter = "await knex.schema.alterTable('a', (t) => t.dropColumn('name')); await knex('a').insert({ id: 1 });";
    const app = await appWith(engine, knexCreates('a'), knexFile(alter));
    expect((await succeed(app.root, 'migrate --pretend')).stdout).toMatch(
      /create table .a.[^]*drop[^]*insert into .a./,
    );
    expect(await app.tables()).toEqual([]);
  });

  test('a class and a knex file share a batch', async () => {
    const app = await appOn(engine, { '2_b': createsTable('b') }, { 'db/migrations/1_a.cjs': knexCreates('a') });
    await succeed(app.root, 'migrate');
    expect(await statuses(app.root)).toEqual(['main 1_a 1 ran', 'main 2_b 1 ran']);
  });

  if (engine === 'pgsql') {
    test('raw() takes a script of several statements', async () => {
      const script = `begin; create table a (id serial, name text default 'Why\\?;'); -- a comment;
        /* outer /* inner; */ ; */
        create function f() returns trigger language plpgsql as $body$ begin new.name = new.name || '!'; return new; end $body$;
        create function g() returns int language sql begin atomic select case when true then 1 end; select 2; end;
        create trigger t before insert on a for each row execute function f(); insert into a default values; commit;`;
      const app = await appWith(engine, knexFile(`await knex.raw(${JSON.stringify(script)});`));
      await succeed(app.root, 'migrate');
      expect(await app.names('a')).toEqual(['Why?;!']);
    });
  }

  if (engine === 'mysql') {
    test('raw() takes a value in DDL, and a list', async () => {
      const app = await appWith(
        engine,
        knexFile(`await knex.raw('create table a (id integer, name varchar(9) default ?)', ["it's"]);
          await knex('a').insert([{ id: 1 }, { id: 2 }, { id: 3 }]);
          await knex.raw('delete from a where id in (?)', [[1, 2]]);`),
      );
      await succeed(app.root, 'migrate');
      expect(await app.names('a')).toEqual(["it's"]);
    });
  }
});

describe("SQLite's rebuilds", () => {
  const FAMILY = knexFile(`
    await knex.schema.createTable('teams', (t) => { t.increments(); });
    await knex.schema.createTable('users', (t) => {
      t.increments(); t.string('name').index(); t.string('extra').unique(); t.integer('team_id');
      t.integer('boss_id').references('users.id').onDelete('cascade');
    });
    await knex.schema.createTable('posts', (t) => {
      t.increments(); t.string('name'); t.integer('user_id').references('users.id').onDelete('cascade');
    });
    await knex.raw("create trigger greet after insert on users begin insert into posts (name, user_id) values (new.name, new.id); end");
    await knex.raw('create view names as select name from users');
    await knex('users').insert([{ name: 'Ann' }, { name: 'Bo', boss_id: 1 }, { name: 'Gone' }]);
    await knex('users').where('name', 'Gone').delete();`);
  const alter = (code) => `await knex.schema.alterTable('users', (t) => { ${code} });`;

  describe.each(['', 'exports.config = { transaction: false };'])('with %p', (config) => {
    test.each([
      alter("t.dropColumn('extra')"),
      alter("t.text('name').notNullable().alter()"),
      alter("t.foreign('team_id').references('teams.id')"),
      alter("t.dropForeign('boss_id')"),
      alter("t.dropNullable('name'); t.setNullable('name')"),
      `await knex.transaction(async (knex) => { ${alter("t.dropColumns('extra', 'boss_id')")} });`,
      "await Promise.all(['extra', 'team_id'].map((name) => knex.schema.table('users', (t) => t.dropColumn(name))));",
      `${alter("t.dropColumn('extra')")}
        await knex.raw("create trigger greet after insert on users begin insert into posts (name, user_id) values (new.name, new.id); end");`,
    ])('%s keeps rows, triggers, indexes and the counter', async (code) => {
      const app = await appWith('sqlite', FAMILY, knexFile(code, '', config));
      await succeed(app.root, 'migrate');
      await app.sql("insert into users (name) values ('Cy')");
      expect(await app.sql('select name, user_id from posts')).toEqual([
        { name: 'Ann', user_id: 1 },
        { name: 'Bo', user_id: 2 },
        { name: 'Cy', user_id: 4 },
      ]);
      expect(await app.sql('select name from names order by name')).toHaveLength(3);
      expect(await app.sql("select 1 from sqlite_schema where name = 'users_name_index'")).toHaveLength(1);
      expect(await app.sql('pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);
    });
  });

  test('a rebuild by hand keeps the children and their foreign key', async () => {
    const byHand = `await knex.raw('PRAGMA foreign_keys = OFF');
      await knex.raw('drop view names');
      await knex.raw('create table copy (id integer primary key, name text)');
      await knex.raw('insert into copy select id, name from users');
      await knex.schema.dropTable('users');
      await knex.schema.renameTable('copy', 'users');`;
    const app = await appWith('sqlite', FAMILY, knexFile(byHand));
    await succeed(app.root, 'migrate');
    await app.sql('delete from users where id = 2');
    expect(await app.names('posts')).toEqual(['Ann']);
  });

  test.each(['', "await knex.schema.createTable('users', (t) => t.increments());"])(
    'a table is not dropped from under its children, with %p after',
    async (after) => {
      const app = await appWith('sqlite', FAMILY, knexFile(`await knex.schema.dropTable('users'); ${after}`));
      expect((await command(app.root, 'migrate')).stderr).toContain('leaves 2 rows of other tables with no parent');
      expect(await app.names('users')).toEqual(['Ann', 'Bo']);
    },
  );

  test('a table that refers to its own unique column is changed, and parents can be dropped first', async () => {
    const code = `await knex.schema.createTable('nodes', (t) => {
        t.string('name').unique(); t.string('parent').references('nodes.name'); t.string('gone');
      });
      await knex('nodes').insert([{ name: 'root' }, { name: 'leaf', parent: 'root' }]);
      await knex.schema.table('nodes', (t) => t.dropColumn('gone'));
      await knex.raw('create view broken as select * from teams');
      await knex.schema.dropTable('teams').dropTable('users').dropTable('posts');`;
    const app = await appWith('sqlite', FAMILY, knexFile(code));
    await succeed(app.root, 'migrate');
    expect([await app.tables(), (await app.sql('select * from nodes')).length]).toEqual([
      ['broken', 'names', 'nodes'],
      2,
    ]);
  });

  test('generateDdlCommands() changes nothing', async () => {
    const code =
      "await knex.schema.table('users', (t) => t.string('extra').notNullable().alter()).generateDdlCommands();";
    const app = await appWith('sqlite', FAMILY, knexFile(code));
    await succeed(app.root, 'migrate');
    expect(await app.sql("select 1 from pragma_table_info('users') where name = 'extra' and \"notnull\"")).toEqual([]);
  });

  test('a column that a trigger needs is not dropped', async () => {
    const app = await appWith('sqlite', FAMILY, knexFile(alter("t.dropColumn('name')")));
    expect((await command(app.root, 'migrate')).stderr).toMatch(/^E_MIGRATION_FAILED[^]*(greet|names)/);
    expect(await app.names('users')).toEqual(['Ann', 'Bo']);
  });

  test("knex changes a table that Schema made, and stores a Date as knex's driver does", async () => {
    const made = `await Schema.create('a', (t) => {
      t.id(); t.json('doc').nullable(); t.enum('kind', ['x']).default('x'); t.string('gone').nullable(); t.timestamps(); });`;
    const code = `await knex.schema.alterTable('a', (t) => { t.dropColumn('gone'); t.integer('at'); });
      await knex('a').insert({ at: new Date(5) });`;
    const app = await appOn('sqlite', { '1_a': migration(made) }, { 'db/migrations/2_b.js': knexFile(code) });
    await succeed(app.root, 'migrate');
    expect(await app.sql('select kind, at from a')).toEqual([{ kind: 'x', at: 5 }]);
    await expect(app.sql("update a set kind = 'y'")).rejects.toThrow('CHECK');
  });
});
