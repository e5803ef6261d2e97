import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { Queue } from 'phenomine/queue';
import { cli, startCli, writeFiles } from '../../support/apps.js';
import { command } from '../../support/console.js';
import { client } from '../../support/http.js';
import { describeOwnRedis } from '../../support/own-servers.js';
import { linesOf } from '../../support/queue.js';
import { block } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';
import { CLIENTS, ON_REDIS, serveOnRedis, startRedis, startRelay } from '../../framework/redis/fixture.js';

const UNREACHABLE = { code: 'E_REDIS_UNREACHABLE' };

describeOwnRedis('a silent Redis', () => {
  let server, env;
  beforeAll(async () => {
    server = await startRedis();
    env = { REDIS_URL: server.url, REDIS_TIMEOUT: '400' };
  });
  afterEach(async () => {
    server.thaw();
    await server.admin.flushall();
  });

  describe.each(CLIENTS)('with %s', (ioredis) => {
    test('fails what needs it, in a command and then in connecting, and all recovers', async () => {
      const site = await serveOnRedis(env, { ioredis });
      expect(await site.useAll()).toEqual([1, 1, 1]);
      server.freeze();
      for (const reason of [/no answer in 400 ms/, /timed out/]) {
        const [push, drain, ...answers] = await Promise.all([
          site.push('refused').catch((error) => error),
          site.drain().catch((error) => error),
          site.visit(),
          site.status('/count'),
          site.status('/plain'),
        ]);
        expect([push, drain, ...answers]).toMatchObject([UNREACHABLE, UNREACHABLE, 500, 200, 200]);
        expect(push.message).toMatch(reason);
      }
      server.thaw();
      // Without any other command, the throttle finds its way back.
      const [key] = await server.admin.keys('*throttle*');
      await until(async () => (await site.count()) > 0 && Number(await server.admin.get(key)) > 2);
      expect(await site.useAll()).toEqual([2, expect.any(Number), 2]);
      expect(site.notes).toEqual(['all', 'all']);
      await site.app.close();
    });

    test('is told from a process that was too busy to read the answer', async () => {
      const site = await serveOnRedis(env, { ioredis });
      expect(await site.useAll()).toEqual([1, 1, 1]);
      const pushed = site.push('during');
      await setImmediate();
      block(500);
      await pushed;
      await site.drain();
      expect(site.notes).toEqual(['all', 'during']);
      expect(site.app.logs.join()).not.toContain('cannot be reached');
      await site.app.close();
    });
  });

  test('on one connection fails only the first command, which is not sent again later', async () => {
    const relay = await startRelay(server.port);
    const site = await serveOnRedis({ REDIS_URL: relay.url, REDIS_TIMEOUT: '1500' });
    expect(await site.useAll()).toEqual([1, 1, 1]);
    relay.stall();
    const first = site.push('first').catch((error) => error);
    await setTimeout(1000);
    const [visits] = await Promise.all([site.visit(), site.push('behind it'), site.push('beside it', { queue: 'b' })]);
    expect([await first, visits, relay.connections]).toMatchObject([UNREACHABLE, 2, 2]);
    await site.drain();
    expect(site.notes.sort()).toEqual(['all', 'behind it', 'beside it']);
    await site.app.close();
  });

  test('is outlasted by a worker, and does not keep it from stopping', async () => {
    const { root, app } = await serveOnRedis({ REDIS_URL: server.url });
    const { Gated } = await import(join(root, 'app/tasks/gated.ts'));
    const worker = startCli(root, ['queue:work', '--concurrency', '2'], { ...ON_REDIS, ...env });
    const freezeDuring = async (name) => {
      await app.run(() => Queue.push(Gated, { name, gate: name }));
      await until(() => linesOf(root, 'started').includes(name));
      server.freeze();
      writeFiles(root, { [name]: '' });
      await worker.waitFor(/cannot reach the queue/);
    };
    await freezeDuring('first');
    server.thaw();
    await worker.waitFor(/can reach the queue again/);
    await until(async () => (await server.admin.llen('phenomine:queue:default:active')) === 0);

    await freezeDuring('second');
    worker.child.kill('SIGTERM');
    expect(await worker.done).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringContaining('could not be recorded, so it will run again'),
    });
    expect(linesOf(root, 'done')).toEqual(['first', 'second']);
    await app.close();
  });

  test('does not keep `start` from stopping, or a command from ending', async () => {
    const files = {
      'routes/slow.ts': `
import { Log, Route, session } from 'phenomine';
Route.get('/slow', () => { Log.info('Asking'); return session().all(); });`,
    };
    const site = await serveOnRedis(env, { files });
    await site.visit();
    const variables = { ...ON_REDIS, ...env, APP_URL: 'http://127.0.0.1', PORT: '0', WORKERS: '1' };
    expect(await command(site.root, 'build', variables)).toMatchObject({ status: 0 });
    const started = startCli(site.root, ['start'], variables);
    const http = client((await started.waitFor(/http:\/\/127\.0\.0\.1:\d+/))[0]);
    expect(await http.text('/visit', { cookie: site.cookie })).toBe('2');

    server.freeze();
    const answer = http.status('/slow', { cookie: site.cookie });
    await started.waitFor(/Asking/);
    started.child.kill('SIGTERM');
    expect([await answer, (await started.done).status]).toEqual([500, 0]);
    expect(await cli(site.root, ['queue:failed'], variables)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('E_REDIS_UNREACHABLE'),
    });
  });
});
