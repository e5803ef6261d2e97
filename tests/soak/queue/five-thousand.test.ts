import { join } from 'node:path';
import * as fc from 'fast-check';
import { DB } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, startCli } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { describeStores, linesOf, makeQueueApp } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

const COUNT = 5000;
const NUMBERS = Array.from({ length: COUNT }, (_, number) => number);
const MOMENTS = await fc.sample(fc.noBias(fc.integer({ min: 100, max: COUNT - 500 })), { seed: 6, numRuns: 6 });
// A kill from outside may fall between two tasks. One from within is sure to leave a task half done.
const FROM_WITHIN = MOMENTS.slice(0, 2);
const FROM_OUTSIDE = MOMENTS.slice(2).sort((a, b) => a - b);

const TASK = `
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Task } from 'phenomine/queue';
export class Count extends Task<{ number: number; kills: boolean }> {
  static override attempts = 1;
  async handle({ number, kills }: { number: number; kills: boolean }) {
    await setTimeout(1);
    if (kills && !existsSync('killed-' + number)) {
      writeFileSync('killed-' + number, '');
      process.kill(process.pid, 'SIGKILL');
    }
    appendFileSync('done', number + ' ' + process.pid + '\\n');
  }
}`;

async function fill(store, settings, killers) {
  const { root, env } = await makeQueueApp(store, { 'app/tasks/count.ts': TASK }, { poll: 50, ...settings });
  const app = await bootApp(root, { env });
  const { Count } = await import(join(root, 'app/tasks/count.ts'));
  const pushAll = () => NUMBERS.map((number) => Queue.push(Count, { number, kills: killers.includes(number) }));
  const push = () => (store === 'redis' ? Promise.all(pushAll()) : DB.transaction(() => Promise.all(pushAll())));
  const done = () => linesOf(root, 'done').map((line) => Number.parseInt(line));
  const start = () => startCli(root, ['queue:work', '--concurrency', '10'], { ...env, LOG_LEVEL: 'warn' });
  const failed = async () => JSON.parse((await command(root, 'queue:failed --json', env)).stdout);
  return { root, app, push, done, start, failed };
}

const stop = (workers) =>
  Promise.all(
    workers.map(({ child, done }) => {
      child.kill('SIGTERM');
      return done;
    }),
  );

describeStores((store) => {
  test('three workers run each of 5,000 tasks exactly once', async () => {
    const { root, app, push, done, start } = await fill(store, {}, []);
    const workers = [start(), start(), start()];
    await push();
    await until(() => done().length >= COUNT, 150_000, 100);
    expect(await stop(workers)).toMatchObject(workers.map(() => ({ status: 0, stdout: '', stderr: '' })));
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 0, failed: 0 });
    expect(done().sort((a, b) => a - b)).toEqual(NUMBERS);
    expect(new Set(linesOf(root, 'done').map((line) => line.split(' ')[1])).size).toBeGreaterThan(1);
    await app.close();
  }, 180_000);
});

describeStores(
  (store) => {
    test('with workers killed at seeded moments, each of 5,000 tasks completes and none fails', async () => {
      const { app, push, done, start, failed } = await fill(store, { lease: 2000 }, FROM_WITHIN);
      const workers = [start(), start(), start()];
      await push();
      const moments = [...FROM_OUTSIDE];
      let deaths = 0;
      const watch = () => {
        workers.forEach(({ child }, index) => {
          if (child.signalCode !== 'SIGKILL') return;
          deaths++;
          workers[index] = start();
        });
        const count = new Set(done()).size;
        if (count >= moments[0]) workers[moments.shift() % 3].child.kill('SIGKILL');
        return count === COUNT;
      };
      await until(watch, 150_000, 50);
      await stop(workers);
      expect(deaths).toBeGreaterThan(FROM_WITHIN.length);
      expect([...new Set(done())].sort((a, b) => a - b)).toEqual(NUMBERS);
      expect(await failed()).toEqual([]);
      await app.close();
    }, 180_000);
  },
  ['sqlite', 'redis'],
);
