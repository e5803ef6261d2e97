import { startCli } from '../../support/apps.js';
import { describeOwnRedis } from '../../support/own-servers.js';
import { until } from '../../support/waiting.js';
import {
  CLIENTS,
  ON_REDIS,
  serveOnRedis,
  startRedis,
  startRelay,
  startSentinel,
} from '../../framework/redis/fixture.js';

async function primaryAndReplica() {
  const primary = await startRedis();
  const replica = await startRedis(['--replicaof', '127.0.0.1', String(primary.port)]);
  await until(async () => (await primary.admin.info('replication')).includes('state=online'));
  const replicated = () =>
    until(async () => {
      const [, sent] = /master_repl_offset:(\d+)/.exec(await primary.admin.info('replication'));
      return Number(/slave_repl_offset:(\d+)/.exec(await replica.admin.info('replication'))[1]) >= Number(sent);
    });
  return { primary, replica, replicated };
}

describeOwnRedis('a failover', () => {
  describe.each(CLIENTS)('with %s', (ioredis) => {
    test('behind one address fails no session, count or push', async () => {
      const { primary, replica, replicated } = await primaryAndReplica();
      const relay = await startRelay(primary.port);
      // An application for each, so that each is the first to be answered READONLY.
      const sites = [];
      for (const REDIS_PREFIX of ['session:', 'throttle:', 'push:', 'claim:']) {
        sites.push(await serveOnRedis({ REDIS_URL: relay.url, REDIS_PREFIX }, { ioredis }));
        expect(await sites.at(-1).useAll()).toEqual([1, 1, 1]);
      }
      await sites[3].push('before');
      await replicated();
      await replica.admin.replicaof('NO', 'ONE');
      await primary.admin.replicaof('127.0.0.1', replica.port);
      relay.port = replica.port;

      expect(await sites[0].visit()).toBe(2);
      expect(await sites[1].count()).toBe(2);
      await sites[2].push('after');
      for (const site of sites.slice(2)) await site.drain();
      expect(sites.slice(2).map(({ notes }) => notes[1])).toEqual(['after', 'before']);
      expect(sites.flatMap(({ app }) => app.logs).join('')).not.toMatch(/ERROR/);
    });

    test('by Sentinel is followed, and a silent Sentinel is passed over', async () => {
      const { primary, replica, replicated } = await primaryAndReplica();
      const sentinel = await startSentinel(primary.port, { password: 'watch' });
      const silent = await startRedis(['--requirepass', 'watch']);
      silent.freeze();
      const env = {
        REDIS_URL: 'redis://localhost/5',
        REDIS_SENTINEL_HOSTS: `127.0.0.1:${silent.port},${sentinel.host}`,
        REDIS_SENTINEL_PASSWORD: 'watch',
        REDIS_TIMEOUT: '2400',
      };
      const site = await serveOnRedis(env, { ioredis });
      expect(await site.useAll()).toEqual([1, 1, 1]);
      await silent.stop();
      await replicated();
      await until(() => sentinel.admin.sentinel('FAILOVER', 'mymaster').catch(() => false));
      // The old primary would take writes for some seconds more.
      await until(async () => !/flags=N db=5/.test(await primary.admin.client('LIST')));

      expect(await site.useAll()).toEqual([2, 2, 2]);
      expect(await replica.admin.client('LIST')).toMatch(/flags=N db=5/);
      await site.app.close();
      await until(async () => !/ sub=1 /.test(await sentinel.admin.client('LIST')));
    });
  });

  test('wakes an idle worker from the new primary', async () => {
    const [primary, next] = [await startRedis(), await startRedis()];
    const relay = await startRelay(primary.port);
    const files = { 'config/queue.ts': 'export default { poll: 3_600_000 };' };
    const site = await serveOnRedis({ REDIS_URL: next.url }, { files });
    const worker = startCli(site.root, ['queue:work', '--queue', 'default'], { ...ON_REDIS, REDIS_URL: relay.url });
    const isHeard = async ({ admin }) => (await admin.pubsub('CHANNELS')).length > 0;
    await until(() => isHeard(primary));
    await primary.admin.replicaof('127.0.0.1', next.port);
    relay.port = next.port;
    await primary.admin.publish('phenomine:queues', '');
    await until(() => isHeard(next));
    await site.push('after');
    await worker.waitFor(/Task done/);
    expect(await isHeard(primary)).toBe(false);
  });

  test('an address that stays a replica is named as one, and throttles count by themselves', async () => {
    const { replica } = await primaryAndReplica();
    const site = await serveOnRedis({ REDIS_URL: replica.url });
    expect([await site.count(), await site.count()]).toEqual([1, 2]);
    expect(site.app.logs).toEqual([expect.stringMatching(/each process counts for itself[^]*is a replica/)]);
    await expect(site.push('a')).rejects.toMatchObject({ code: 'E_REDIS_READ_ONLY' });
    expect(await site.visit()).toBe(500);

    await replica.admin.replicaof('NO', 'ONE');
    expect(await site.useAll()).toEqual([1, 1, 1]);
  });

  test('a name that the Sentinels do not know is an error that says what to check', async () => {
    const sentinel = await startSentinel((await startRedis()).port);
    const site = await serveOnRedis({ REDIS_SENTINEL_HOSTS: sentinel.host, REDIS_SENTINEL_NAME: 'other' });
    await expect(site.push('a')).rejects.toMatchObject({
      code: 'E_REDIS_UNREACHABLE',
      message: expect.stringMatching(/^Redis "other" of the Sentinels at[^]*REDIS_SENTINEL_NAME/),
    });
  });
});
