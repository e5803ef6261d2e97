import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { jest } from '@jest/globals';
import Sqlite from 'better-sqlite3';
import { DB } from 'phenomine/database';
import { bootApp, cli, defer, makeApp, tempFolder, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { migration } from '../../support/database.js';
import { connectionsFile, createDatabase, describeEngines, directSql, makeEngineApp } from '../../support/engines.js';
import { until } from '../../support/waiting.js';

const ACCOUNTS = {
  'db/migrations/2026_01_01_000000_accounts.ts': migration(`
    await Schema.create('accounts', (t) => { t.id(); t.text('note').nullable(); t.binary('key').nullable(); });
    await Schema.create('entries', (t) => { t.id(); t.integer('amount'); });`),
};
const AWKWARD = { note: "Zoë's 😀 \\ \r\n\\. ; --", key: Buffer.from([0, 10, 13, 26, 39, 92, 255]) };

/** Runs a command in this process. A file's name is taken from the application's folder. */
function run(root, args, env = {}) {
  return command(
    root,
    args.map((arg, at) => (args[at - 1] === '-f' ? resolve(root, arg) : arg)),
    env,
  );
}

async function succeed(root, args) {
  const result = await run(root, args);
  expect([result.status, result.stderr]).toEqual([0, '']);
  return result;
}

async function backedUp(engine) {
  const made = await makeEngineApp(engine, ACCOUNTS);
  await succeed(made.root, ['migrate']);
  await directSql(made.settings, "insert into accounts (note) values ('saved')");
  await succeed(made.root, ['db:backup', '-f', 'a.backup']);
  await directSql(made.settings, "insert into accounts (note) values ('later')");
  const notes = async () =>
    (await directSql(made.settings, 'select note from accounts order by id')).map((r) => r.note);
  return { ...made, notes };
}

describeEngines((engine) => {
  test('a backup taken during writes restores as one consistent state, with its history and sequences', async () => {
    const { root } = await makeEngineApp(engine, ACCOUNTS);
    await succeed(root, ['migrate']);
    const app = await bootApp(root);
    await DB.table('accounts').insert([AWKWARD, { note: 'deleted', key: null }]);
    await DB.table('accounts').where('id', 2).delete();

    const backup = { running: true };
    const writes = (async () => {
      while (backup.running) {
        await DB.transaction(async () => {
          await DB.table('entries').insert({ amount: 5 });
          await new Promise((done) => setTimeout(done, 2));
          await DB.table('entries').insert({ amount: -5 });
        });
      }
    })();
    const { stdout } = await cli(root, ['db:backup']).finally(() => {
      backup.running = false;
    });
    await writes;
    const file = resolve(root, /to (.*)\n/.exec(stdout)[1]);
    expect(readdirSync(join(root, 'db/backups'))).toHaveLength(1);
    expect(statSync(file).mode & 0o777).toBe(0o600);

    writeFiles(root, {
      'db/migrations/2026_01_02_000000_later.ts': migration("await Schema.create('later', (t) => { t.id(); });"),
    });
    await succeed(root, ['migrate']);
    await DB.table('accounts').delete();
    await succeed(root, ['db:restore', '-f', file]);

    expect((await succeed(root, ['migrate'])).stdout.match(/Migrated \S+/g)).toEqual([
      'Migrated 2026_01_02_000000_later',
    ]);
    const amounts = (await DB.table('entries').get()).map(({ amount }) => amount as number);
    expect(amounts.length).toBeGreaterThan(0);
    expect(amounts.reduce((sum, amount) => sum + amount)).toBe(0);
    const [account, ...others] = await DB.table<any>('accounts').get();
    expect([account.note, [...account.key], others]).toEqual([AWKWARD.note, [...AWKWARD.key], []]);
    expect(await DB.table('accounts').insertGetId({ note: 'new' })).toBe(3);
    await app.close();
  });

  test('what a restore replaced can be restored', async () => {
    const { root, notes } = await backedUp(engine);
    const { stdout } = await succeed(root, ['db:restore', '-f', 'a.backup']);
    expect(await notes()).toEqual(['saved']);
    await succeed(root, ['db:restore', '--no-backup', '-f', /is in (.*)\n/.exec(stdout)[1]]);
    expect(await notes()).toEqual(['saved', 'later']);
    expect(readdirSync(join(root, 'db/backups'))).toHaveLength(1);
  });
});

describe('a restore that is refused changes nothing', () => {
  let made;
  beforeAll(async () => {
    made = await backedUp('sqlite');
  });
  const edited = (from, to) => (good) => Buffer.from(good.toString('latin1').replace(from, to), 'latin1');

  test.each([
    ['cut short', (good) => good.subarray(0, -1), 'E_CORRUPT_BACKUP'],
    ['cut in its first line', (good) => good.subarray(0, 30), 'E_CORRUPT_BACKUP'],
    ['with a changed byte', edited('saved', 'sawed'), 'E_CORRUPT_BACKUP'],
    ['with a changed label', edited('"main"', '"other"'), 'E_CORRUPT_BACKUP'],
    ['of a later format', edited('BACKUP 1', 'BACKUP 3'), 'E_BACKUP_FORMAT'],
    ['that is empty', () => '', 'E_FOREIGN_BACKUP'],
    ['of plain SQL', () => 'drop table accounts;\n', 'E_FOREIGN_BACKUP'],
  ])('a file %s', async (_name, spoil, code) => {
    writeFileSync(join(made.root, 'bad'), spoil(readFileSync(join(made.root, 'a.backup'))));
    const result = await run(made.root, ['db:restore', '-f', 'bad']);
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(code) });
    expect(await made.notes()).toEqual(['saved', 'later']);
  });

  test('in production, without --force', async () => {
    const env = { APP_ENV: 'production', APP_URL: 'https://shop.test' };
    expect((await run(made.root, ['db:restore', '-f', 'a.backup'], env)).stderr).toContain('E_PRODUCTION_GUARD');
    expect(await made.notes()).toEqual(['saved', 'later']);
  });

  test('of another engine, application or connection', async () => {
    const sqlite = await createDatabase('sqlite');
    const root = makeApp({
      'config/database.ts': connectionsFile({
        other: sqlite,
        main: sqlite,
        server: { driver: 'pgsql', database: 'x' },
      }),
    });
    const restore = ['db:restore', '-f', join(made.root, 'a.backup')];
    expect((await run(root, restore)).stderr).toContain('Pass --connection main');
    expect((await run(root, [...restore, '--connection', 'server', '--from-elsewhere'])).stderr).toContain(
      'a sqlite database, and "server" is pgsql',
    );
    writeFiles(root, { 'package.json': '{ "name": "blog", "type": "module" }' });
    expect((await run(root, [...restore, '--connection', 'main'])).stderr).toContain('and this is "blog"');
    expect(existsSync(sqlite.database)).toBe(false);
    await succeed(root, [...restore, '--from-elsewhere']);
    expect(await directSql(sqlite, 'select note from accounts')).toEqual([{ note: 'saved' }]);
  });

  test('db:backup replaces no file without --force, and never the database', async () => {
    expect((await run(made.root, ['db:backup', '-f', 'a.backup'])).stderr).toContain('E_FILE_EXISTS');
    expect((await run(made.root, ['db:backup', '--force', '-f', made.settings.database])).status).toBe(1);
    expect(await made.notes()).toEqual(['saved', 'later']);
  });
});

