// Servers that one test file starts on a free port, and may stop and start again.
import { execFile, spawnSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { defer, launch, tempFolder } from './apps.js';
import { describeIf } from './optional.js';
import { freePort } from './ports.js';

const INSTALLED = '/usr/lib/postgresql';
const newest = existsSync(INSTALLED) ? Math.max(...readdirSync(INSTALLED).map(Number)) : undefined;
const pgProgram = (name) => (newest ? join(INSTALLED, String(newest), 'bin', name) : name);
const runs = (program) => spawnSync(program, ['--version']).status === 0;

export const describeOwnRedis = describeIf(runs('redis-server'), 'redis-server is not installed');
export const describeOwnPostgres = describeIf(runs(pgProgram('initdb')), "PostgreSQL's initdb is not installed");

/** A Redis that keeps its data across `stop()` and `start()`. It is not started yet. */
export async function redisServer() {
  const [cwd, port] = [tempFolder(), await freePort()];
  let server;
  return {
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const args = ['--bind', '127.0.0.1', '--port', String(port), '--appendonly', 'yes', '--save', ''];
      server = launch('redis-server', args, { cwd });
      await server.waitFor(/Ready to accept/);
    },
    stop: () => (server.child.kill(), server.done),
  };
}

/** The same for PostgreSQL, which refuses to run as root. */
export async function postgresServer() {
  const [cwd, port] = [tempFolder(), await freePort()];
  const isRoot = process.getuid() === 0;
  const idOf = (flag) => Number(spawnSync('id', [flag, 'postgres']).stdout);
  if (isRoot) chownSync(cwd, idOf('-u'), idOf('-g'));
  const run = (name, ...args) => {
    const [program, ...rest] = [...(isRoot ? ['runuser', '-u', 'postgres', '--'] : []), pgProgram(name), ...args];
    return promisify(execFile)(program, [...rest, '-D', 'data'], { cwd });
  };
  await run('initdb', '--no-sync', '-A', 'trust', '-U', 'postgres', '-E', 'UTF8', '--locale=C');
  const stop = () => run('pg_ctl', 'stop', '-m', 'fast');
  defer(() => existsSync(join(cwd, 'data/postmaster.pid')) && stop());
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start: () => run('pg_ctl', 'start', '-l', 'log', '-o', `-h 127.0.0.1 -p ${port} -k ${cwd} -c fsync=off`),
    stop,
  };
}
