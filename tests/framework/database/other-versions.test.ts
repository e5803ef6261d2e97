// Servers and client programs of other versions and makers than the system's.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DB, Schema } from 'phenomine/database';
import { bootApp, cli, tempFolder } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { succeed } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { describeMysql8, describePostgres18, mysql8Server } from '../../support/programs.js';
import { schemaText } from '../../support/schema-types.js';
import { appWith, decoyPort } from '../../support/urls.js';
import { SAMPLE, typedSampleApp } from './schema-types-fixture.js';

const ITEMS = [
  'create table items (price integer, total integer generated always as (price * 2) stored)',
  'insert into items (price) values (4)',
];

/** Backs up, deletes the rows, and restores. `env` is for a process of its own. */
async function expectRoundTrip(settings, env) {
  const root = appWith([settings]);
  expect(await cli(root, ['db:backup', '-f', 'a.backup'], env)).toMatchObject({ status: 0, stderr: '' });
  await directSql(settings, 'delete from items');
  expect(await cli(root, ['db:restore', '--no-backup', '-f', 'a.backup'], env)).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(await directSql(settings, 'select * from items')).toEqual([{ price: 4, total: 8 }]);
  return readFileSync(join(root, 'a.backup'), 'latin1');
}

describeEngines(() => {
  describePostgres18((programs) => {
    test('what a newer pg_dump saves is restored, whatever other server the environment names', async () => {
      const settings = await createDatabase('pgsql');
      for (const sql of ITEMS) await directSql(settings, sql);
      const env = { PATH: `${programs}:${process.env.PATH}`, PGHOSTADDR: 'no address', PGSERVICE: 'other' };
      expect(await expectRoundTrip(settings, env)).toMatch(/\b18\.\d/);
    });
  });
}, ['pgsql']);

