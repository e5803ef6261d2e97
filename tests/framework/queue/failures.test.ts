import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { DB, Schema } from 'phenomine/database';
import { PermanentTaskError, Queue } from 'phenomine/queue';
import { describeEngines } from '../../support/engines.js';
import { useProbes } from '../../support/queue.js';
import { signal } from '../../support/waiting.js';

const TIMEOUT = 654_321;

const refuse = () => {
  throw new Error('Not to be read');
};

describe('what a task throws', () => {
  const the = useProbes('sqlite');
  const refused = new AggregateError([new Error('Refused at ::1'), new Error('Refused at 127.0.0.1')]);
  const circular = new Error('Round');
  circular.cause = new Error('About', { cause: circular });
  const reworded = new Error('Old');
  reworded.message = reworded.stack && 'New';

  test.each([
    [
      'causes',
      new TypeError('fetch failed', { cause: refused }),
      /^TypeError: fetch failed\n.*::1\nCaused by: .*0\.1$/s,
    ],
    ['a circle of causes', circular, /^Error: Round\n.*\nCaused by: About$/s],
    ['a long message', new Error('x'.repeat(1e6), { cause: 'Why' }), /^Error: x{9993}\nCaused by: Why$/],
    ['a changed message', reworded, /^New\n/],
    ['no way to change it', Object.freeze(new Error('Frozen')), /^Error: Frozen\n/],
    ['a getter that throws', Object.defineProperty(new Error('Odd'), 'a', { enumerable: true, get: refuse }), /Odd/],
    ['a cause that throws', Object.defineProperty(new Error('Odd'), 'cause', { get: refuse }), /cannot be read/],
    ['a bare cause', new PermanentTaskError('No', { cause: Object.create(null) }), /No\nCaused by: .*null prototype/],
  ])('an error with %s is logged and kept', async (_, error, text) => {
    the.probe.handle = () => Promise.reject(error);
    await Queue.push(the.Probe, 1, { attempts: 1 });
    expect((await Queue.drain()).failed).toBe(1);
    expect(the.logs()).toMatchObject([{ err: { message: expect.stringContaining(error.message) } }]);
    expect((await the.failed())[0].error).toMatch(text);
  });
});

describeEngines((engine) => {
  const slow = `import { Probe } from './probes.js';\nexport class Slow extends Probe { static override timeout = ${TIMEOUT}; }`;
  const the = useProbes(engine, { 'app/tasks/slow.ts': slow });
  const order = (id) => DB.table('orders').insert({ id });
  const forever = () => new Promise(() => {});
  beforeAll(() => Schema.create('orders', (table) => table.id()));
  beforeEach(() => DB.table('orders').where('id', '>', 0).delete());
  afterEach(() => void jest.restoreAllMocks());

  /**
   * Runs `work` in a task, and fires the task's timer when `work` calls `expire()`. That resolves when the task's signal is
   * aborted, and `recorded` when its failure is stored. Returns what became of `work`, and the orders once the task's own
   * id has been used again.
   */
  async function timeOut(work) {
    const { Slow } = await import(`${the.root}/app/tasks/slow.ts`);
    const timers = jest.spyOn(globalThis, 'setTimeout');
    const [ready, recorded] = [signal(), signal()];
    let outcome;
    the.probe.handle = (_, run) => {
      const expire = () => {
        ready.send();
        return once(run.signal, 'abort');
      };
      outcome = work({ expire, recorded }).catch(({ code }) => code);
      return forever();
    };
    await Queue.push(Slow, 1, { attempts: 1 });
    const draining = Queue.drain();
    await ready;
    const [fire] = timers.mock.calls.find(([, delay]) => delay === TIMEOUT);
    fire();
    await draining;
    recorded.send();
    expect(await the.failed()).toMatchObject([{ error: expect.stringMatching(/^E_TASK_TIMEOUT/) }]);
    const code = await outcome;
    await order(1);
    return [code, ...(await DB.table('orders').orderBy('id').get()).map(({ id }) => id)];
  }

  async function queryForever({ expire }) {
    void expire();
    for (;;) {
      await DB.table('orders').get();
      await setImmediate();
    }
  }

  test.each([
    ['hangs', ({ expire }) => expire().then(forever)],
    ['hangs in a savepoint', ({ expire }) => DB.transaction(() => expire().then(forever))],
    ['never stops querying', queryForever],
    ['would commit at the abort', ({ expire }) => expire()],
    ['would commit late', ({ expire, recorded }) => expire().then(() => recorded)],
  ])('the time-out rolls back a transaction that %s', async (_, rest: any) => {
    const work = (moments) =>
      DB.transaction(async () => {
        await order(1);
        return rest(moments);
      });
    expect(await timeOut(work)).toEqual(['E_TASK_TIMEOUT', 1]);
  });

  test('after the time-out, what was meant for a manual transaction is not saved alone', async () => {
    const work = async ({ expire, recorded }) => {
      DB.setTransaction(await DB.beginTransaction());
      await order(1);
      await expire();
      await recorded;
      await order(2);
    };
    expect(await timeOut(work)).toEqual(['E_TASK_TIMEOUT', 1]);
  });

  test('a transaction that begins after the time-out commits', async () => {
    const work = async ({ expire }) => {
      await expire();
      await DB.transaction(() => order(2));
      return 'saved';
    };
    expect(await timeOut(work)).toEqual(['saved', 1, 2]);
  });
});
