import { setTimeout } from 'node:timers/promises';
import { Queue } from 'phenomine/queue';
import { directSql } from '../../support/engines.js';
import { describeStores, useProbes } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

describeStores((store) => {
  const the = useProbes(store, {}, { lease: 600 });

  test('a task that outlasts its lease is not given to another worker', async () => {
    let isOver = false;
    the.probe.handle = async () => {
      await setTimeout(1200);
      isOver = true;
    };
    await Queue.push(the.Probe, 'long');
    const first = Queue.drain();
    await until(() => the.probe.runs.length > 0);
    await until(async () => {
      await Queue.drain();
      return isOver;
    });
    await first;
    expect(the.payloads()).toEqual(['long']);
  });

  test('a task that blocks the process for its whole lease is done, if no other worker has taken it', async () => {
    the.probe.handle = () =>
      the.probe.runs.length > 1 || Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 650);
    const id = await Queue.push(the.Probe, 1);
    expect((await Queue.drain()).completed).toBe(1);
    const left = the.redis ? await the.redis.keys() : await directSql(the.database, 'select id from phenomine_tasks');
    expect(JSON.stringify(left)).not.toContain(id);
  });

  test('a worker that has lost its lease says so, and its failure does not count', async () => {
    the.probe.handle = async (_, { id }) => {
      if (the.probe.runs.length > 1) return;
      if (the.redis) await the.redis.client.del(`${the.env.REDIS_PREFIX}queue:default:${id}:lock`);
      else await directSql(the.database, `update phenomine_tasks set lease = 'another' where id = '${id}'`);
      await until(() => the.logs().some(({ msg }) => msg.includes('lease of a running task ran out')));
      throw new Error('Too late');
    };
    await Queue.push(the.Probe, 1, { attempts: 1 });
    await until(async () => (await Queue.drain()).completed > 0);
    expect(the.probe.runs.map(({ attempt }) => attempt)).toEqual([1, 1]);
  });
});
