import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, sql, succeed, tables } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { alter, check, migratedApp } from '../../support/migration-checks.js';
import { inFolder } from '../../support/migrations.js';
import { schemaIn, schemaText } from '../../support/schema-types.js';
import { SAMPLE } from '../database/schema-types-fixture.js';

const STALE = '// Written by `phenomine db:types`. Do not edit.';

const tablesOf = (root) => Object.keys(schemaIn(schemaText(root)).tables);
const BROKEN = "throw new Error('broken');";

/** An application whose db/schema.ts was written before these migrations ran. */
async function typedApp(migrations = {}, files = {}) {
  const root = makeDatabaseApp({ ...inFolder(migrations), ...files });
  await succeed(root, 'db:types');
  return root;
}

describe('db:types', () => {
  test("leaves out the framework's tables, opens no unused connection, and writes only a change", async () => {
    const root = await typedApp({}, { 'config/session.ts': "export default { table: 'visits' };" });
    const own = ['knex_migrations', 'migrations', 'phenomine_tasks', 'seeders', 'visits'];
    for (const name of ['notes', ...own]) sql(root, `create table ${name} (id integer)`);
    const written = await succeed(root, 'db:types');
    expect(written).toMatchObject({ stdout: 'Wrote db/schema.ts: 1 table and 0 relations.\n', stderr: '' });
    expect(existsSync(join(root, 'db/audit.sqlite'))).toBe(false);
    const { ino } = statSync(join(root, 'db/schema.ts'));
    expect((await succeed(root, 'db:types')).stdout).toContain('is up to date');
    expect(statSync(join(root, 'db/schema.ts')).ino).toBe(ino);
  });

  test('is stopped by no broken file of the application, and makes no table', async () => {
    const broken = ['app/models/a.ts', 'app/controllers/a-controller.ts', 'app/listeners/a.ts', 'db/migrations/1_a.ts'];
    const root = makeDatabaseApp({
      ...Object.fromEntries(broken.map((file) => [file, BROKEN])),
      'db/schema.ts':
        "// Written by `phenomine db:types`. Do not edit.\n<<<<<<< ours\n// Includes the connection 'audit'\n=======\n'\n>>>>>>> theirs\n",
    });
    sql(root, 'create table logs (id integer)', 'audit');
    expect((await succeed(root, 'db:types')).stderr).toContain('were not searched for other connections');
    expect(tablesOf(root)).toEqual(['audit:logs']);
    expect(sql(root, 'select name from sqlite_schema')).toEqual([]);
  });

  test('keeps a named connection until it is no longer configured', async () => {
    const root = await typedApp();
    sql(root, 'create table logs (id integer primary key, parent_id integer references logs)', 'audit');
    await succeed(root, 'db:types --connection audit --connection main');
    await succeed(root, 'db:types');
    expect(tablesOf(root)).toEqual(['audit:logs']);
    expect(schemaIn(schemaText(root)).tables['audit:logs'].relations.parent.table).toBe('audit:logs');
    expect((await command(root, 'db:types --connection nope')).stderr).toContain('E_UNKNOWN_CONNECTION');

    writeFiles(root, { 'db/schema.ts': schemaText(root).replaceAll('audit', 'gone') });
    expect((await succeed(root, 'db:types')).stderr).toContain('"gone" is no longer configured');
    expect(schemaText(root)).not.toContain('gone');
  });

  test('writes a file that adds to Tables, though no other file imports the module', async () => {
    const root = await typedApp();
    sql(root, `create table "1 it's" ("*/" text not null check ("*/" in ('a')), __proto__ blob)`);
    await succeed(root, 'db:types');
    const repository = join(import.meta.dirname, '../../..');
    const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'preserve', types: ['node'] };
    writeFiles(root, {
      'db/earlier.ts': SAMPLE,
      'db/use.ts': `type Tables = import('phenomine/database').Tables;
        export const value: Tables["1 it's"]['row']['*/'] = 'b';
        export const kind: Tables['users']['schema']['relations']['device']['kind'] = 'hasOne';`,
      'tsconfig.json': JSON.stringify({
        compilerOptions: { ...compilerOptions, typeRoots: [join(repository, 'node_modules/@types')] },
        include: ['db'],
      }),
    });
    const { stdout } = spawnSync(join(repository, 'node_modules/.bin/tsc'), { cwd: root, encoding: 'utf8' });
    expect(stdout).toMatch(/^db\/use\.ts\(2,\d+\): error TS2322: Type '"b"' is not assignable to type '"a"'\.\n$/);
  });
});

