// Servers that one test file starts on a free port, and may stop, start again, freeze and thaw.
import { execFile, spawnSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { defer, launch, tempFolder } from './apps.js';
import { describeIf } from './optional.js';
import { freePort } from './ports.js';

const INSTALLED = '/usr/lib/postgresql';
const newest = existsSync(INSTALLED) ? Math.max(...readdirSync(INSTALLED).map(Number)) : undefined;
const pgProgram = (name) => (newest ? join(INSTALLED, String(newest), 'bin', name) : name);
const versionOf = (program) => spawnSync(program, ['--version'], { encoding: 'utf8' }).stdout;
const isRoot = process.getuid() === 0;

export const describeOwnRedis = describeIf(versionOf('redis-server'), 'redis-server is not installed');
export const describeOwnPostgres = describeIf(versionOf(pgProgram('initdb')), "PostgreSQL's initdb is not installed");
export const describeOwnMysql = describeIf(versionOf('mysqld'), 'mysqld is not installed');

/**
 * `freeze()` suspends the server's processes, so that connections open and stay open but nothing answers.
 * `freeze(pid)` suspends only that one of them. `thaw()` resumes them, as does the end of the test file.
 */
function freezer(processIds) {
  const frozen = new Set<number>();
  const signal = (pid, name) => {
    try {
      process.kill(pid, name);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  };
  const thaw = () => {
    for (const pid of frozen) signal(pid, 'SIGCONT');
    frozen.clear();
  };
  const freeze = (only?: number) => {
    const all = processIds();
    if (only !== undefined && !all.includes(only)) throw new Error(`Process ${only} is not this server's.`);
    // Clean-ups run latest first, so whatever was opened before now closes with the server awake.
    defer(thaw);
    for (const pid of only === undefined ? all : [only]) {
      frozen.add(pid);
      signal(pid, 'SIGSTOP');
    }
  };
  return { freeze, thaw };
}

/** The controls of a server that is one process, a child of this one. */
function childServer(command, args, cwd, ready) {
  let server;
  const { freeze, thaw } = freezer(() => [server.child.pid]);
  return {
    freeze,
    thaw,
    async start() {
      server = launch(command, args, { cwd });
      await server.waitFor(ready);
    },
    stop() {
      thaw();
      server.child.kill();
      return server.done;
    },
  };
}

/** A Redis that keeps its data across `stop()` and `start()`. It is not started yet. `args` go to the server last. */
export async function redisServer({ args = [] } = {}) {
  const [folder, port] = [tempFolder(), await freePort()];
  const own = ['--bind', '127.0.0.1', '--port', String(port), '--appendonly', 'yes', '--save', ''];
  const controls = childServer('redis-server', [...own, ...args], folder, /Ready to accept/);
  return { url: `redis://127.0.0.1:${port}`, port, folder, ...controls };
}

/**
 * The same for MariaDB or MySQL, whichever `mysqld` is first on the `PATH`. `root` has no password, and the database
 * `app` exists.
 */
export async function mysqlServer({ args = [] } = {}) {
  const [folder, port] = [tempFolder(), await freePort()];
  const [socket, setUp] = [join(folder, 'mysql.sock'), join(folder, 'set-up.sql')];
  const isMaria = versionOf('mysqld').includes('MariaDB');
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    // A starting server deletes the temporary tables in its tmpdir, those of other servers included.
    `--tmpdir=${folder}`,
    '--innodb-buffer-pool-size=16M',
    '--innodb-flush-log-at-trx-commit=0',
    isMaria ? '--innodb-log-file-size=8M' : '--mysqlx=OFF',
    ...(isRoot ? ['--user=root'] : []),
  ];
  const [program, ...flags] = isMaria
    ? ['mariadb-install-db', '--auth-root-authentication-method=normal', '--skip-test-db']
    : ['mysqld', '--initialize-insecure'];
  await promisify(execFile)(program, [...common, ...flags], { cwd: folder });
  writeFileSync(setUp, 'create database if not exists app character set utf8mb4;\n');
  const own = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${socket}`, `--init-file=${setUp}`];
  const controls = childServer('mysqld', [...common, ...own, ...args], folder, /mysqld: ready for connections/);
  return { url: `mysql://root@127.0.0.1:${port}/app`, port, folder, socket, ...controls };
}

/**
 * The same for PostgreSQL, which refuses to run as root: `own(path)` hands a file, such as a TLS key, to its user.
 * Its socket is in `folder`, and its `pg_hba.conf` in `folder/data`.
 */
export async function postgresServer({ args = [] } = {}) {
  const [folder, port] = [tempFolder(), await freePort()];
  const idOf = (flag) => Number(spawnSync('id', [flag, 'postgres']).stdout);
  const own = (path) => isRoot && chownSync(path, idOf('-u'), idOf('-g'));
  const run = (name, ...more) => {
    const [program, ...rest] = [...(isRoot ? ['runuser', '-u', 'postgres', '--'] : []), pgProgram(name), ...more];
    return promisify(execFile)(program, [...rest, '-D', 'data'], { cwd: folder });
  };
  own(folder);
  await run('initdb', '--no-sync', '-A', 'trust', '-U', 'postgres', '-E', 'UTF8', '--locale=C');

  const pidFile = join(folder, 'data/postmaster.pid');
  const { freeze, thaw } = freezer(() => {
    const [postmaster] = readFileSync(pidFile, 'utf8').split('\n');
    const children = spawnSync('pgrep', ['-P', postmaster], { encoding: 'utf8' }).stdout.match(/\d+/g);
    return [postmaster, ...children].map(Number);
  });
  const stop = () => {
    thaw();
    return run('pg_ctl', 'stop', '-m', 'fast');
  };
  defer(() => existsSync(pidFile) && stop());
  // pg_ctl gives these to a shell.
  const options = ['-h', '127.0.0.1', '-p', String(port), '-k', folder, '-c', 'fsync=off', ...args]
    .map((arg) => `'${arg.replaceAll("'", "'\\''")}'`)
    .join(' ');
  const start = () => run('pg_ctl', 'start', '-l', 'log', '-o', options);
  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, port, folder, own, start, stop, freeze, thaw };
}
