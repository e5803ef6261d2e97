import { spawnSync } from 'node:child_process';
import { inspect } from 'node:util';
import * as fc from 'fast-check';
import { DB } from 'phenomine/database';
import { bootApp, cli } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { createsTable } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { inFolder } from '../../support/migrations.js';
import { appWith, askEach, decoyPort } from '../../support/urls.js';

const decoy = await decoyPort();
const shown = (answer) => answer.message ?? answer;

describeEngines(() => {
  const SESSION = `select concat_ws(' | ', current_user, current_database(), inet_server_port(), current_schemas(false),
    current_setting('application_name'), current_setting('work_mem')) as session`;

  test("a url with libpq's keywords reaches the session that psql reaches", async () => {
    const settings = await createDatabase('pgsql');
    await directSql(settings, 'create schema shop; create schema "My ""Shop"');
    const { username, password, hostname, port, pathname } = new URL(settings.url);
    const [login, database] = [`${username}:${password}`, pathname.slice(1)];
    const [{ sockets }] = await directSql(settings, "select current_setting('unix_socket_directories') as sockets");
    const urls = [
      `${login}@127.0.0.1:${decoy}/${database}?port=${port}`,
      `${login}@localhost:${decoy}/absent?host=${hostname}&port=${port}&dbname=${database}`,
      `nobody@${hostname}:${port}/${database}?user=${username}&password=${password}`,
      `${login}@:${port}/${database}?host=${hostname}`,
      `?host=${hostname}&port=${port}&user=${username}&password=${password}&dbname=${database}`,
      `${login}@/${database}?hostaddr=${hostname}&port=${port}`,
      `${login}@/${database}?host=${sockets.split(',')[0]}&port=${port}`,
      ...[
        `port=${decoy}&port=${port}`,
        'options=-c%20work_mem%3D7MB',
        'options=-csearch_path%3DSHOP,public%20--work-mem%3D9MB',
        'options=--search_path%3D%22My%5C%20%22%22Shop%22',
        'target_session_attrs=read-write&connect_timeout=9&keepalives=1&keepalives_idle=30&gssencmode=disable',
        ...['read-only', 'standby', 'primary', 'prefer-standby'].map((kind) => `target_session_attrs=${kind}`),
        'options=-c%20default_transaction_read_only%3Don&target_session_attrs=read-write',
        'port=many',
        'sslmode=verify',
        'nonsense=1',
      ].map((query) => `${login}@${hostname}:${port}/${database}?${query}`),
    ].map((url) => `postgresql://${url}&application_name=a%20b`);

    const byPsql = urls.map((url) => [url, String(spawnSync('psql', ['-XwAtc', SESSION, url]).stdout).trim()]);
    const answers = await askEach(
      urls.map((url) => ({ driver: 'pgsql', url })),
      SESSION,
    );
    expect(answers.map(({ session = '' }, index) => [urls[index], session])).toEqual(byPsql);
    expect(byPsql.filter(([, session]) => session).length).toBeGreaterThan(12);
  });

  test("other tools' spellings", async () => {
    const { url } = await createDatabase('pgsql');
    const cases = {
      'schema=public&connection_limit=5&pool_timeout=10&pgbouncer=true&statement_cache_size=0': {},
      'sslmode=disable&TimeZone=UTC&supa=base-pooler.x&serverVersion=16&charset=utf8&sslrootcert=': {},
      'schema=Shop': { path: '"Shop"' },
      'currentSchema=Shop,public&ApplicationName=till': { path: '"shop","public"', name: 'till' },
      'search_path=$user,shop': { path: '"$user","shop"' },
      'options=-c+search_path%3Dshop&schema=shop': { path: '"shop"' },
      'statement_timeout=1500&lock_timeout=2s': { limits: '1500ms 2s' },
    };
    const answers = await askEach(
      Object.keys(cases).map((query) => ({ driver: 'pgsql', url: `jdbc:${url}?${query}` })),
      `select current_setting('search_path') as path, current_setting('application_name') as name,
        current_setting('statement_timeout') || ' ' || current_setting('lock_timeout') as limits`,
    );
    expect(answers.map(shown)).toMatchObject(
      Object.values(cases).map((each) => ({ path: '"$user", public', ...each })),
    );
  });

  test('any name of a schema reaches the server as it is', async () => {
    const { url } = await createDatabase('pgsql');
    const unit = fc.constantFrom('a', 'B', 'é', ' ', '\\', '"', "'", '-', '=', '$', '.', '%', '&', '\t');
    const names = (await fc.sample(fc.string({ unit, maxLength: 8 }), { seed: 12, numRuns: 12 })).map(
      (name) => `s${name}z`,
    );
    const quoted = [...new Set(names)].map((name) => `create schema "${name.replaceAll('"', '""')}"`);
    await directSql({ driver: 'pgsql', url }, quoted.join(';'));
    const connections = names.map((name) => ({ driver: 'pgsql', url: `${url}?schema=${encodeURIComponent(name)}` }));
    expect(await askEach(connections, 'select current_schema() as name')).toEqual(names.map((name) => ({ name })));
  });
}, ['pgsql']);

