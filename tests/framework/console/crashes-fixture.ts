import { join } from 'node:path';
import { makeApp, startCli, tempFolder, writeFiles } from '../../support/apps.js';
import { client } from '../../support/http.js';

export const root = makeApp(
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

export function run(args, env = {}) {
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

export async function server(args, env = {}) {
  const started = run([...args, '-p', '0'], env);
  const [, origin] = await started.waitFor(/(?:Listening on|Serving) ([^\s"]+)/);
  return { ...started, ...client(origin) };
}

export const entriesOf = (output) =>
  output
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));
export const fatalsOf = (output) => entriesOf(output).filter(({ level }) => level === 60);
