// Programs that only a few suites need: PgBouncer, and other versions than the system's of MySQL and PostgreSQL.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { launch, tempFolder } from './apps.js';
import { describeIf } from './optional.js';
import { freePort } from './ports.js';

/** The suite is given the folder of programs that the variable names. */
function describeWith(variable, program, name, declare) {
  const folder = process.env[variable];
  const isThere = folder && existsSync(join(folder, program));
  describeIf(isThere, `${name} is not installed (${variable})`)(`with ${name}`, () => declare(folder));
}

export const describeMysql8 = (declare) => describeWith('TEST_MYSQL8_BIN', 'mysqld', 'MySQL 8', declare);
export const describePostgres18 = (declare) => describeWith('TEST_PG18_BIN', 'pg_dump', 'PostgreSQL 18', declare);

export function describePgbouncer(declare) {
  describeIf(spawnSync('pgbouncer', ['--version']).status === 0, 'pgbouncer is not installed')(
    'behind PgBouncer',
    declare,
  );
}

/** Starts the MySQL of that folder with its own defaults, which turn on the binary log and TLS. */
export async function mysql8Server(programs) {
  const [folder, port] = [tempFolder(), await freePort()];
  // A starting server deletes the temporary tables in its tmpdir, those of other servers included.
  const temporary = tempFolder();
  const mysqld = (...args) =>
    launch(
      join(programs, 'mysqld'),
      ['--no-defaults', `--datadir=${folder}`, `--tmpdir=${temporary}`, `--user=${userInfo().username}`, ...args],
      { cwd: folder },
    );
  await mysqld('--initialize-insecure', '--innodb-flush-method=nosync').done;
  const where = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/socket`, '--mysqlx=OFF'];
  await mysqld(...where, '--performance-schema=OFF', '--innodb-flush-method=nosync').waitFor(/ready for connections/);
  return { url: `mysql://root@127.0.0.1:${port}/mysql`, folder };
}

/** Starts PgBouncer in transaction mode before the database at `url`, and returns the URL that leads through it. */
export async function pgbouncer(url, settings = '') {
  const [folder, port, through] = [tempFolder(), await freePort(), new URL(url)];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'users'), `"${through.username}" "${through.password}"\n`);
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    `[databases]\n* = host=${through.hostname} port=${through.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1
listen_port = ${port}\nunix_socket_dir =\nauth_type = trust\nauth_file = users\npool_mode = transaction\n${settings}\n`,
  );
  const user = process.getuid() === 0 ? ['-u', 'nobody'] : [];
  await launch('pgbouncer', [...user, 'pgbouncer.ini'], { cwd: folder }).waitFor(/process up/);
  through.host = `127.0.0.1:${port}`;
  return through.href;
}
