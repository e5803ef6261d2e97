import { Queue as BullQueue } from 'bullmq';
import { Queue } from 'phenomine/queue';
import { directSql } from '../../support/engines.js';
import { describeStores, useProbes } from '../../support/queue.js';
import { describeRedis } from '../../support/redis.js';

const DAMAGED = { task: null, error: expect.stringMatching(/^E_TASK_FORMAT .*damaged/) };

describeStores(declareTests);
describeRedis('on the oldest BullMQ that the peer range allows', () => declareTests('redis', 'bullmq-oldest'));

function declareTests(store, bullmq?) {
  const the = useProbes(store, {}, {}, bullmq);
  const keyOf = (id) => `${the.env.REDIS_PREFIX}queue:default:${id}`;
  const overwrite = (id, text) =>
    the.redis
      ? the.redis.client.hset(keyOf(id), 'data', text)
      : directSql(the.database, `update phenomine_tasks set task = '${text}' where id = '${id}'`);

  async function failRetryAndForget(damages) {
    const ids = [];
    for (const damage of damages) {
      ids.push(await Queue.push(the.Probe, 'damaged'));
      await damage(ids.at(-1));
    }
    await Queue.push(the.Probe, 'next');
    const rows = ids.map((id) => ({ id, attempts: 1, error: DAMAGED.error }));
    expect(await Queue.drain()).toEqual({ completed: 1, retried: 0, failed: ids.length });
    expect(await the.failed()).toMatchObject(rows);

    expect((await the.command(`queue:retry ${ids.join(' ')}`)).status).toBe(0);
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 0, failed: ids.length });
    expect(await the.failed()).toMatchObject(rows);
    expect(the.payloads()).toEqual(['next']);

    expect((await the.command(`queue:forget ${ids.join(' ')}`)).status).toBe(0);
    return ids;
  }

  test('what is not a task is kept as failed, and can be listed, retried and removed', async () => {
    const texts = ['not JSON', '{"format":1,"na', '', 'null', '5', '[]', '{}', '{"format":1}', '{"name":"Probe"}'];
    for (const field of ['"attempts":"many"', '"attempts":0', '"requestId":{}', '"origin":5'])
      texts.push(`{"format":1,"name":"Probe",${field}}`);
    await failRetryAndForget(texts.map((text) => (id) => overwrite(id, text)));
    expect(await the.failed()).toEqual([]);
  });

  test('a damaged task runs once it is mended and retried', async () => {
    const id = await Queue.push(the.Probe, 1);
    await overwrite(id, '{"format":1,');
    await Queue.drain();
    expect(await the.failed()).toMatchObject([DAMAGED]);
    await overwrite(id, '{"format":1,"name":"Probe","payload":"mended"}');
    await the.command(`queue:retry ${id}`);
    await Queue.drain();
    expect(the.payloads()).toEqual(['mended']);
  });

  test('a failed task whose time is no time is listed', async () => {
    const id = await Queue.push(the.Probe, 1);
    await overwrite(id, '');
    await Queue.drain();
    if (the.redis) await the.redis.client.hset(keyOf(id), 'finishedOn', 'soon', 'opts', '{');
    else await directSql(the.database, 'update phenomine_tasks set failed_at = 9000000000000000');
    expect(await the.failed()).toMatchObject([{ id, failedAt: '1970-01-01T00:00:00.000Z' }]);
  });

  if (store !== 'redis') return;

  test('a job without data, without a hash, or of another type is kept as failed too', async () => {
    const { client } = the.redis;
    const ids = await failRetryAndForget([
      (id) => client.hdel(keyOf(id), 'data'),
      (id) => client.del(keyOf(id)),
      (id) => client.set(keyOf(id), 'text'),
    ]);
    expect([await the.failed(), await client.get(`${keyOf(ids[2])}:damaged`)]).toEqual([[], 'text']);
  });

  test('data that is not JSON stays as it was', async () => {
    const id = await Queue.push(the.Probe, 1);
    await overwrite(id, '{"format":1,');
    await Queue.drain();
    expect(await the.redis.client.hget(keyOf(id), 'data')).toBe('{"format":1,');
  });

  test.each([
    ['opts', '{"atte'],
    ['opts', 'null'],
    ['opts', '{"removeOnFail":true,"backoff":{"type":"unknown"}}'],
    ['progress', 'half'],
    ['parent', '{'],
    ['parent', '5'],
    ['ats', 'many'],
    ['atm', 'many'],
    ['stc', 'many'],
  ])('a task whose job has the %s %s gets its attempts', async (field, value) => {
    the.probe.handle = () => Promise.reject(new Error('No'));
    const id = await Queue.push(the.Probe, 1, { attempts: 2 });
    await the.redis.client.hset(keyOf(id), field, value);
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 1, failed: 1 });
    expect(await the.failed()).toMatchObject([{ id, attempts: 2, payload: 1 }]);
  });

  test('a name that no queue can have holds up no queue', async () => {
    await the.redis.client.sadd(`${the.env.REDIS_PREFIX}queues`, 'a:b', '');
    await Queue.push(the.Probe, 1);
    expect([(await Queue.drain()).completed, await the.failed()]).toEqual([1, []]);
  });

  // These fail if BullMQ changes the layout that bullmq-internals.ts relies on, as do the tests of damage above.
  describe("BullMQ's own reading of a job", () => {
    let queue;
    beforeAll(() => {
      queue = new BullQueue('default', { connection: the.redis.client, prefix: `${the.env.REDIS_PREFIX}queue` });
    });
    afterAll(() => queue.close());

    test('agrees with the list of failed tasks', async () => {
      the.probe.handle = () => Promise.reject('No');
      const id = await Queue.push(the.Probe, { a: 1 });
      await Queue.drain();
      const { data, attemptsMade, failedReason, finishedOn } = await queue.getJob(id);
      expect(await the.failed()).toMatchObject([
        { payload: data.payload, attempts: attemptsMade, error: failedReason, failedAt: new Date(finishedOn).toJSON() },
      ]);
    });

    test('finds no stalls after a retry', async () => {
      const id = await Queue.push(the.Probe, 1);
      await the.redis.client.hset(keyOf(id), 'stc', 5);
      await Queue.drain();
      expect((await queue.getJob(id)).stalledCounter).toBe(5);
      await the.command(`queue:retry ${id}`);
      expect((await queue.getJob(id)).stalledCounter).toBe(0);
      expect((await Queue.drain()).completed).toBe(1);
    });
  });
}
