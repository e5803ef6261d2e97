import { join } from 'node:path';
import { Queue } from 'phenomine/queue';
import { bootApp, startCli, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { describeStores, GATED, linesOf, makeQueueApp } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

const KILLER = `
import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Task } from 'phenomine/queue';
export class Killer extends Task {
  async handle() {
    await setTimeout(50);
    if (!existsSync('mended')) process.kill(process.pid, 'SIGKILL');
  }
}
export class Bystander extends Task {
  handle() { return setTimeout(150); }
}`;

async function setUp(store, settings) {
  const files = { 'app/tasks/gated.ts': GATED, 'app/tasks/killer.ts': KILLER };
  const { root, env } = await makeQueueApp(store, files, settings);
  await bootApp(root, { env });
  const [{ Gated }, { Killer, Bystander }] = await Promise.all(
    Object.keys(files).map((file) => import(join(root, file))),
  );
  const start = (...flags) => startCli(root, ['queue:work', ...flags], env);
  return { root, env, start, Gated, Killer, Bystander };
}

describeStores(
  (store) => {
    test('a task that keeps killing its worker ends as failed, and those beside it do not', async () => {
      const { root, env, start, Killer, Bystander } = await setUp(store, { lease: 200, poll: 10 });
      const id = await Queue.push(Killer);
      await Queue.push(Bystander);
      let [deaths, output] = [0, ''];
      for (; deaths < 5; deaths++) {
        const { signal, stdout } = await start('--concurrency', '2').done;
        expect(signal).toBe('SIGKILL');
        output += stdout;
      }
      const worker = start('--concurrency', '2');
      worker.child.stdout.on('data', (text) => {
        output += text;
      });
      await until(() => /Task done task="Bystander"/.test(output) && output.includes('Task failed'));
      const failed = async () => JSON.parse((await command(root, 'queue:failed --json', env)).stdout);
      await until(async () => (await failed()).length > 0);
      expect(await failed()).toMatchObject([{ id, error: expect.stringMatching(/^E_TASK_KILLS_WORKER  5 workers/) }]);

      writeFiles(root, { mended: '' });
      await command(root, `queue:retry ${id}`, env);
      await worker.waitFor(/Task done task="Killer"/);
      worker.child.kill();
    });
  },
  ['sqlite', 'redis'],
);

describeStores(
  (store) => {
    test('a push wakes an idle worker without its polling, and a second signal ends it in the middle', async () => {
      const { root, start, Gated } = await setUp(store, { poll: 3_600_000 });
      await Queue.push(Gated, { name: 'first' });
      const worker = start();
      await worker.waitFor(/Task done/);
      await Queue.push(Gated, { name: 'endless', gate: 'never' });
      await until(() => linesOf(root, 'started').length === 2);
      const signalled = Date.now();
      await until(() => !worker.child.kill('SIGINT'), 45_000, 100);
      expect(Date.now() - signalled).toBeGreaterThan(1000);
      expect(await worker.done).toMatchObject({ status: 1, stdout: expect.stringContaining('in the middle of tasks') });
    });
  },
  ['redis'],
);
