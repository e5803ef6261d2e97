// Applications with tasks, on each queue driver that keeps them.
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { bootApp, checkout, makeApp } from './apps.js';
import { command } from './console.js';
import { connectionsFile, createDatabase, describeEngines } from './engines.js';
import { describeRedis, ownRedis } from './redis.js';

/** Declares a suite for the database driver on each engine, and for Redis. */
export function describeStores(declare, stores = ['sqlite', 'pgsql', 'mysql', 'redis']) {
  describeEngines(
    declare,
    stores.filter((store) => store !== 'redis'),
  );
  if (stores.includes('redis')) describeRedis('on redis', () => declare('redis'));
}

export function queueConfig(settings) {
  return `import { defineQueue } from 'phenomine/queue';
export default defineQueue(${JSON.stringify(settings)});`;
}

/** Writes an application with the connections `main` and `other`. Gives `{ root, env, database, redis }`. */
export async function makeQueueApp(store, files = {}, settings = {}) {
  const isEngine = store !== 'redis' && store !== 'sync';
  const database = await createDatabase(isEngine ? store : 'sqlite');
  const redis = store === 'redis' ? ownRedis() : undefined;
  const root = makeApp({
    'config/database.ts': connectionsFile({ main: database, other: await createDatabase('sqlite') }),
    'config/queue.ts': queueConfig(settings),
    ...files,
  });
  return { root, database, redis, env: { ...redis?.env, QUEUE_DRIVER: isEngine ? 'database' : store } };
}

/** Tasks that do whatever the test has put in `probe.handle`. */
const PROBES = `
import { Task } from 'phenomine/queue';
export const probe: any = {};
export class Probe extends Task<unknown> {
  handle(payload: unknown, run: any) { probe.runs.push({ payload, id: run.id, attempt: run.attempt }); return probe.handle?.(payload, run); }
}
export class Urgent extends Probe { static override queue = 'urgent'; }
export class Hasty extends Probe { static override timeout = 50; static override attempts = 2; }
export class Patient extends Probe { static override backoff = [150, 60_000]; static override attempts = 9; }
`;

/**
 * Boots one application for a suite. The result has its tasks, `probe`, `app`, `command(line)` and `failed()`. After each
 * test, what has failed is forgotten.
 */
export function useProbes(store, files = {}, settings = {}, bullmq?) {
  const the: any = {};
  beforeAll(async () => {
    Object.assign(
      the,
      await makeQueueApp(store, { 'app/tasks/probes.ts': PROBES, ...files }, { backoff: 0, ...settings }),
    );
    if (bullmq) symlinkSync(join(checkout, 'node_modules', bullmq), join(the.root, 'node_modules/bullmq'));
    the.app = await bootApp(the.root, { env: { ...the.env, LOG_FORMAT: 'json' } });
    Object.assign(the, await import(join(the.root, 'app/tasks/probes.ts')));
    the.command = (line, env = {}) => command(the.root, line, { ...the.env, ...env });
    the.failed = async () => JSON.parse((await the.command('queue:failed --json')).stdout);
    the.payloads = () => the.probe.runs.map(({ payload }) => payload);
    the.logs = () => the.app.logs.map((line) => JSON.parse(line));
  });
  beforeEach(() => {
    Object.assign(the.probe, { runs: [], handle: undefined });
    the.app.logs.length = 0;
  });
  afterEach(() => the.command('queue:forget --all'));
  afterAll(() => the.app.close());
  return the;
}

/** The lines that tasks in other processes have appended to a file of the application. */
export function linesOf(root, file) {
  return existsSync(join(root, file)) ? readFileSync(join(root, file), 'utf8').split('\n').slice(0, -1) : [];
}

/** A task for other processes. It notes its start in `started`, waits for the file that it names, and notes its end in `done`. */
export const GATED = `
import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Task } from 'phenomine/queue';
export class Gated extends Task<{ name: string; gate?: string }> {
  async handle({ name, gate }: { name: string; gate?: string }) {
    appendFileSync('started', name + '\\n');
    while (gate && !existsSync(gate)) await setTimeout(10);
    appendFileSync('done', name + '\\n');
  }
}`;