describe('on sqlite', () => {
  test('a restore waits for a writer, and then happens', async () => {
    const { root, settings, notes } = await backedUp('sqlite');
    const writer = new Sqlite(settings.database).exec('begin immediate');
    const copies = jest.spyOn(Sqlite.prototype, 'backup');
    const restoring = succeed(root, ['db:restore', '--no-backup', '-f', 'a.backup']);
    // A second try shows that the first met the lock.
    await until(() => copies.mock.calls.length > 1);
    copies.mockRestore();
    writer.exec('commit').close();
    await restoring;
    expect(await notes()).toEqual(['saved']);
  });

  test('a damaged database is restored with --no-backup, and kept', async () => {
    const { root, settings, notes } = await backedUp('sqlite');
    writeFileSync(settings.database, 'ruined'.repeat(1000));
    expect((await run(root, ['db:restore', '-f', 'a.backup'])).stderr).toContain('pass --no-backup');
    await succeed(root, ['db:restore', '--no-backup', '-f', 'a.backup']);
    expect(await notes()).toEqual(['saved']);
    expect(readdirSync(join(settings.database, '..')).filter((name) => name.includes('damaged'))).not.toEqual([]);
  });
});

/** A user that owns the database and is no administrator. */
async function ordinaryUser(settings, password) {
  const url = new URL(settings.url);
  const [database, user] = [url.pathname.slice(1), `phenomine_${randomBytes(4).toString('hex')}`];
  const statements = {
    pgsql: [`create role ${user} login password $p$${password}$p$`, `alter database ${database} owner to ${user}`],
    mysql: ['%', 'localhost'].flatMap((host) => [
      `create user ${user}@'${host}' identified by '${password.replaceAll('\\', '\\\\')}'`,
      `grant all on ${database}.* to ${user}@'${host}'`,
    ]),
  };
  const undo = {
    pgsql: [`reassign owned by ${user} to current_user`, `drop role ${user}`],
    mysql: [`drop user ${user}@'%', ${user}@localhost`],
  };
  for (const sql of statements[settings.driver]) await directSql(settings, sql);
  defer(async () => {
    for (const sql of undo[settings.driver]) await directSql(settings, sql);
  });
  // MySQL 8 takes a user's first password only over TLS, or with its key.
  const parameters = settings.driver === 'mysql' ? { url: 'mysql://?allowPublicKeyRetrieval=true' } : {};
  return {
    driver: settings.driver,
    host: url.hostname,
    port: Number(url.port),
    database,
    username: user,
    password,
    ...parameters,
  };
}