describeMysql8((programs) => {
  let server;
  let count = 0;
  beforeAll(async () => {
    server = await mysql8Server(programs);
  });
  async function database(...statements) {
    const settings = { driver: 'mysql', url: new URL(`shop_${++count}`, server.url).href };
    await directSql({ driver: 'mysql', url: server.url }, `create database shop_${count}`);
    for (const sql of statements) await directSql(settings, sql);
    return { settings, sql: (text) => directSql(settings, text) };
  }

  test('db:types writes the same file as on the other engines', async () => {
    expect(schemaText(await typedSampleApp((await database()).settings))).toBe(SAMPLE);
  });

  test("MySQL's programs are chosen though MariaDB's come first, and ~/.mylogin.cnf leads them nowhere else", async () => {
    const HOME = tempFolder();
    execFileSync(join(programs, 'mysql_config_editor'), ['set', '--host=127.0.0.1', `--port=${await decoyPort()}`], {
      env: { HOME },
    });
    expect(existsSync(join(HOME, '.mylogin.cnf'))).toBe(true);
    const { settings } = await database(...ITEMS);
    expect(await expectRoundTrip(settings, { HOME, PATH: `${process.env.PATH}:${programs}` })).toContain(
      '-- MySQL dump',
    );
  });

  test("MariaDB's programs alone serve, unless they would save what cannot be restored", async () => {
    const { settings, sql } = await database('create table notes (n integer)', 'insert into notes values (1)');
    const root = appWith([settings]);
    const file = join(root, 'a.backup');
    await succeed(root, ['db:backup', '-f', file]);
    await sql('delete from notes');
    await succeed(root, ['db:restore', '--no-backup', '-f', file]);
    expect(await sql('select n from notes')).toEqual([{ n: 1 }]);

    await sql(ITEMS[0]);
    expect((await command(root, 'db:backup')).stderr).toMatch(/^E_MISSING_PROGRAM.*MySQL's mysqldump.*: items\./);
  });

  test('a trigger that was sent among other statements is restored', async () => {
    const { settings, sql } = await database(...ITEMS);
    await directSql(
      { ...settings, url: `${settings.url}?multipleStatements=true` },
      'create trigger fixed before insert on items for each row set new.price = 5; do 0',
    );
    await expectRoundTrip(settings, { PATH: `${programs}:${process.env.PATH}` });
    await sql('insert into items (price) values (1)');
    expect(await sql('select max(price) as price from items')).toEqual([{ price: 5 }]);
  });

  test.each([
    'view cheap as select 1',
    'procedure nothing() do 0',
    'event tick on schedule every 1 day do do 0',
    'definer = porter function one() returns integer deterministic return 1',
    'definer = porter trigger fixed before insert on notes for each row set new.n = 5',
  ])('a user who may not restore this is refused before anything is dropped: %s', async (object) => {
    const { settings, sql } = await database('create user if not exists porter', 'create table notes (n integer)');
    await sql(`grant all on shop_${count}.* to porter`);
    await sql(`create ${object}`);
    const root = appWith([settings, { ...settings, url: `${settings.url}?user=porter&ssl-mode=REQUIRED` }]);
    const file = join(root, 'a.backup');
    await succeed(root, ['db:backup', '--connection', 'c0', '-f', file]);
    await sql('insert into notes values (1)');
    const tables = await sql('show tables');
    const flags = ['--connection', 'c1', '--from-elsewhere', '--no-backup', '-f', file];
    expect((await command(root, ['db:restore', ...flags])).stderr).toMatch(
      /as an administrator[^]*Nothing was changed/,
    );
    expect([await sql('show tables'), await sql('select * from notes')]).toEqual([tables, [{ n: expect.any(Number) }]]);
  });

  test('a password without TLS is sent only where the url allows it', async () => {
    const { settings, sql } = await database();
    await sql("create user clerk identified by 'sesame'");
    await sql(`grant all on shop_${count}.* to clerk`);
    const status = (query) =>
      command(appWith([{ ...settings, url: `${settings.url}?user=clerk&password=sesame&${query}` }]), 'migrate:status');
    expect((await status('')).stderr).toContain('Add ssl-mode=VERIFY_IDENTITY');
    const key = join(server.folder, 'public_key.pem');
    for (const query of ['ssl-mode=REQUIRED', 'allowPublicKeyRetrieval=true', `server-public-key-path=${key}`]) {
      await sql('flush privileges');
      expect(await status(query)).toMatchObject({ status: 0, stderr: '' });
    }
  });

  test('text stays text in a statement that has had a number in its place', async () => {
    const { settings, sql } = await database('create table codes (code varchar(9), amount decimal(30, 2))');
    await bootApp(appWith([{ ...settings, poolSize: 1 }]));
    await DB.raw('insert into codes values (?, ?)', [1, 1.5]);
    await DB.raw('insert into codes values (?, ?)', ['007', '12345678901234567.89']);
    expect(await sql('select * from codes where amount > 2')).toEqual([
      { code: '007', amount: '12345678901234567.89' },
    ]);
  });

  test('a renamed column keeps its checks', async () => {
    const { settings, sql } = await database();
    await bootApp(appWith([settings]));
    const values = ['é', '😀', "a'b", '`größe`', 'b\\', 'x\ny'];
    await Schema.create('shirts', (table) => table.enum('größe', values));
    await sql("alter table shirts add check (`größe` <> 'é') not enforced");
    await Schema.table('shirts', (table) => table.renameColumn('größe', 'size'));
    await DB.table('shirts').insert(values.map((size) => ({ size })));
    await expect(DB.table('shirts').insert({ size: '?' })).rejects.toThrow('Check constraint');
  });

  test('uuidPrimary() is added to a table with rows, wholly or not at all, and changes nothing else', async () => {
    const { settings, sql } = await database(
      'create table notes (n integer, at timestamp null on update current_timestamp)',
      'insert into notes (n) values (1), (1)',
    );
    await bootApp(appWith([settings]));
    const rows = () => sql('select * from notes');
    const add = (more = (_table) => {}) =>
      Schema.table('notes', (table) => {
        table.string('title').nullable();
        table.uuidPrimary();
        more(table);
      });
    const before = await rows();
    await expect(add((table) => table.unique(['n']))).rejects.toThrow('Some rows have the same values');
    await sql('create trigger counts before update on notes for each row set new.n = old.n + 1');
    await expect(add()).rejects.toThrow('would run: counts');
    expect(await rows()).toEqual(before);

    await sql('drop trigger counts');
    await add();
    await sql('insert into notes (n) values (1)');
    const row = { n: 1, at: null, title: null, id: expect.stringMatching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/) };
    expect(await rows()).toEqual([row, row, row]);
    expect(Object.keys((await rows())[0])).toEqual(Object.keys(row));
  });
});

describeEngines(() => {
  // From 11.4, MariaDB's programs behave as earlier ones do with this option ahead of all others.
  test('a program that verifies TLS unasked is told not to', async () => {
    const folder = tempFolder();
    for (const name of ['mariadb', 'mariadb-dump']) {
      const real = String(execFileSync('sh', ['-c', `command -v ${name}`])).trim();
      const script = `#!/bin/sh
case $1 in --defaults-file=*) sed -i '1a ssl-verify-server-cert=1' "\${1#*=}"; echo ${name} >> ${folder}/calls;; esac
exec ${real} "$@"`;
      writeFileSync(join(folder, name), script, { mode: 0o755 });
    }
    const settings = await createDatabase('mysql');
    for (const sql of ITEMS) await directSql(settings, sql);
    await expectRoundTrip(settings, { PATH: `${folder}:${process.env.PATH}` });
    expect(readFileSync(join(folder, 'calls'), 'utf8')).toContain('mariadb-dump');
  });
}, ['mysql']);
