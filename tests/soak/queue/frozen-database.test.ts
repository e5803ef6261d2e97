import { join } from 'node:path';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp, startCli } from '../../support/apps.js';
import { connectionsFile } from '../../support/engines.js';
import { describeOwnPostgres, postgresServer } from '../../support/own-servers.js';
import { GATED, linesOf, queueConfig } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

describeOwnPostgres('on pgsql', () => {
  test('a worker goes on after a claim that got no answer, and stops while the server is frozen', async () => {
    const server = await postgresServer();
    await server.start();
    const root = makeApp({
      'app/tasks/gated.ts': GATED,
      'config/queue.ts': queueConfig({ poll: 50, lease: 2000 }),
      'config/database.ts': connectionsFile({ main: { driver: 'pgsql', url: server.url, statementTimeout: 500 } }),
    });
    const app = await bootApp(root);
    const { Gated } = await import(join(root, 'app/tasks/gated.ts'));
    await Queue.push(Gated, { name: 'before' });
    const worker = startCli(root, ['queue:work']);
    await worker.waitFor(/Task done/);

    server.freeze();
    await worker.waitFor(/cannot reach the queue/);
    server.thaw();
    await worker.waitFor(/can reach the queue again/);
    await Queue.push(Gated, { name: 'after' });
    await until(() => linesOf(root, 'done').includes('after'));
    await app.close();

    server.freeze();
    worker.child.kill('SIGTERM');
    expect(await worker.done).toMatchObject({ status: 0, stderr: '' });
    expect(linesOf(root, 'done')).toEqual(['before', 'after']);
  });
});