describeEngines(
  (engine) => {
    test('an ordinary user can do both, and the password is on no command line', async () => {
      const { root, settings } = await makeEngineApp(engine, ACCOUNTS);
      const notes = () => directSql(settings, 'select note from accounts');
      writeFiles(root, {
        'config/database.ts': connectionsFile({ main: await ordinaryUser(settings, 'sesame #"\\n ') }),
      });
      const spies = tempFolder();
      for (const name of engine === 'pgsql' ? ['pg_dump', 'pg_restore', 'psql'] : ['mariadb-dump', 'mariadb']) {
        const real = execFileSync('sh', [
          '-c',
          `command -v ${name} || command -v ${name.replace(/mariadb-?/, 'mysql')}`,
        ]);
        writeFileSync(
          join(spies, name),
          `#!/bin/sh\necho ${name} "$@" >> ${spies}/calls\nexec ${String(real).trim()} "$@"`,
          { mode: 0o755 },
        );
      }
      const env = { PATH: `${spies}:${process.env.PATH}` };
      await succeed(root, ['migrate']);
      await directSql(settings, "insert into accounts (note) values ('saved')");
      expect((await cli(root, ['db:backup', '-f', 'a.backup'], env)).status).toBe(0);
      await directSql(settings, 'delete from accounts');
      expect((await cli(root, ['db:restore', '-f', 'a.backup'], env)).status).toBe(0);
      expect(await notes()).toEqual([{ note: 'saved' }]);
      expect(readFileSync(join(spies, 'calls'), 'utf8')).toMatch(/dump /);
      expect(readFileSync(join(spies, 'calls'), 'utf8')).not.toContain('sesame');

      expect((await cli(root, ['db:restore', '--no-backup', '-f', 'a.backup'], { PATH: '' })).stderr).toContain(
        'is not on PATH',
      );
      expect(await notes()).toEqual([{ note: 'saved' }]);
    });

    test('a restore that fails half way leaves the database as it was', async () => {
      const { root: administrator, settings } = await makeEngineApp(engine);
      // What only an administrator may create, and so only an administrator may restore.
      const [create, drop] =
        engine === 'pgsql'
          ? ["create function plus(int, int) returns int as 'int4pl' language internal", 'drop function plus']
          : ['create view numbers as select 1 as n', 'drop view numbers'];
      await directSql(settings, create);
      await succeed(administrator, ['db:backup', '-f', 'a.backup']);
      await directSql(settings, drop);
      const root = makeApp({
        ...ACCOUNTS,
        'config/database.ts': connectionsFile({ main: await ordinaryUser(settings, 'sesame') }),
      });
      await succeed(root, ['migrate']);
      await directSql(settings, "insert into accounts (note) values ('present')");

      const { status, stderr } = await run(root, ['db:restore', '-f', join(administrator, 'a.backup')]);
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/E_RESTORE[^]*(Nothing was changed|put back as it was)/),
      ]);
      expect(await directSql(settings, 'select note from accounts')).toEqual([{ note: 'present' }]);
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(() => {
  test('other schemas, extensions and views come back too', async () => {
    const { root, settings } = await makeEngineApp('pgsql');
    for (const sql of [
      'create extension citext',
      'create schema "Audit log"',
      "create table people as select 'Ada'::citext as name",
      'create view "Audit log".names as select name from people',
    ]) {
      await directSql(settings, sql);
    }
    await succeed(root, ['db:backup', '-f', 'a.backup']);
    await directSql(settings, 'delete from people');
    await succeed(root, ['db:restore', '-f', 'a.backup']);
    expect(await directSql(settings, `select name from "Audit log".names where name = 'ADA'`)).toEqual([
      { name: 'Ada' },
    ]);
  });

  test('a schema made after the backup goes, so its migration can run again', async () => {
    const { root, settings } = await makeEngineApp('pgsql', {
      'db/migrations/1_log.ts': migration(`DB.raw('create schema "Log"'); DB.raw('create table "Log".lines (n int)');`),
    });
    for (const line of ['db:backup -f a.backup', 'migrate', 'db:restore -f a.backup', 'migrate']) {
      await succeed(root, line.split(' '));
    }
    expect(await directSql(settings, 'select * from "Log".lines')).toEqual([]);
  });

  test('a connection with a schema of its own restores that and public', async () => {
    const settings = await createDatabase('pgsql');
    const main = { ...settings, url: `${settings.url}?options=-c%20search_path%3Dshop` };
    const root = makeApp({ 'config/database.ts': connectionsFile({ main }) });
    for (const sql of ['create schema shop', 'create table shop.a as select 1 n', 'create table b as select 2 n']) {
      await directSql(settings, sql);
    }
    await succeed(root, ['db:backup', '-f', 'a.backup']);
    for (const table of ['shop.a', 'b']) await directSql(settings, `delete from ${table}`);
    await succeed(root, ['db:restore', '-f', 'a.backup']);
    expect(await directSql(settings, 'select a.n as a, b.n as b from shop.a, b')).toEqual([{ a: 1, b: 2 }]);
  });
}, ['pgsql']);
