import { makeApp, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, migration, succeed } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { alter, check, migratedApp, risksIn, SHOP } from '../../support/migration-checks.js';
import { appOn, inFolder } from '../../support/migrations.js';

const KNEX_TABLES = `export async function up(knex) {
  await knex.schema.createTable('users', (t) => { t.increments(); t.string('name').defaultTo('x'); t.integer('age'); t.text('bio'); });
  await knex.schema.createTable('posts', (t) => { t.increments(); t.integer('user_id').unsigned().references('users.id').onDelete('cascade'); });
  if (!(await knex('posts').columnInfo()).user_id) throw new Error('knex read the real database');
}
export const down = (knex) => knex.schema.dropTable('posts').dropTable('users');`;

describeEngines((engine) => {
  test('a knex migration file is checked like any other', async () => {
    const awaits = `export async function up(knex) {
      await knex.schema.alterTable('users', (t) => t.dropColumn('age'));
      await knex.schema.alterTable('users', (t) => t.string('name', 20).defaultTo('x').alter());
      await knex.schema.alterTable('users', (t) => t.renameColumn('bio', 'about'));
    }
    export async function down(knex) {
      await knex.schema.alterTable('users', (t) => { t.renameColumn('about', 'bio'); t.integer('age'); });
      await knex.schema.alterTable('users', (t) => t.string('name').defaultTo('x').alter());
    }`;
    const returns = `// The builder is returned, so no line of this file awaits it.
      export const up = (knex) => knex.schema.alterTable('users', (t) => t.dropColumn('about'));
      export const down = async () => {};`;
    const app = await appOn(engine, { '1_tables': KNEX_TABLES });
    expect((await check(app.root)).messages).toEqual([]);
    await succeed(app.root, 'migrate');
    writeFiles(app.root, inFolder({ '2_awaits': awaits, '3_returns': returns }));
    const { findings } = await check(app.root);
    expect(risksIn(findings)).toEqual([
      'drop-column:2',
      'change-type:3',
      // To rename any column on MySQL, knex drops the keys that refer to its table, and adds them again.
      ...(engine === 'mysql' ? ['rewrite-table:4'] : []),
      'rename-column:4',
      'drop-column:2',
      'down:3',
    ]);
  });

  test('views, checks, generated columns and update times are restored by the calls that undo them', async () => {
    const parts = `await Schema.create('parts', (table) => {
      table.id(); table.integer('n'); table.integer('twice').storedAs('n * 2'); table.check('n > 0', 'positive');
      table.timestamp('changed_at').useCurrent().useCurrentOnUpdate();
    });`;
    const ran = {
      '1_shop': SHOP,
      '2_parts': migration(parts, "await Schema.drop('parts');"),
      '3_view': migration(
        "await Schema.createView('v', DB.table('owners').select('id'));",
        "await Schema.dropView('v');",
      ),
      '4_check': migration(
        alter("table.dropCheck('positive')", 'parts'),
        alter("table.check('n > 0', 'positive')", 'parts'),
      ),
      '5_time': migration(
        alter("table.timestamp('at').nullable().useCurrentOnUpdate()"),
        alter("table.dropColumn('at')"),
      ),
    };
    const index = migration(
      alter("table.index('note').concurrently()"),
      alter("table.dropIndex(['note'])"),
      'transaction = false;',
    );
    expect((await check((await migratedApp(engine, ran, { '6_index': index })).root)).messages).toEqual([]);
  });
});

test('a history of any name is no drift, beside the history of another tool', async () => {
  const main = { ...(await createDatabase('sqlite')), migrationsTable: 'shop_history' };
  await directSql(main, 'create table migrations (id integer, migration text)');
  const root = makeApp({ 'config/database.ts': connectionsFile({ main }), ...inFolder({ '1_a': createsTable('a') }) });
  await succeed(root, 'migrate');
  expect(await check(root)).toMatchObject({
    findings: [],
    stderr: expect.stringMatching(/: the table "migrations"\.\n$/),
  });
});

test("a knex project must be adopted first, and then knex's history is no drift", async () => {
  const app = await appOn('sqlite', {
    '1_a': migration("await DB.raw('create table a (id integer)');", "await Schema.drop('a');"),
  });
  await app.sql('create table a (id integer)');
  await app.sql('create table versions (id integer, name text, batch integer, migration_time datetime)');
  await app.sql('create table versions_lock (is_locked integer)');
  await app.sql("insert into versions values (1, '1_a.ts', 1, 1700000000000)");
  expect((await command(app.root, 'migrate:check')).stderr).toMatch(/^E_NOT_ADOPTED/);
  await succeed(app.root, 'migrate:adopt');
  expect(await check(app.root)).toMatchObject({ findings: [], stderr: '' });
});
