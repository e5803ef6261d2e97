import { Log, request, route } from 'phenomine';
import { DB } from 'phenomine/database';
import { Queue, Task } from 'phenomine/queue';
import { directSql } from '../../support/engines.js';
import { client } from '../../support/http.js';
import { useProbes } from '../../support/queue.js';

const FILES = {
  'app/tasks/report.ts': `
import { injectable, requestScoped, singleton } from 'phenomine';
import { Task } from 'phenomine/queue';
import { probe } from './probes.js';
@singleton() class Shared {}
@requestScoped() class Own {}
@injectable()
export class Report extends Task {
  static override taskName = 'OldReport';
  constructor(readonly shared: Shared, readonly own: Own, readonly same: Own) { super(); }
  handle() { probe.handle(this); }
}
export class LongReport extends Report {}`,
  'routes/web.ts': `
import { request, Route } from 'phenomine';
import { Queue } from 'phenomine/queue';
import { Probe } from '../app/tasks/probes.js';
Route.get('/push', async () => { await Queue.push(Probe, 'first'); return request().id; }).name('push');`,
};

describe('with the database driver', () => {
  const the = useProbes('sqlite', FILES);
  const loadReports = () => import(`${the.root}/app/tasks/report.ts`);

  const cycle = { list: [] };
  cycle.list.push(cycle);
  test.each([
    [{ order: { at: new Date() } }, 'payload.order.at is an instance of Date'],
    [{ ids: [1, undefined] }, 'payload.ids.1 is undefined'],
    [{ note: undefined }, 'payload.note is undefined'],
    [{ id: 1n }, 'payload.id is a bigint'],
    [[NaN], 'payload.0 is NaN'],
    [new (class User {})(), 'payload is an instance of User'],
    [{ call() {} }, 'payload.call is a function'],
    [cycle, 'payload.list.0 is circular'],
  ])('a payload that would change is refused (%#)', async (payload, problem) => {
    await expect(Queue.push(the.Probe, payload)).rejects.toMatchObject({
      code: 'E_TASK_PAYLOAD',
      message: expect.stringMatching(new RegExp(`^Probe cannot be queued: ${problem}.*\n.*pushing.test.ts:\\d+`)),
    });
  });

  test.each([
    [{ delay: -1 }, '-1 as "delay"'],
    [{ delay: new Date(0) }, 'Give milliseconds'],
    [{ attempts: 0 }, '0 as "attempts"'],
    [{ queue: 'a:b' }, `'a:b' as "queue"`],
    [{ dealy: 5 }, 'delay'],
    [5000, 'as an object'],
  ])('the options %j are refused', async (options, problem) => {
    const pushing = Queue.push(the.Probe, 1, options);
    await expect(pushing).rejects.toMatchObject({ code: 'E_TASK_OPTION', message: expect.stringContaining(problem) });
  });

  test('drain() checks its options', async () => {
    for (const options of [{ queues: 'a' }, { queue: ['a'] }, { concurrency: 0 }])
      await expect(Queue.drain(options)).rejects.toMatchObject({ code: 'E_TASK_OPTION' });
  });

  test('what no worker could find is refused', async () => {
    class Probe extends Task {
      handle() {}
    }
    class Stray extends Probe {}
    for (const task of [Probe, Stray])
      await expect(Queue.push(task)).rejects.toThrow(/No worker could find.*Export it from a file under app\/tasks/s);
    for (const wrong of [new the.Probe(), 'Probe', undefined, Date, { builtIn: 'Probe' }])
      await expect(Queue.push(wrong)).rejects.toMatchObject({ code: 'E_TASK_CLASS' });
  });

  test('refusals, workers and commands create no table', async () => {
    await Queue.drain();
    expect((await the.command('queue:retry --all')).stdout).toBe('Queued 0 failed tasks again.\n');
    expect(await directSql(the.database, 'select name from sqlite_schema')).toEqual([]);
  });

  test('one object may appear twice in a payload', async () => {
    const twice = { id: 1 };
    await Queue.push(the.Probe, [twice, { twice }]);
    await Queue.drain();
    expect(the.payloads()).toEqual([[twice, { twice }]]);
  });

  test('a task is stored under its own taskName, and each run has its own instances', async () => {
    const { Report, LongReport } = await loadReports();
    const runs = [];
    the.probe.handle = (task) => runs.push(task);
    await Promise.all([Queue.push(Report), Queue.push(LongReport)]);
    const stored = await DB.table('phenomine_tasks').orderBy('id').get();
    expect(stored.map(({ task }) => task)).toEqual([
      '{"format":1,"name":"OldReport"}',
      '{"format":1,"name":"LongReport"}',
    ]);
    await Queue.drain();
    const [first, second] = runs;
    expect([first.constructor, second.constructor]).toEqual([Report, LongReport]);
    expect(first.shared).toBe(second.shared);
    expect(first.own).toBe(first.same);
    expect(first.own).not.toBe(second.own);
  });

  test("the request's id and origin reach the task, and the tasks that it pushes", async () => {
    const origin = await the.app.listen({ port: 0 });
    the.probe.handle = async (payload) => {
      Log.info({ extra: payload }, route('push'));
      expect(request).toThrow('No request is being handled');
      if (payload === 'first') await Queue.push(the.Probe, 'second');
    };
    const requestId = await client(origin).text('/push');
    await Queue.drain();
    const [first, second] = the.probe.runs.map(({ id }) => ({ task: 'Probe', taskId: id, requestId }));
    expect(the.logs()).toMatchObject([
      { ...first, msg: `${origin}/push` },
      { ...first, msg: 'Task done' },
      { ...second, msg: `${origin}/push` },
      { ...second, msg: 'Task done' },
    ]);
    expect(the.logs()[1]).not.toHaveProperty('extra');
  });

  test.each([
    ['queue:retry', 'either the ids'],
    ['queue:forget a --all', 'either the ids'],
    ['queue:work --concurrency 0', 'whole number'],
    ['queue:work --queue a,,b', 'commas between'],
  ])('%s is wrong usage', async (line, remedy) => {
    expect(await the.command(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(remedy) });
  });

  test('a worker that has ended leaves the signals to its process', async () => {
    const handlers = () => ['SIGINT', 'SIGTERM'].map((name) => process.listenerCount(name));
    const before = handlers();
    let during;
    the.probe.handle = () => {
      during = handlers();
    };
    await Queue.push(the.Probe, 1);
    expect((await the.command('queue:work --until-empty')).status).toBe(0);
    expect(during[0]).toBeGreaterThan(before[0]);
    expect(handlers()).toEqual(before);
  });

  test('in production, forgetting every failed task needs --force', async () => {
    const env = { APP_ENV: 'production' };
    expect((await the.command('queue:forget --all', env)).stderr).toContain('E_PRODUCTION_GUARD');
    expect((await the.command('queue:forget --all --force', env)).status).toBe(0);
  });
});

