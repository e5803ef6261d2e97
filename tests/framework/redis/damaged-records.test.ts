import { describeRedis, ownRedis } from '../../support/redis.js';
import { serveOnRedis } from './fixture.js';

describeRedis('in Redis', () => {
  const { env, client, keys } = ownRedis();
  let site;
  beforeAll(async () => {
    site = await serveOnRedis(env);
  });
  beforeEach(async () => {
    for (const key of await keys()) await client.del(key);
  });

  test.each([
    ['is not a hash', (key) => client.set(key, 'text')],
    ['has no payload', (key) => client.hdel(key, 'payload')],
    ['has no revision', (key) => client.hdel(key, 'revision')],
    ['has a revision that is no number', (key) => client.hset(key, 'revision', 'one')],
    ['has a revision in another spelling', (key) => client.hset(key, 'revision', '01')],
    ['is not JSON', (key) => client.hset(key, 'payload', '{"format":1,"ent')],
    ['is JSON of another shape', (key) => client.hset(key, 'payload', '{"format":1,"entries":5}')],
  ])('a session that %s is replaced by a new one', async (_, damage) => {
    await site.visit();
    await damage((await keys())[0]);
    expect([await site.visit(), await site.visit()]).toEqual([1, 2]);
  });

  test.each([
    ['text', (key) => client.set(key, 'many')],
    ['the largest number', (key) => client.set(key, String(2n ** 63n - 1n))],
    ['a list', (key) => client.multi().del(key).lpush(key, 'a').exec()],
  ])('a count that is %s starts again, in Redis', async (_, damage) => {
    await site.count();
    const [key] = await keys();
    await damage(key);
    expect([await site.count(), await site.count(), await client.get(key)]).toEqual([1, 2, '2']);
    expect(await client.ttl(key)).toBeGreaterThan(0);
  });
});
