// Certificates made by openssl, and database servers of the test's own that present them.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from './apps.js';
import { directSql } from './engines.js';
import { describeIf } from './optional.js';
import { mysqlServer, postgresServer } from './own-servers.js';

export const describeOpenssl = describeIf(spawnSync('openssl', ['version']).status === 0, 'openssl is not installed');
export const PASSWORD = 'open-sesame';

/**
 * `ca` signs `address` (for 127.0.0.1), `name` (for localhost) and `client`. `other` is a CA that signs nothing.
 * `file('ca.crt')` is a path, and `text('ca.crt')` what it holds.
 */
export function certificates() {
  const folder = tempFolder();
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'pipe' });
  const make = (name, subject, more = '') =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${subject} -keyout ${name}.key -out ${name}.crt${more}`,
    );
  const signed = ' -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE';
  make('ca', 'ca');
  make('other', 'other');
  make('address', 'address', `${signed} -addext subjectAltName=IP:127.0.0.1`);
  make('name', 'name', `${signed} -addext subjectAltName=DNS:localhost`);
  make('client', 'holder', signed);
  openssl(`pkey -in client.key -aes256 -passout pass:${PASSWORD} -out locked.key`);
  openssl(`pkcs12 -export -in client.crt -inkey client.key -passout pass:${PASSWORD} -out client.p12`);
  const file = (name) => join(folder, name);
  return { file, text: (name) => readFileSync(file(name), 'utf8') };
}

function install(made, name, folder, own = (_path) => {}) {
  for (const [from, to] of [
    ['ca.crt', 'ca.crt'],
    [`${name}.crt`, 'server.crt'],
    [`${name}.key`, 'server.key'],
  ]) {
    copyFileSync(made.file(from), join(folder, to));
    chmodSync(join(folder, to), 0o600);
    own(join(folder, to));
  }
}

/**
 * Starts a server that presents the certificate `address`. Beside its administrator it has the users `app`, who may
 * connect only with TLS, and `holder`, who needs the certificate `client` too. Both have the password `PASSWORD`.
 */
export async function tlsPostgres(made) {
  const server = await postgresServer({ args: ['-c', 'ssl=on', '-c', 'ssl_ca_file=ca.crt'] });
  const data = join(server.folder, 'data');
  install(made, 'address', data, server.own);
  writeFileSync(
    join(data, 'pg_hba.conf'),
    `local all all trust
    host all postgres 127.0.0.1/32 trust
    hostssl all app 127.0.0.1/32 scram-sha-256
    hostssl all careless 127.0.0.1/32 password
    hostssl all holder 127.0.0.1/32 scram-sha-256 clientcert=verify-full\n`,
  );
  await server.start();
  const users = ['app', 'holder', 'careless'].map(
    (user) => `create role ${user} login superuser password '${PASSWORD}'`,
  );
  await directSql({ driver: 'pgsql', url: server.url }, users.join(';'));
  async function present(name) {
    install(made, name, data, server.own);
    await server.stop();
    await server.start();
  }
  return { ...server, present };
}

/** The same for MariaDB or MySQL. */
export async function tlsMysql(made) {
  const folder = tempFolder();
  install(made, 'address', folder);
  const files = { ca: 'ca.crt', cert: 'server.crt', key: 'server.key' };
  const server = await mysqlServer({
    args: Object.entries(files).map(([kind, name]) => `--ssl-${kind}=${join(folder, name)}`),
  });
  await server.start();
  const sql = (text) => directSql({ driver: 'mysql', url: server.url }, text);
  for (const [user, needs] of [
    ['app', 'ssl'],
    ['holder', 'x509'],
  ]) {
    await sql(`create user ${user}@localhost identified by '${PASSWORD}' require ${needs}`);
    await sql(`grant all on *.* to ${user}@localhost`);
  }
  const [{ version }] = await sql('select version() as version');
  async function present(name) {
    install(made, name, folder);
    await sql(version.includes('MariaDB') ? 'flush ssl' : 'alter instance reload tls');
  }
  return { ...server, present };
}
