import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { cli, launch, makeApp, startCli, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';

const root = makeApp(
  {
    'phenomine.config.ts': `
import { existsSync } from 'node:fs';
import { env } from 'phenomine';
class First { shutdown() { console.log('first shut down'); } }
class Second {
  async boot(app) {
    if (env('FAIL_IN_BOOT')) await new Promise(() => setInterval(() => Promise.reject('no error object')));
    if (existsSync(env('SCRATCH') + '/stuck')) await new Promise(() => setInterval(() => console.log('stuck in boot'), 50));
    if (env('OWN_LISTENER')) process.on('uncaughtException', (error) => console.log('own listener:', error.message));
    if (env('HANG') === 'close') app.container.onClose(() => new Promise(() => {}));
  }
  shutdown() { if (env('HANG') === 'provider') return new Promise(() => setInterval(() => {}, 1000)); }
}
export default { providers: [First, Second] };`,
    'config/http.ts': `import { env } from 'phenomine'; export default { shutdownTimeout: env('LIMIT', 600_000) };`,
    'app/faults.ts': `
import { existsSync } from 'node:fs';
import { DB } from 'phenomine/database';
export const reject = () => void DB.table('nope').insert({ a: 1 });
export const throwLater = () => void setTimeout(() => { throw new Error('from a timer'); });
/** Goes on until the test writes a file. */
export async function hold() {
  console.log('holding');
  while (!existsSync(process.env.SCRATCH + '/release')) await new Promise((resolve) => setTimeout(resolve, 10));
  console.log('released');
  return 'finished';
}`,
    'routes/web.ts': `
import { Log, Route } from 'phenomine';
import { hold, reject, throwLater } from '../app/faults.js';
Route.get('/reject', () => { Log.error('asked'); reject(); return String(process.pid); });
Route.get('/throw', () => { Log.error('asked'); throwLater(); return String(process.pid); });
Route.get('/hold', hold);
Route.get('/hold-and-throw', async () => { await hold(); throwLater(); await new Promise((resolve) => setTimeout(resolve, 20)); return 'finished'; });
Route.get('/pid', () => String(process.pid));
Route.get('/block', () => { console.log('blocked'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); });`,
    'app/tasks/tasks.ts': `
import { Task } from 'phenomine/queue';
import { hold, reject } from '../faults.js';
export class HoldTask extends Task { async handle() { await hold(); } }
export class FaultyTask extends Task { handle() { reject(); } }`,
    'app/commands/commands.ts': `
import { Command, defineSignature } from 'phenomine/console';
import { Queue } from 'phenomine/queue';
import { hold, throwLater } from '../faults.js';
import { FaultyTask, HoldTask } from '../tasks/tasks.js';
export class Faulty extends Command {
  static signature = defineSignature({ name: 'faulty', description: 'Fails aside' });
  async handle() { throwLater(); await hold(); return 0; }
}
export class Push extends Command {
  static signature = defineSignature({ name: 'push', description: 'Queues tasks' });
  async handle() { await Queue.push(HoldTask, {}); await Queue.push(FaultyTask, {}); }
}`,
    'embedded.js': `
import { Application } from 'phenomine';
await (await Application.boot()).listen({ port: 0 });
console.log(process.eventNames().filter((name) => /^un(caught|handled)/.test(String(name))));
void Promise.reject(new Error('not ours'));`,
  },
  ['better-sqlite3'],
);

beforeAll(() => cli(root, ['build']));

function run(args, env = {}) {
  const SCRATCH = tempFolder();
  const variables = {
    APP_URL: 'https://a.test',
    LOG_FORMAT: 'json',
    DB_DATABASE: join(SCRATCH, 'db'),
    SCRATCH,
    ...env,
  };
  return { ...startCli(root, args, variables), variables, release: () => writeFiles(SCRATCH, { release: '' }) };
}

async function server(args, env = {}) {
  const started = run([...args, '-p', '0'], env);
  const [, origin] = await started.waitFor(/(?:Listening on|Serving) ([^\s"]+)/);
  return { ...started, ...client(origin) };
}

const entriesOf = (output) =>
  output
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
const fatalsOf = (output) => entriesOf(output).filter(({ level }) => level === 60);

test('start logs a stray rejection with its request, finishes the others despite a second error, and exits 1', async () => {
  const { text, waitFor, release, done } = await server(['start']);
  const held = text('/hold-and-throw');
  await waitFor(/holding/);
  await text('/reject');
  await waitFor(/"level":60/);
  release();
  expect(await held).toBe('finished');

  const { status, stdout, stderr } = await done;
  const { requestId } = entriesOf(stdout).find(({ msg }) => msg === 'asked');
  const fatals = fatalsOf(stdout);
  expect(fatals).toMatchObject([
    { requestId, msg: expect.stringContaining('rejection'), err: { message: expect.stringContaining('nope') } },
    { requestId: expect.any(String), msg: expect.stringContaining('exception'), err: { message: 'from a timer' } },
  ]);
  expect(fatals[1].requestId).not.toBe(requestId);
  expect([status, stderr]).toEqual([1, '']);
  expect(stdout).toMatch(/released.*first shut down/s);
});

test.each([['start --workers 1'], ['serve']])(
  '%s answers from a new process while the old one finishes',
  async (line) => {
    const { text, waitFor, release, child, done } = await server(line.split(' '));
    const held = text('/hold');
    await waitFor(/holding/);
    const first = await text('/throw');
    await waitFor(/met an error that nothing caught/);
    expect(await text('/pid')).toMatch(new RegExp(`^(?!${first}$)\\d+$`));
    release();
    expect(await held).toBe('finished');
    await waitFor(/first shut down/);
    child.kill();

    const { stdout } = await done;
    const { requestId } = entriesOf(stdout).find(({ msg }) => msg === 'asked');
    expect(fatalsOf(stdout)).toMatchObject([{ requestId, pid: Number(first), err: { message: 'from a timer' } }]);
  },
);

test('queue:work names the task, finishes and records the other, and exits 1', async () => {
  const pushing = run(['push']);
  expect((await pushing.done).status).toBe(0);
  const { DB_DATABASE } = pushing.variables;
  const { waitFor, release, done } = run(['queue:work', '--concurrency', '2'], { DB_DATABASE });
  await waitFor(/Letting the running tasks finish/);
  release();
  const { status, stdout } = await done;
  expect(fatalsOf(stdout)).toMatchObject([{ task: 'FaultyTask', taskId: expect.any(String) }]);
  expect([status, entriesOf(stdout).at(-1)]).toMatchObject([1, { completed: 2, msg: 'Worker stopped' }]);
});

test('a command runs to its end and exits 1, with a report even when the log is silent', async () => {
  const { waitFor, release, done } = run(['faulty'], { LOG_LEVEL: 'silent' });
  await waitFor(/Uncaught exception.*from a timer/s);
  release();
  expect(await done).toMatchObject({ status: 1, stdout: 'holding\nreleased\nfirst shut down\n' });
});

test('an error during the boot is logged, and nothing is served', async () => {
  const { status, stdout } = await run(['start', '-p', '0'], { FAIL_IN_BOOT: 'yes' }).done;
  expect([status, entriesOf(stdout)[0]]).toMatchObject([1, { level: 60, err: { code: 'ERR_UNHANDLED_REJECTION' } }]);
});

test("an application's own listener keeps the decision", async () => {
  const { waitFor, release, done } = run(['faulty'], { OWN_LISTENER: 'yes' });
  await waitFor(/own listener: from a timer/);
  release();
  expect(await done).toMatchObject({ status: 0, stderr: '' });
});

test('an embedded application listens for no errors of the process', async () => {
  const { status, stdout, stderr } = await launch(process.execPath, ['embedded.js'], { cwd: root }).done;
  expect([status, stdout]).toEqual([1, '[]\n']);
  expect(stderr).toContain('Error: not ours');
});

// Side by side, since each mostly waits out a limit.
test.concurrent('a command that outlasts shutdownTimeout after such an error is cut off', async () => {
  const { status, stdout, stderr } = await run(['faulty'], { LIMIT: '50' }).done;
  expect([status, stdout]).toEqual([1, 'holding\nfirst shut down\n']);
  expect(fatalsOf(stderr)).toHaveLength(1);
  expect(stderr).toContain('E_SHUTDOWN_TIMEOUT');
});

test.concurrent.each([
  ['provider', 'Second.shutdown()'],
  ['close', 'Closing the singletons and connections'],
])('a %s that hangs is named and passed over', async (HANG, name) => {
  const { child, done } = await server(['start'], { HANG, LIMIT: '50' });
  child.kill();
  const { status, stdout, stderr } = await done;
  expect([status, stderr]).toEqual([1, expect.stringContaining(`E_SHUTDOWN_TIMEOUT  ${name}`)]);
  expect(stdout).toContain('first shut down');
});

test.concurrent('a worker whose event loop is blocked is killed', async () => {
  const { child, done, text, waitFor } = await server(['start', '--workers', '1'], { LIMIT: '50' });
  const blocked = text('/block').catch(() => 'cut off');
  await waitFor(/blocked/);
  child.kill();
  expect(await done).toMatchObject({ status: 1, stdout: expect.stringContaining('SIGKILL during shutdown') });
  expect(await blocked).toBe('cut off');
});

test.concurrent('a worker whose boot hangs does not hold the shutdown, though a connection waits for it', async () => {
  const { child, done, text, waitFor, variables, origin } = await server(['start', '--workers', '1'], { LIMIT: '50' });
  writeFiles(variables.SCRATCH, { stuck: '' });
  await text('/throw');
  await waitFor(/stuck in boot/);
  const waiting = connect(Number(new URL(origin).port), '127.0.0.1').on('error', () => {});
  await once(waiting, 'connect');
  child.kill();
  expect((await done).signal).toBeNull();
});
