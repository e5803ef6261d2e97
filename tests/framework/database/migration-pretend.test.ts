import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, statuses, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { allTables, appOn, inFolder, insert } from '../../support/migrations.js';

describeEngines((engine) => {
  test('an empty database stays empty, though one migration builds on another', async () => {
    const up = `await Schema.table('a', (table) => table.string('code').nullable());
      await Schema.table('a', (table) => table.text('name').nullable().change());
      await DB.transaction(async () => { await DB.table('a').get(); await ${insert('a', 'x')} });
      await DB.knex()('a').update({ code: 'y' });`;
    const { root, settings } = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up) });
    const { stdout } = await succeed(root, 'migrate --pretend');
    expect(stdout).toMatch(
      /^-- 1_a \(main\)\ncreate table .a. [^]*-- 2_b \(main\)\n[^]*alter table .a. add [^]*insert into .a.*; -- 'x'\nupdate .a.*; -- 'y'\n$/,
    );
    expect(stdout).not.toContain('migrations');
    expect(await allTables(settings)).toEqual([]);
  });

  test('reads see the data, and no write or rollback reaches it', async () => {
    const app = await appOn(engine, { '1_a': createsTable('a') });
    await succeed(app.root, 'migrate');
    await app.sql("insert into a (name) values ('first')");
    const up = `for (const { name } of await DB.table('a').get()) await DB.table('a').insert({ name: name + '!' });
      await DB.outsideTransaction(() => DB.raw('select 1'));
      await DB.raw('/* select */ DELETE FROM a');`;
    writeFiles(app.root, inFolder({ '2_b': migration(up) }));
    expect((await succeed(app.root, 'migrate --pretend')).stdout).toMatch(
      /^-- 2_b \(main\)\ninsert .*'first!'\n.*DELETE FROM a;\n$/,
    );
    const production = { APP_ENV: 'production', APP_URL: 'https://shop.example.test' };
    expect((await succeed(app.root, 'migrate:rollback --pretend', production)).stdout).toMatch(
      /^-- 1_a \(main\)\ndrop table .a.;\n$/,
    );
    expect([await app.names('a'), await statuses(app.root)]).toEqual([
      ['first'],
      ['main 1_a 1 ran', 'main 2_b null pending'],
    ]);
  });

  test('a migration that throws by itself fails', async () => {
    const { root } = await appOn(engine, { '1_a': migration("throw new Error('no more');") });
    expect(await command(root, 'migrate --pretend')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no more[^]*Nothing was changed/),
    });
  });
});

describeEngines(
  (engine) => {
    test('a function that writes changes nothing, and a loop that waits for its own writes ends', async () => {
      const up = `await DB.raw('select wipe()'); while (await DB.table('a').first()) await DB.raw('delete from a');`;
      const app = await appOn(engine, { '1_a': migration(up) });
      await app.sql("create table a as select 1 as id, 'first' as name");
      const body =
        engine === 'pgsql'
          ? "language sql as 'delete from a; select 1'"
          : 'deterministic begin delete from a; return 1; end';
      await app.sql(`create function wipe() returns integer ${body}`);
      expect((await succeed(app.root, 'migrate --pretend')).stdout).toMatch(
        /\nselect wipe\(\);\n[^]*-- Stopped here.*1000 statements/,
      );
      expect(await app.names('a')).toEqual(['first']);
    });
  },
  ['pgsql', 'mysql'],
);

test('no SQLite file is made, on any connection', async () => {
  const root = makeDatabaseApp();
  const up = `await DB.connection('audit').raw('create table a (id)'); await DB.raw("attach '${root}/db/other.sqlite' as other");`;
  writeFiles(root, inFolder({ '1_a': migration(up, '', 'transaction = false;') }));
  expect((await succeed(root, 'migrate --pretend')).stdout).toMatch(/create table a \(id\);\nattach /);
  await succeed(root, 'migrate:rollback --pretend');
  expect(readdirSync(join(root, 'db'))).toEqual(['migrations']);
});
