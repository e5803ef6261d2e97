import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { cli } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { describeOwnMysql, describeOwnPostgres } from '../../support/own-servers.js';
import { certificates, describeOpenssl, PASSWORD, tlsMysql, tlsPostgres } from '../../support/tls-servers.js';
import { appWith, askEach, decoyPort } from '../../support/urls.js';

const IS_ENCRYPTED = {
  pgsql: 'select ssl as "Value" from pg_stat_ssl where pid = pg_backend_pid()',
  mysql: "show session status like 'Ssl_cipher'",
};

/** Each failure by the remedy that it must name. */
const FAILURES = {
  untrusted: /Give the server's CA with (sslrootcert|ssl-ca)=<file>/,
  'wrong host': /Connect by a name that the certificate has/,
};

function outcomeOf(answer) {
  if (!answer.message) return answer.Value ? 'TLS' : 'clear';
  expect(inspect(answer, { depth: 9 })).not.toContain(PASSWORD);
  return Object.keys(FAILURES).find((name) => FAILURES[name].test(answer.message)) ?? answer.message;
}

/** Each case is `[what follows the scheme, outcome, the ssl setting]`. */
async function expectOutcomes(driver, cases) {
  const connections = cases.map(([url, , ssl]) => ({ driver, url: `${driver}://${url}`, ssl }));
  const outcomes = (await askEach(connections, IS_ENCRYPTED[driver])).map(outcomeOf);
  const described = (outcome, index) => [cases[index][0], Object.keys(Object(cases[index][2])), outcome];
  expect(outcomes.map(described)).toEqual(cases.map(([, outcome]) => outcome).map(described));
}

async function expectBackupAndRestore(driver, cases) {
  const root = appWith(cases.map(([url, ssl]) => ({ driver, url: `${driver}://${url}`, ssl })));
  const flags = (index) => ['--connection', `c${index}`, '-f', join(root, `${index}.backup`)];
  for (const [index, [url]] of cases.entries()) {
    expect([url, (await command(root, ['db:backup', ...flags(index)])).stderr]).toEqual([url, '']);
  }
  expect((await command(root, ['db:restore', '--no-backup', ...flags(0)])).stderr).toBe('');
}

