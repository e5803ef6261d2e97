import { PermanentTaskError, Queue } from 'phenomine/queue';
import { describeStores, useProbes } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

const fail = (message) => () => {
  throw new Error(message);
};

describeStores((store) => {
  const the = useProbes(store);

  test('an unused queue has nothing to run or list', async () => {
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 0, failed: 0 });
    expect((await the.command('queue:failed')).stdout).toBe('No task has failed.\n');
  });

  test('tasks wait for a worker, then run once each in the order pushed', async () => {
    const ids = [];
    for (let number = 0; number < 20; number++) ids.push(await Queue.push(the.Probe, number));
    expect(the.probe.runs).toEqual([]);
    expect(await Queue.drain()).toEqual({ completed: 20, retried: 0, failed: 0 });
    await Queue.drain();
    expect(the.probe.runs).toEqual(ids.map((id, payload) => ({ id, payload, attempt: 1 })));
  });

  test('a payload arrives as it was at the push', async () => {
    const payloads = [
      undefined,
      null,
      '',
      { text: `'"\\ ? $1 \0 é 🙂 \ud83c`, empty: [], none: {}, numbers: [0.1, 2 ** 53 - 1, 1e300] },
      JSON.parse('{"__proto__":{"a":1}}'),
      'x'.repeat(1_000_000),
    ];
    for (const payload of payloads) await Queue.push(the.Probe, payload);
    const changing = { count: 1 };
    const pushing = Queue.push(the.Probe, changing);
    changing.count++;
    await pushing;
    await Queue.drain();
    expect(the.payloads()).toEqual([...payloads, { count: 1 }]);
    expect(Object.keys(the.payloads()[4])).toEqual(['__proto__']);
  });

  test('a worker takes from the queues that it names, the first first, or from all', async () => {
    await Queue.push(the.Probe, 'default');
    await Queue.push(the.Urgent, 'moved', { queue: 'Urgent' });
    await Queue.push(the.Urgent, 'urgent');
    await Queue.drain({ queues: ['urgent', 'default'] });
    expect(the.payloads()).toEqual(['urgent', 'default']);
    await Queue.drain();
    expect(the.payloads()).toEqual(['urgent', 'default', 'moved']);
  });

  test('a delayed task runs no sooner than asked, and holds up no other', async () => {
    const pushed = Date.now();
    await Queue.push(the.Probe, 'never', { delay: 3_600_000 });
    await Queue.push(the.Probe, 'later', { delay: 200 });
    await until(async () => (await Queue.drain()).completed > 0);
    expect(Date.now() - pushed).toBeGreaterThanOrEqual(200);
    expect(the.payloads()).toEqual(['later']);
  });

  test('so many tasks run at once as the concurrency allows', async () => {
    const finishers = [];
    the.probe.handle = (payload) => payload === 'sentinel' || new Promise((finish) => finishers.push(finish));
    for (let number = 0; number < 7; number++) await Queue.push(the.Probe, number);
    const draining = Queue.drain({ queues: ['default'], concurrency: 3 });
    for (const [finished, started] of [3, 4, 5, 6, 7, 7, 7].entries()) {
      await until(() => finishers.length >= started);
      // By the time that another worker has run a later task, this one could have taken one too many.
      await Queue.push(the.Urgent, 'sentinel');
      await Queue.drain({ queues: ['urgent'] });
      expect(finishers).toHaveLength(started);
      finishers[finished]();
    }
    expect((await draining).completed).toBe(7);
  });

  test('a task that a task pushes is drained too', async () => {
    the.probe.handle = (payload) => payload < 3 && Queue.push(the.Probe, payload + 1);
    await Queue.push(the.Probe, 1);
    await Queue.drain({ concurrency: 2 });
    expect(the.payloads()).toEqual([1, 2, 3]);
  });

  test('a failed attempt is followed by another', async () => {
    the.probe.handle = (_, { attempt }) => (attempt < 3 ? Promise.reject(new Error('Not yet')) : undefined);
    const id = await Queue.push(the.Probe, 1);
    expect(await Queue.drain()).toEqual({ completed: 1, retried: 2, failed: 0 });
    expect(the.probe.runs).toEqual([1, 2, 3].map((attempt) => ({ id, payload: 1, attempt })));
    expect(await the.failed()).toEqual([]);
  });

  test('attempts wait for their back-off', async () => {
    const times = [];
    the.probe.handle = () => {
      times.push(Date.now());
      return Promise.reject(new Error('No'));
    };
    await Queue.push(the.Patient, 1);
    await until(async () => {
      await Queue.drain();
      return times.length === 2;
    });
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(150);
    expect(the.logs().map(({ msg }) => /in (\d+) ms/.exec(msg)[1])).toEqual(['150', '60000']);
  });

  test('after its last attempt a task is kept as failed', async () => {
    the.probe.handle = fail('Out of\0 paper \ud83c');
    const id = await Queue.push(the.Urgent, { page: 2 }, { attempts: 2 });
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 1, failed: 1 });
    const [failed] = await the.failed();
    expect(failed).toMatchObject({ id, task: 'Urgent', queue: 'urgent', payload: { page: 2 }, attempts: 2 });
    expect(failed.error).toMatch(/^Error: Out of\\0 paper \ufffd\n +at /);
    expect(Date.now() - Date.parse(failed.failedAt)).toBeLessThan(60_000);
    expect((await the.command('queue:failed')).stdout).toMatch(
      new RegExp(`\n${id} +Urgent +urgent .* Error: Out of.*\n$`),
    );
  });

  test.each([[undefined], ['text'], [Object.create(null)]])('throwing %j fails a task too', async (thrown) => {
    the.probe.handle = () => Promise.reject(thrown);
    await Queue.push(the.Probe, 1, { attempts: 1 });
    expect((await Queue.drain()).failed).toBe(1);
  });

  test('a permanent error leaves out the other attempts', async () => {
    the.probe.handle = () => Promise.reject(new PermanentTaskError('No such card', { cause: new Error('404') }));
    await Queue.push(the.Patient, 1);
    await Queue.drain();
    expect(await the.failed()).toMatchObject([
      { attempts: 1, error: 'E_TASK_PERMANENT  No such card\nCaused by: 404' },
    ]);
  });

  test('at its time-out an attempt fails and its signal is aborted, even if it goes on', async () => {
    const signals = [];
    the.probe.handle = (_, { signal }) => new Promise(() => signals.push(signal));
    await Queue.push(the.Hasty, 1);
    expect(await Queue.drain()).toEqual({ completed: 0, retried: 1, failed: 1 });
    expect(signals.map(({ reason }) => reason.code)).toEqual(['E_TASK_TIMEOUT', 'E_TASK_TIMEOUT']);
    expect((await the.failed())[0].error).toContain('Hasty did not finish in 50 ms');
  });

  test('failed tasks are retried with all their attempts, or forgotten', async () => {
    the.probe.handle = fail('No');
    const ids = [];
    for (const name of ['a', 'b', 'c', 'd']) ids.push(await Queue.push(the.Probe, name, { attempts: 1, queue: name }));
    await Queue.drain();
    Object.assign(the.probe, { runs: [], handle: undefined });

    expect((await the.command(`queue:retry ${ids[0]} ${ids[0]}`)).stdout).toBe('Queued 1 failed task again.\n');
    expect((await the.command(`queue:forget ${ids[1]}`)).stdout).toBe('Deleted 1 failed task.\n');
    await Queue.drain();
    expect(the.probe.runs).toEqual([{ id: ids[0], payload: 'a', attempt: 1 }]);
    expect((await the.command('queue:retry --all')).stdout).toBe('Queued 2 failed tasks again.\n');
    await Queue.drain();
    expect(the.payloads().join('')).toMatch(/^a(cd|dc)$/);
    expect(await the.failed()).toEqual([]);
  });

  if (store === 'redis') {
    test('a push that Redis refuses fails none that were made with it', async () => {
      const key = `${the.env.REDIS_PREFIX}queue:spoilt:wait`;
      await the.redis.client.set(key, 'not a list');
      const pushes = ['a', 'a', 'spoilt', 'b'].map((queue) => Queue.push(the.Probe, queue, { queue }));
      const outcomes = await Promise.allSettled(pushes);
      await the.redis.client.del(key);
      expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected', 'fulfilled']);
      await Queue.drain();
      expect(the.payloads().sort()).toEqual(['a', 'a', 'b']);
    });
  }

  test.each(['retry', 'forget'])('queue:%s leaves alone a task that has not failed', async (action) => {
    const id = await Queue.push(the.Probe, 1);
    const { status, stderr } = await the.command(`queue:${action} ${id} wait`);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`No failed task has the id ${id} or wait.`)]);
    expect((await Queue.drain()).completed).toBe(1);
  });
});
