import { join } from 'node:path';
import { Queue } from 'phenomine/queue';
import { bootApp, startCli, writeFiles } from '../../support/apps.js';
import { describeStores, GATED, linesOf, makeQueueApp } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

describeStores(
  (store) => {
    test('SIGTERM lets the running task finish, and starts no other', async () => {
      const { root, env } = await makeQueueApp(store, { 'app/tasks/gated.ts': GATED });
      await bootApp(root, { env });
      const { Gated } = await import(join(root, 'app/tasks/gated.ts'));
      const start = (...flags) => startCli(root, ['queue:work', ...flags], env);
      await Queue.push(Gated, { name: 'elsewhere' }, { queue: 'other' });
      await Queue.push(Gated, { name: 'running', gate: 'gate' });
      await Queue.push(Gated, { name: 'waiting' });
      const worker = start('--queue', 'first,default');
      await until(() => linesOf(root, 'started').length > 0);
      worker.child.kill('SIGTERM');
      await worker.waitFor(/Letting the running tasks finish/);
      writeFiles(root, { gate: '' });
      expect(await worker.done).toMatchObject({ status: 0, stderr: '' });
      expect(linesOf(root, 'done')).toEqual(['running']);

      expect((await start('--until-empty').done).status).toBe(0);
      expect(linesOf(root, 'done').sort()).toEqual(['elsewhere', 'running', 'waiting']);
    });
  },
  ['sqlite', 'redis'],
);