describe('a migration command', () => {
  test('rewrites the file, and a connection stays in it while it has no tables', async () => {
    const root = await typedApp({ '1_a': createsTable('a'), '2_b': createsTable('b', 'audit') });
    expect((await succeed(root, 'migrate')).stdout).toMatch(/\nUpdated db\/schema\.ts\n$/);
    expect(tablesOf(root)).toEqual(['a', 'audit:b']);
    expect((await succeed(root, 'migrate')).stdout).toBe('Nothing to migrate.\n');
    await succeed(root, 'migrate:rollback');
    expect(tablesOf(root)).toEqual([]);
    expect(schemaText(root)).toContain("// Includes the connection 'audit'");
    await succeed(root, 'migrate:reset');
    expect(tablesOf(root)).toEqual(['a', 'audit:b']);
  });

  test('rewrites it after a failure too', async () => {
    const root = await typedApp({ '1_a': createsTable('a'), '2_b': migration(BROKEN) });
    expect((await command(root, 'migrate')).status).toBe(1);
    expect(tablesOf(root)).toEqual(['a']);
  });

  test.each([
    ['migrate --pretend', {}],
    ['migrate', { APP_ENV: 'production' }],
    ['migrate', { APP_ENV: 'testing' }],
  ])('leaves it alone as %s with %j', async (line, env) => {
    const root = makeDatabaseApp({ ...inFolder({ '1_a': createsTable('a') }), 'db/schema.ts': STALE });
    await succeed(root, line, env);
    expect(schemaText(root)).toBe(STALE);
  });

  test('makes no file, and succeeds where the file cannot be written', async () => {
    const root = makeDatabaseApp(inFolder({ '1_a': createsTable('a') }));
    await succeed(root, 'migrate');
    expect(existsSync(join(root, 'db/schema.ts'))).toBe(false);
    writeFiles(root, { 'db/schema.ts': STALE });
    // A folder stands where the new text would be written first.
    mkdirSync(join(root, `db/schema.ts.${process.pid}.tmp`));
    expect((await succeed(root, 'migrate:rollback')).stderr).toContain('db/schema.ts may be stale');
    expect(tables(root)).toEqual([]);
  });
});

describeEngines((engine) => {
  test('migrate:check finds the file stale until every migration is in it, however it is formatted', async () => {
    const app = await migratedApp(engine, { '1_a': createsTable('a') });
    // With another tool's history there, a table that no migration made is not drift.
    await app.sql('create table schema_migrations (version integer)');
    await app.sql('create view versions as select version from schema_migrations');
    await succeed(app.root, 'db:types');
    const before = schemaText(app.root);
    const pending = migration(alter("table.text('b').nullable()", 'a'), alter("table.dropColumn('b')", 'a'));
    writeFiles(app.root, inFolder({ '2_b': pending }));
    expect((await check(app.root)).findings).toMatchObject([
      { kind: 'stale-schema', file: 'db/schema.ts', steps: [expect.stringContaining('phenomine migrate')] },
    ]);

    await succeed(app.root, 'migrate');
    const formatted = schemaText(app.root)
      .replaceAll("'", '"')
      .replace(/(?<=\S) \},\n/g, ',\n},\n')
      .replaceAll(';\n', '\r\n');
    writeFiles(app.root, { 'db/schema.ts': formatted });
    expect((await check(app.root)).findings).toEqual([]);
    await succeed(app.root, 'migrate:rollback');
    expect(schemaText(app.root)).toBe(before);
  });
});

describe('make:model, where db/schema.ts exists', () => {
  const read = (root, file) => readFileSync(join(root, file), 'utf8');

  test('writes a model for the table, however it is spelled', async () => {
    const root = await typedApp({}, { 'modules/shop/module.ts': 'export default {};' });
    sql(root, 'create table InvoiceLine (id integer)');
    await succeed(root, 'db:types');
    const { stdout } = await succeed(root, 'make:model InvoiceLine --module shop --migration');
    expect(read(root, 'modules/shop/models/invoice-line.ts')).toBe(
      "import { model } from 'phenomine/database';\n\nexport class InvoiceLine extends model('InvoiceLine') {}\n",
    );
    expect(stdout).toContain('needs no migration');
    expect(existsSync(join(root, 'modules/shop/migrations'))).toBe(false);
  });

  test('says what to do about a missing table, unless it writes the migration', async () => {
    const root = await typedApp();
    expect((await succeed(root, 'make:model Tag')).stdout).toContain('make:migration create_tags_table');
    expect((await succeed(root, 'make:model OrderItem --migration')).stdout).not.toContain('has no table');
    expect(read(root, 'app/models/order-item.ts')).toContain("extends model('order_items')");
    await succeed(root, 'migrate');
    expect(tablesOf(root)).toEqual(['order_items']);
  });

  test('writes what it did before with --repository, or for Objection', async () => {
    const root = await typedApp();
    await succeed(root, 'make:model Tag --repository');
    await succeed(root, 'make:model Note', { ORM_DRIVER: 'objection' });
    expect(read(root, 'app/models/tag.ts')).toContain('class TagRepository extends Repository<Tag>');
    expect(read(root, 'app/models/note.ts')).toContain("from 'objection'");
  });
});
