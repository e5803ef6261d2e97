import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { Agent, createServer, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { checkout, cli, defer, launch, makeApp, startCli, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';
import { succeed } from '../../support/database.js';
import { silentConnection, until } from '../../support/waiting.js';

const root = makeApp({
  'phenomine.config.ts': `
import { existsSync } from 'node:fs';
export default { providers: [class { boot() { if (existsSync(process.env.SCRATCH + '/broken')) throw new Error('no boot'); } }] };`,
  'routes/web.ts': `
import { appendFileSync, closeSync, existsSync, openSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Log, Route } from 'phenomine';
Route.get('/pid', () => String(process.pid));
Route.get('/loud', () => { Log.info('x'.repeat(300_000)); return String(process.pid); });
Route.get('/slow', async () => {
  console.log('slow began');
  while (!existsSync(process.env.SCRATCH + '/release')) await setTimeout(10);
  return 'finished';
});
Route.get('/hoard', async () => {
  const files = [];
  try {
    for (;;) files.push(openSync('/dev/null', 'r'));
  } catch {
    console.log('no descriptor is left');
  }
  // Keeps them until this worker tells the primary that it could not take a connection.
  const { send } = process;
  await new Promise((resolve) => {
    process.send = (message, ...rest) => {
      if (message === 'missed') resolve();
      return send.call(process, message, ...rest);
    };
  });
  for (const file of files) closeSync(file);
  return 'released';
});
Route.post('/notes/{id}', async (id) => {
  await setTimeout(2);
  appendFileSync(process.env.SCRATCH + '/notes', id + '\\n');
  return 'stored';
});`,
});
const APP_URL = 'https://a.test';
const LISTENING = /"Listening on (\S+)"/;

beforeAll(() => succeed(root, 'build'));

async function start(args, env = {}) {
  const scratch = tempFolder();
  const server = startCli(root, ['start', '-p', '0', ...args], { APP_URL, SCRATCH: scratch, ...env });
  return { ...server, scratch, ...client((await server.waitFor(LISTENING))[1]) };
}

/** Gives the answer, or the error's code. It never tries again. */
function post(url, agent) {
  return new Promise((resolve) => {
    const failed = (error) => resolve(error.code);
    const answered = (answer) => answer.on('error', failed).on('data', (text) => resolve(String(text)));
    request(url, { method: 'POST', agent }, answered).on('error', failed).end();
  });
}

test.each([
  ['one process', []],
  ['workers', ['--workers', '2']],
])('under load, SIGTERM loses no request with %s', async (_, args) => {
  const { child, done, origin, scratch } = await start(args);
  const answered: string[] = [];
  let sent = 0;
  const clients = Array.from({ length: 32 }, async (__, index) => {
    const agent = new Agent({ keepAlive: index % 2 === 0 });
    for (;;) {
      const id = String(sent++);
      const outcome = await post(`${origin}/notes/${id}`, agent);
      if (outcome !== 'stored') return outcome;
      if (answered.push(id) === 300) child.kill('SIGTERM');
    }
  });
  // A refusal is the one failure in which no connection was made.
  expect(await Promise.all(clients)).toEqual(Array(32).fill('ECONNREFUSED'));
  expect(await done).toMatchObject({ status: 0, stderr: '' });
  expect(answered.length).toBeGreaterThan(300);
  expect(readFileSync(join(scratch, 'notes'), 'utf8').trim().split('\n').toSorted()).toEqual(answered.toSorted());
});

test('workers share a port and a log, and Ctrl-C ends them cleanly', async () => {
  const scratch = tempFolder();
  const child = spawn(process.execPath, [join(checkout, 'bin/phenomine.js'), 'start', '-p', '0'], {
    cwd: root,
    env: { ...process.env, APP_URL, SCRATCH: scratch, WORKERS: '2' },
    stdio: ['ignore', 'pipe', 'inherit'],
    detached: true,
  });
  defer(() => child.kill());
  const lines = [];
  const output = createInterface({ input: child.stdout }).on('line', (line) => lines.push(line));
  const { text, origin } = client(LISTENING.exec((await once(output, 'line'))[0])[1]);
  const pids = await Promise.all(Array.from({ length: 10 }, () => text('/loud')));
  expect(new Set(pids).size).toBe(2);

  // One for each worker.
  const silent = [await silentConnection(origin), await silentConnection(origin)];
  const slow = text('/slow');
  await until(() => lines.includes('slow began'));
  process.kill(-child.pid!, 'SIGINT');
  await Promise.all(silent.map(({ closed }) => closed));
  writeFiles(scratch, { release: '' });
  expect(await Promise.all([slow, once(child, 'close')])).toEqual(['finished', [0, null]]);
  const messages = lines.filter((line) => line !== 'slow began').map((line) => JSON.parse(line).msg.slice(0, 9));
  expect(messages).toEqual(['Listening', 'APP_KEY i', ...Array(10).fill('xxxxxxxxx')]);
});

test('a dead worker is replaced while connections wait, and none outlives a killed primary', async () => {
  const { child, waitFor, text, origin, scratch } = await start(['--workers', '1']);
  const first = await text('/pid');
  writeFiles(scratch, { broken: '' });
  process.kill(Number(first), 'SIGKILL');
  await waitFor(new RegExp(`Worker ${first} was ended by SIGKILL`));
  const waiting = text('/pid');
  await waitFor(/exited with status 1. Another starts in [12]00 ms/);
  rmSync(join(scratch, 'broken'));
  const second = Number(await waiting);
  expect(second).not.toBe(Number(first));

  const silent = await silentConnection(origin);
  const slow = text('/slow');
  await waitFor(/slow began/);
  child.kill('SIGKILL');
  await silent.closed;
  writeFiles(scratch, { release: '' });
  expect(await slow).toBe('finished');
  await until(() => !isRunning(second));
});

test('a connection waits for a worker that has run out of file descriptors', async () => {
  const command = [process.execPath, join(checkout, 'bin/phenomine.js'), 'start', '-p', '0', '--workers', '1'];
  const { waitFor } = launch('sh', ['-c', 'ulimit -n 256 && exec "$@"', 'sh', ...command], {
    cwd: root,
    env: { APP_URL, SCRATCH: tempFolder() },
  });
  const [, origin] = await waitFor(LISTENING);
  const hoarding = client(origin).text('/hoard');
  await waitFor(/no descriptor is left/);
  expect(await Promise.all([post(`${origin}/notes/1`, new Agent()), hoarding])).toEqual(['stored', 'released']);
});

/** An orphan that has ended stays listed, as Z, where nothing reaps it. */
function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('a boot error, a port in use and a bad count are each reported once', async () => {
  const scratch = tempFolder();
  writeFiles(scratch, { broken: '' });
  const taken = createServer().listen(0, '127.0.0.1').unref();
  await once(taken, 'listening');
  const failure = async (pattern, args, env = {}) => {
    const { status, stdout, stderr } = await cli(root, ['start', '-p', ...args], { APP_URL, ...env });
    return [status, stdout, stderr.match(pattern)?.length];
  };
  expect(
    await Promise.all([
      failure(/no boot$/gm, ['0', '--workers', '3'], { SCRATCH: scratch }),
      failure(/is in use/g, [String(taken.address().port), '--workers', '3']),
      failure(/from 1 to 256/g, ['0'], { WORKERS: 'many' }),
      failure(/from 1 to 256/g, ['0', '--workers', '0']),
    ]),
  ).toEqual([
    [1, '', 1],
    [1, '', 1],
    [1, '', 1],
    [2, '', 1],
  ]);
});