describeEngines(() => {
  test("MySQL's options, and other tools' spellings", async () => {
    const settings = await createDatabase('mysql');
    const { username, password, hostname, port, pathname } = new URL(settings.url);
    const [{ socket }] = await directSql(settings, 'select @@socket as socket');
    const nowhere = `mysql://${username}:${password}@127.0.0.1:${decoy}${pathname}`;
    const cases = {
      [`${nowhere}?port=${port}`]: {},
      ...Object.fromEntries(
        [`socket=${socket}`, `socket=(${socket})`, `socketPath=${socket}`, `unix_socket=${socket}`].map((query) => [
          `${nowhere}?${query}`,
          { isLocal: 1 },
        ]),
      ),
      [`jdbc:mysql://${hostname}:${port}${pathname}?user=${username}&password=${password}&useSSL=false&serverTimezone=UTC&useUnicode=true&characterEncoding=UTF-8&allowPublicKeyRetrieval=true`]:
        {},
      [`${settings.url}?charset=utf8mb4&parseTime=True&loc=UTC&timeout=10s&reconnect=true&timezone=+00:00`]: {},
      [`${settings.url}?ssl-mode=PREFERRED&compress=true`]: {},
      [`${settings.url}?collation=utf8mb4_bin`]: { collation: 'utf8mb4_bin' },
    };
    const answers = await askEach(
      Object.keys(cases).map((url) => ({ driver: 'mysql', url })),
      `select database() as name, host not like '%:%' as isLocal, @@collation_connection as collation
        from information_schema.processlist where id = connection_id()`,
    );
    expect(answers.map(shown)).toMatchObject(
      Object.values(cases).map((each) => ({ name: pathname.slice(1), isLocal: 0, ...each })),
    );
  });
}, ['mysql']);

describeEngines(
  (driver) => {
    test('connection_limit is the size of the pool', async () => {
      await bootApp(appWith([{ driver, url: `${(await createDatabase(driver)).url}?connection_limit=1` }]));
      const sql = `select ${driver === 'pgsql' ? 'pg_backend_pid' : 'connection_id'}() as id`;
      const answers = await Promise.all([1, 2, 3, 4].map(() => DB.raw<any>(sql)));
      expect(new Set(answers.map(([{ id }]) => id)).size).toBe(1);
    });

    test('two spellings of one database are known to be one', async () => {
      const { url } = await createDatabase(driver);
      const { port, pathname } = new URL(url);
      const other = `${url.replace(`:${port}${pathname}`, `:${decoy}/absent`)}?port=${port}&dbname=${pathname.slice(1)}`;
      const root = appWith(
        [url, other].map((each) => ({ driver, url: each })),
        inFolder({ '1_a': createsTable('a', 'c0'), '2_b': createsTable('b', 'c1') }),
      );
      expect((await command(root, 'migrate')).stderr).toContain('E_SAME_DATABASE');
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(() => {
  test('tuning that cannot be applied is named in a warning', async () => {
    const { url } = await createDatabase('pgsql');
    const root = appWith([{ driver: 'pgsql', url: `${url}?keepalives_count=5&tcp_user_timeout=900` }]);
    expect(await cli(root, ['migrate:status'])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/"c0".*keepalives_count, tcp_user_timeout/),
    });
  });
}, ['pgsql']);

test('what cannot be honoured is refused by name, and no value is shown', async () => {
  const cases = [
    ['pgsql', '/shop?sslmod=require', 'unknown parameter "sslmod" in its url.\nDid you mean "sslmode"?'],
    ['pgsql', '/shop?constructor=s3cret', 'unknown parameter "constructor"'],
    ['pgsql', '/shop?ssl[ca]=s3cret', 'unknown parameter "ssl[ca]"'],
    ['pgsql', '/shop?pasword=s3cret', 'unknown parameter "pasword"'],
    ['pgsql', '/shop?sslmode=s3cret', '"sslmode" of its url.\nGive one of: disable,'],
    ['pgsql', '/shop?sslmode=constructor', '"sslmode"'],
    ['pgsql', '/shop?port=70000', '"port"'],
    ['pgsql', '/shop?connection_limit=0', '"connection_limit"'],
    ['pgsql', '/shop?connect_timeout=soon', '"connect_timeout"'],
    ['pgsql', '/shop?service=s3cret', '"service"'],
    ['pgsql', '/shop?gssencmode=require', '"gssencmode"'],
    ['pgsql', '/shop?client_encoding=LATIN1', '"client_encoding"'],
    ['pgsql', '/shop?TimeZone=Asia/Shanghai', '"TimeZone"'],
    ['pgsql', '/shop?ssl={"passphrase":"s3cret","typo":1}', '"ssl"'],
    ['pgsql', '/shop?ssl={s3cret', '"ssl"'],
    ['pgsql', '/shop?schema=a&options=-csearch_path%3Db', '"schema" and "options" in its url, which disagree'],
    ['pgsql', '/shop?password=a&s3cret', 'percent-encoded'],
    ['pgsql', '/a?s3cret@127.0.0.1/shop', 'percent-encoded'],
    ['pgsql', `,127.0.0.1:${decoy}/shop`, 'several hosts'],
    ['pgsql', '/shop?host=127.0.0.1,localhost', 'several hosts'],
    ['mysql', '/shop?schema=other', '"schema"'],
    ['mysql', '/shop?tls=s3cret', '"tls"'],
    ['mysql', '/shop?ssl-mode=VERIFY', '"ssl-mode"'],
    ['mysql', '/shop?socket=mysql.sock', '"socket"'],
    ['mysql', '/shop?charset=latin1', '"charset"'],
    ['mysql', '/shop?collation=utf8mb4_bin;s3cret', '"collation"'],
    ['mysql', '/shop?decimalNumbers=true', 'unknown parameter "decimalNumbers"'],
  ];
  const connections = cases.map(([driver, rest]) => ({
    driver,
    url: `${driver}://me:s3cret@127.0.0.1:${decoy}${rest}`,
  }));
  const errors = await askEach(connections, 'select 1');
  expect(errors.map(({ code, message }) => [code, message])).toEqual(
    cases.map(([, , words]) => ['E_CONNECTION_SETTINGS', expect.stringContaining(words)]),
  );
  expect(inspect(errors, { depth: 9 })).not.toContain('s3cret');
});
