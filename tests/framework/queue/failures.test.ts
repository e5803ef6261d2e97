import { setTimeout } from 'node:timers/promises';
import { DB, Schema } from 'phenomine/database';
import { PermanentTaskError, Queue } from 'phenomine/queue';
import { describeEngines } from '../../support/engines.js';
import { useProbes } from '../../support/queue.js';
import { until } from '../../support/waiting.js';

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
  const slow = `import { Probe } from './probes.js';\nexport class Slow extends Probe { static override timeout = 200; }`;
  const the = useProbes(engine, { 'app/tasks/slow.ts': slow });
  const order = (id) => DB.table('orders').insert({ id });
  const forever = () => new Promise(() => {});
  beforeAll(() => Schema.create('orders', (table) => table.id()));
  beforeEach(() => DB.table('orders').where('id', '>', 0).delete());

  /** Gives what became of `work`, and the orders once the task's own id has been used again. */
  async function timeOut(work) {
    const { Slow } = await import(`${the.root}/app/tasks/slow.ts`);
    let outcome;
    the.probe.handle = (_, { signal }) => {
      const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve));
      outcome = work(aborted).catch(({ code }) => code);
      return forever();
    };
    await Queue.push(Slow, 1, { attempts: 1 });
    await Queue.drain();
    expect(await the.failed()).toMatchObject([{ error: expect.stringMatching(/^E_TASK_TIMEOUT/) }]);
    const code = await outcome;
    await order(1);
    return [code, ...(await DB.table('orders').orderBy('id').get()).map(({ id }) => id)];
  }

  test.each([
    ['hangs', forever],
    ['hangs in a savepoint', () => DB.transaction(forever)],
    [
      'never stops querying',
      () =>
        until(
          async () => {
            await DB.table('orders').get();
            return false;
          },
          45_000,
          0,
        ),
    ],
    ['would commit late', (aborted) => aborted.then(() => setTimeout(5))],
  ])('the time-out rolls back a transaction that %s', async (_, rest: any) => {
    const work = (aborted) =>
      DB.transaction(async () => {
        await order(1);
        return rest(aborted);
      });
    expect(await timeOut(work)).toEqual(['E_TASK_TIMEOUT', 1]);
  });

  test('after the time-out, what was meant for a manual transaction is not saved alone', async () => {
    const work = async (aborted) => {
      DB.setTransaction(await DB.beginTransaction());
      await order(1);
      await aborted.then(() => setTimeout(20));
      await order(2);
    };
    expect(await timeOut(work)).toEqual(['E_TASK_TIMEOUT', 1]);
  });

  test('a transaction that begins after the time-out commits', async () => {
    const work = (aborted) =>
      aborted.then(() =>
        DB.transaction(async () => {
          await order(2);
          return 'saved';
        }),
      );
    expect(await timeOut(work)).toEqual(['saved', 1, 2]);
  });
});
