import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Queue as BullQueue } from 'bullmq';
import { Queue } from 'phenomine/queue';
import { directSql } from '../../support/engines.js';
import { describeStores, useProbes } from '../../support/queue.js';

const fixture = (name) => readFileSync(new URL(`../formats/fixtures/samples/${name}`, import.meta.url), 'utf8');
const TASK = JSON.parse(fixture('task.json'));

describeStores((store) => {
  const the = useProbes(store);

  /** Stores a task without the framework. */
  async function plant(task) {
    const id = randomUUID();
    if (store !== 'redis') {
      const text = typeof task === 'string' ? task : JSON.stringify(task);
      await directSql(
        the.database,
        `insert into phenomine_tasks values ('${id}', 'default', '${text}', 0, '', 0, 0, null, null)`,
      );
      return id;
    }
    const { client, env } = the.redis;
    await client.sadd(`${env.REDIS_PREFIX}queues`, 'default');
    const queue = new BullQueue('default', { connection: client, prefix: `${env.REDIS_PREFIX}queue` });
    await queue.add('Probe', task, {
      jobId: id,
      attempts: 2 ** 31 - 1,
      backoff: { type: 'given' },
      removeOnComplete: true,
    });
    await queue.close();
    return id;
  }

  if (store !== 'redis') {
    test('a table of format 1 is worked off', async () => {
      for (const line of fixture('tasks.sql').trim().split('\n')) await directSql(the.database, line);
      await Queue.drain();
      expect(the.probe.runs).toMatchObject([
        { payload: 'waiting', attempt: 2 },
        { payload: 'abandoned', attempt: 1 },
      ]);
      expect(await the.failed()).toMatchObject([{ payload: 'failed', queue: 'mail', error: 'Error: Thrice' }]);
    });
  }

  test('a task of format 1 runs, with its attempts and request id', async () => {
    the.probe.handle = () => Promise.reject(new Error('No'));
    await plant(TASK);
    await Queue.drain();
    expect(the.payloads()).toEqual([TASK.payload, TASK.payload]);
    expect(await the.failed()).toMatchObject([{ requestId: TASK.requestId }]);
  });

  test.each([
    ['of a newer format', { ...TASK, format: 2 }, 'Probe', /^E_TASK_FORMAT .*format 2/],
    ['whose class is gone', { ...TASK, name: 'Gone' }, 'Gone', /^E_UNKNOWN_TASK .*"Gone".*taskName/s],
    ['that is damaged', '{"format":1,"na', null, /^E_TASK_FORMAT .*damaged/],
  ])('a task %s is kept as failed, and the next one runs', async (_, stored, task, error) => {
    const id = await plant(stored);
    await Queue.push(the.Probe, 'next');
    expect(await Queue.drain()).toEqual({ completed: 1, retried: 0, failed: 1 });
    const payload = task && TASK.payload;
    expect(await the.failed()).toMatchObject([{ id, task, payload, error: expect.stringMatching(error) }]);
  });
});