describeOpenssl('TLS', () => {
  let made, ca, other;
  beforeAll(() => {
    made = certificates();
    [ca, other] = [made.file('ca.crt'), made.file('other.crt')];
  });

  describeOwnPostgres('on PostgreSQL', () => {
    let server;
    beforeAll(async () => {
      server = await tlsPostgres(made);
    });
    const at = (host, query, user = 'postgres') => `${user}:${PASSWORD}@${host}:${server.port}/postgres?${query}`;
    const right = (query, user?) => at('127.0.0.1', query, user);
    const wrong = (query, user?) => at('localhost', query, user);

    test('every mode that encrypts also verifies, unless it says not to', () =>
      expectOutcomes('pgsql', [
        [right(''), 'clear'],
        [right('sslmode=disable'), 'clear'],
        [right('ssl=false'), 'clear'],
        [right(`sslmode=disable&sslrootcert=${ca}`), 'clear'],
        ...['allow', 'prefer', 'require', 'verify-ca', 'verify-full'].flatMap((mode) => [
          [right(`sslmode=${mode}`), 'untrusted'],
          [right(`sslmode=${mode}&sslrootcert=${ca}`), 'TLS'],
          [wrong(`sslmode=${mode}&sslrootcert=${ca}`), 'wrong host'],
        ]),
        [right('ssl=true'), 'untrusted'],
        [wrong('ssl=true&sslmode=require&uselibpqcompat=true'), 'TLS'],
        [right('sslrootcert=system'), 'untrusted'],
        [right('sslaccept=strict'), 'untrusted'],
        [right('ssl={"rejectUnauthorized":true}'), 'untrusted'],
        [right(`sslmode=require&sslcert=${ca}`), 'TLS'],
        [wrong('sslmode=no-verify'), 'TLS'],
        [wrong('ssl=no-verify'), 'TLS'],
        [wrong('ssl={"rejectUnauthorized":false}'), 'TLS'],
        [wrong('sslmode=require&sslaccept=accept_invalid_certs'), 'TLS'],
        [wrong('ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory'), 'TLS'],
      ]));

    test('the url and the ssl setting both hold', () =>
      expectOutcomes('pgsql', [
        [right('sslmode=require'), 'TLS', { ca: made.text('ca.crt') }],
        [right('sslmode=require'), 'untrusted', { ca: made.text('other.crt') }],
        [wrong('sslmode=require'), 'wrong host', { ca: made.text('ca.crt') }],
        [wrong('sslmode=require'), 'TLS', { rejectUnauthorized: false }],
        [wrong('sslmode=verify-full'), 'untrusted', { rejectUnauthorized: false }],
        [right(`sslrootcert=${other}`), 'TLS', { ca: made.text('ca.crt') }],
        [right('sslmode=disable'), 'TLS', { ca: made.text('ca.crt') }],
        [right('sslmode=require'), 'untrusted', false],
        [wrong('sslmode=no-verify'), 'TLS', true],
        [right(`sslrootcert=${ca}`, 'holder'), 'TLS', { cert: made.text('client.crt'), key: made.text('client.key') }],
      ]));

    test('with uselibpqcompat, a url connects where psql does', async () => {
      const client = `sslmode=require&sslcert=${made.file('client.crt')}&sslkey=`;
      const urls = [
        ...['require', 'verify-ca', 'verify-full'].flatMap((mode) =>
          [right, wrong].flatMap((host) =>
            ['', `&sslrootcert=${ca}`, `&sslrootcert=${other}`].map((root) => host(`sslmode=${mode}${root}`)),
          ),
        ),
        right('sslmode=disable', 'app'),
        right('sslmode=require', 'holder'),
        right(client + made.file('client.key'), 'holder'),
        right(`${client}${made.file('locked.key')}&sslpassword=${PASSWORD}`, 'holder'),
        ...['app', 'postgres', 'careless'].map((user) => right('sslmode=require&channel_binding=require', user)),
        right('channel_binding=require', 'app'),
        right('sslmode=disable&channel_binding=require'),
        right('sslmode=require&channel_binding=prefer', 'app'),
        right('sslmode=require&ssl_min_protocol_version=TLSv1.3'),
        right('sslmode=require&ssl_min_protocol_version=TLSv1&ssl_max_protocol_version=TLSv1.1'),
        wrong(`hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=${ca}`),
        wrong(`hostaddr=127.0.0.1&sslmode=verify-ca&sslrootcert=${ca}`),
        `postgres@/postgres?host=${server.folder}&port=${server.port}&sslmode=verify-full`,
      ];
      const byPsql = urls.map((url) => {
        const env = { ...process.env, HOME: made.file('') };
        const { status, stdout } = spawnSync('psql', ['-XwAtc', IS_ENCRYPTED.pgsql, `postgres://${url}`], { env });
        return [url, status === 0 ? String(stdout).trim() === 't' : 'refused'];
      });
      const connections = urls.map((url) => ({ driver: 'pgsql', url: `postgres://${url}&uselibpqcompat=true` }));
      const answers = await askEach(connections, IS_ENCRYPTED.pgsql);
      expect(answers.map(({ Value = 'refused' }, index) => [urls[index], Value])).toEqual(byPsql);
      expect(new Set(byPsql.map(([, outcome]) => outcome))).toEqual(new Set([true, false, 'refused']));
    });

    test('require_auth, and a client identity in PKCS #12', () =>
      expectOutcomes('pgsql', [
        [right('sslmode=no-verify&require_auth=scram-sha-256', 'app'), 'TLS'],
        [right('sslmode=no-verify&require_auth=scram-sha-256'), expect.stringMatching(/\(none\).*require_auth/)],
        [right('sslmode=no-verify&require_auth=!password,!md5', 'careless'), expect.stringMatching(/\(password\)/)],
        [right(`sslcert=${ca}&sslidentity=${made.file('client.p12')}&sslpassword=${PASSWORD}`, 'holder'), 'TLS'],
        [right('', 'app'), expect.stringContaining('add sslmode=verify-full')],
        [right('sslrootcert=absent.pem'), expect.stringContaining('cannot read absent.pem')],
      ]));

    test('a backup connects as the application does', async () => {
      await expectBackupAndRestore('pgsql', [
        [right('sslmode=verify-full&channel_binding=require', 'app'), { ca: made.text('ca.crt') }],
        [wrong('sslmode=require', 'app'), { rejectUnauthorized: false }],
        [wrong(`sslmode=verify-ca&uselibpqcompat=true&sslrootcert=${ca}`, 'app')],
        [
          right(
            `sslrootcert=${ca}&sslcert=${made.file('client.crt')}&sslkey=${made.file('locked.key')}&sslpassword=${PASSWORD}`,
            'holder',
          ),
        ],
      ]);
      const root = appWith([{ driver: 'pgsql', url: `postgres://${right('sslmode=verify-full', 'app')}` }]);
      expect(await cli(root, ['db:backup'], { NODE_EXTRA_CA_CERTS: ca })).toMatchObject({ status: 0, stderr: '' });
    });

    test('hostaddr says where to connect, and host what the certificate must name', async () => {
      await server.present('name');
      await expectOutcomes('pgsql', [
        [right(`sslrootcert=${ca}`), 'wrong host'],
        [wrong(`hostaddr=127.0.0.1&sslrootcert=${ca}`), 'TLS'],
      ]);
      await expectBackupAndRestore('pgsql', [[wrong(`hostaddr=127.0.0.1&sslrootcert=${ca}`, 'app')]]);
    });
  });

  describeOwnMysql('on MySQL', () => {
    let server;
    beforeAll(async () => {
      server = await tlsMysql(made);
    });
    const at = (host, query, user) => `${user ? `${user}:${PASSWORD}` : 'root'}@${host}:${server.port}/app?${query}`;
    const right = (query, user?) => at('127.0.0.1', query, user);
    const wrong = (query, user?) => at('localhost', query, user);

    test('each spelling does what its words mean', () =>
      expectOutcomes('mysql', [
        ...['', 'ssl-mode=DISABLED', 'ssl=false', 'tls=false', 'useSSL=false&verifyServerCertificate=false'].map(
          (query) => [right(query), 'clear'],
        ),
        ...[
          'ssl-mode=PREFERRED',
          'ssl-mode=REQUIRED',
          'sslMode=REQUIRED',
          'tls=skip-verify',
          'tls=preferred',
          'useSSL=true',
          'sslaccept=accept_invalid_certs',
          `sslcert=${other}&sslaccept=accept_invalid_certs`,
          'ssl={"rejectUnauthorized":false}',
          `ssl-ca=${ca}`,
          `ssl-ca=(${ca})&ssl-mode=VERIFY_CA`,
        ].map((query) => [wrong(query), 'TLS']),
        ...[
          'sslaccept=strict',
          'tls=true',
          'ssl=true',
          'sslmode=require',
          'ssl={"rejectUnauthorized":true}',
          'ssl-mode=VERIFY_CA',
          'ssl-mode=VERIFY_IDENTITY',
          'useSSL=true&verifyServerCertificate=true',
          `ssl-ca=${other}`,
          `ssl-mode=REQUIRED&ssl-ca=${other}`,
        ].map((query) => [right(query), 'untrusted']),
        ...[
          `ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`,
          `sslaccept=strict&sslcert=${ca}`,
          `ssl_ca=${ca}&ssl_verify_cert=true&ssl_verify_identity=true`,
        ].flatMap((query) => [
          [right(query), 'TLS'],
          [wrong(query), 'wrong host'],
        ]),
        [right(`ssl-cert=${made.file('client.crt')}&ssl-key=${made.file('client.key')}`, 'holder'), 'TLS'],
        [`root@localhost/app?socket=${server.socket}`, 'clear'],
      ]));

    test('the url and the ssl setting both hold', () =>
      expectOutcomes('mysql', [
        [right(''), 'TLS', { ca: made.text('ca.crt') }],
        [wrong(''), 'wrong host', { ca: made.text('ca.crt') }],
        [wrong(''), 'TLS', { ca: made.text('ca.crt'), verifyIdentity: false }],
        [wrong('ssl-mode=VERIFY_CA'), 'TLS', { ca: made.text('ca.crt') }],
        [wrong(''), 'TLS', { rejectUnauthorized: false }],
        [right('ssl-mode=VERIFY_IDENTITY'), 'untrusted', { rejectUnauthorized: false }],
        [right('ssl-mode=REQUIRED'), 'untrusted', true],
        [right('tls=skip-verify'), 'untrusted', { ca: made.text('other.crt') }],
        [right('ssl-mode=REQUIRED'), 'TLS', false],
        [right(`ssl-ca=${ca}`), 'TLS', true],
        [wrong(`ssl-ca=${ca}`), 'wrong host', true],
      ]));

    test('a backup connects as the application does', async () => {
      await expectBackupAndRestore('mysql', [
        [right('', 'app'), { ca: made.text('ca.crt') }],
        [wrong('ssl-mode=REQUIRED', 'app')],
        [wrong(`ssl-ca=${ca}`, 'app')],
        [
          right(
            `ssl-cert=${made.file('client.crt')}&ssl-key=${made.file('locked.key')}&sslpassword=${PASSWORD}`,
            'holder',
          ),
        ],
        [`root@127.0.0.1:${await decoyPort()}/app?socket=${server.socket}`],
      ]);
      const root = appWith([{ driver: 'mysql', url: `mysql://${right('', 'app')}`, ssl: true }]);
      expect(await cli(root, ['db:backup'], { NODE_EXTRA_CA_CERTS: ca })).toMatchObject({ status: 0, stderr: '' });
    });

    test("a certificate is taken for the hosts for which MariaDB's client takes it", async () => {
      for (const certificate of ['address', 'name']) {
        await server.present(certificate);
        const cases = ['127.0.0.1', 'localhost'].map((host) => {
          const where = ['--no-defaults', '--protocol=tcp', `-h${host}`, `-P${server.port}`, '-uroot'];
          const { status } = spawnSync('mariadb', [...where, `--ssl-ca=${ca}`, '--ssl-verify-server-cert', '-edo 0']);
          return [at(host, `ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`, ''), status === 0 ? 'TLS' : 'wrong host'];
        });
        expect(cases.map(([, outcome]) => outcome).sort()).toEqual(['TLS', 'wrong host']);
        await expectOutcomes('mysql', cases);
      }
    });
  });
});
