import { join } from 'node:path';
import { DB } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp, startCli, writeFiles } from '../../support/apps.js';
import { connectionsFile } from '../../support/engines.js';
import { describeOwnPostgres, describeOwnRedis, postgresServer, redisServer } from '../../support/own-servers.js';
import { GATED, linesOf, queueConfig } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

/** Starts a worker while its server is down, and restarts the server in the middle of a task. */
async function outlivesRestart(server, files, env, code) {
  const root = makeApp({ 'app/tasks/gated.ts': GATED, 'config/queue.ts': queueConfig({ poll: 50 }), ...files });
  const worker = startCli(root, ['queue:work'], env);
  const app = await bootApp(root, { env });
  const { Gated } = await import(join(root, 'app/tasks/gated.ts'));
  await expect(Queue.push(Gated, { name: 'refused' })).rejects.toMatchObject({ code });
  await worker.waitFor(/cannot reach the queue/);
  await server.start();
  await worker.waitFor(/can reach the queue again/);

  await Queue.push(Gated, { name: 'running', gate: 'gate' });
  await Queue.push(Gated, { name: 'waiting' });
  await until(() => linesOf(root, 'started').length > 0);
  await server.stop();
  writeFiles(root, { gate: '' });
  await worker.waitFor(/cannot reach the queue/);
  await server.start();
  await Queue.push(Gated, { name: 'later' });
  await until(() => linesOf(root, 'done').includes('later'));
  expect(linesOf(root, 'done')).toEqual(['running', 'waiting', 'later']);

  await server.stop();
  await worker.waitFor(/cannot reach the queue/);
  worker.child.kill('SIGTERM');
  expect(await worker.done).toMatchObject({ status: 0, stderr: '' });
  await expect(Queue.drain()).rejects.toMatchObject({ code });
  return { app, Gated };
}

describeOwnRedis('on redis', () => {
  test('a worker outlives a restart of its server', async () => {
    const server = await redisServer();
    const env = { QUEUE_DRIVER: 'redis', REDIS_URL: server.url };
    const { app, Gated } = await outlivesRestart(server, {}, env, 'E_REDIS_UNREACHABLE');

    await DB.transaction(() => Queue.push(Gated, { name: 'lost' }));
    expect(app.logs.at(-1)).toMatch(/committed, but a task pushed in it could not be queued.*task="Gated"/);
    await app.close();
  });
});

describeOwnPostgres('on pgsql', () => {
  test('a worker outlives a restart of its server', async () => {
    const server = await postgresServer();
    const files = { 'config/database.ts': connectionsFile({ main: { driver: 'pgsql', url: server.url } }) };
    const { app } = await outlivesRestart(server, files, {}, 'E_CONNECTION');

    await server.start();
    expect(await DB.table('phenomine_tasks').where('task', 'like', '%running%').count()).toBe(0);
    await app.close();
  });
});