describe('with a database in memory', () => {
  const the = useProbes('sqlite', {
    'config/database.ts': `export default { connections: { main: { driver: 'sqlite', database: ':memory:' } } };`,
  });

  test('pushes in and out of a transaction reach the worker', async () => {
    await DB.transaction(() => Queue.push(the.Probe, 'in'));
    await Queue.push(the.Probe, 'out');
    await Queue.drain();
    expect(the.payloads()).toEqual(['in', 'out']);
  });
});

describe('with another connection and table', () => {
  const the = useProbes('sqlite', {}, { connection: 'other', table: 'jobs', backoff: 1000 });

  test('tasks are kept there', async () => {
    await DB.transaction(() => Queue.push(the.Probe, 1, { attempts: 30 }));
    expect(await DB.connection('other').table('jobs').count()).toBe(1);
  });

  test('the back-off doubles, up to an hour', async () => {
    the.probe.handle = () => Promise.reject(new Error('No'));
    for (const failures of [0, 1, 2, 20]) {
      await DB.connection('other').table('jobs').update({ failures, available_at: 0 });
      await Queue.drain();
    }
    expect(the.logs().map(({ msg }) => Number(/\d+/.exec(msg)))).toEqual([1000, 2000, 4000, 3_600_000]);
  });
});

describe('with the sync driver', () => {
  const the = useProbes('sync');

  test('a task runs within its push, at once, on a copy of the payload', async () => {
    const payload = { id: 1 };
    const id = await Queue.push(the.Probe, payload, { delay: 60_000 });
    expect(the.probe.runs).toEqual([{ id, payload, attempt: 1 }]);
    expect(the.payloads()[0]).not.toBe(payload);
  });

  test('it is tried once, and its failure is that of the push', async () => {
    the.probe.handle = () => new Promise(() => {});
    await expect(Queue.push(the.Hasty, 1)).rejects.toMatchObject({ code: 'E_TASK_TIMEOUT' });
    expect(the.probe.runs).toHaveLength(1);
  });

  test('there is nothing for a worker to do', async () => {
    expect(await the.command('queue:work')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('E_QUEUE_SYNC'),
    });
  });
});
