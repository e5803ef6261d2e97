import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Model } from 'objection';
import { Route } from 'phenomine';
import { DB, StatementTimeoutError } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp, startCli } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { mistakesOf, serveWith } from '../../support/http.js';
import { block, bootOn, collect, failureOf, runningOn, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

const CANCELLED = { code: 'E_STATEMENT_TIMEOUT', mayHaveTakenEffect: false };
const RUNS_SQL = `
import { DB } from 'phenomine/database';
import { Task } from 'phenomine/queue';
export class Plain extends Task<string> {
  static override timeout = 600_000;
  async handle(sql: string) { await DB.raw(sql); }
}
export class Careless extends Plain {
  static override timeout = 300;
}
export class Hasty extends Task<string[]> {
  static override timeout = 700;
  handle(statements: string[]) { return DB.transaction(async () => { for (const sql of statements) await DB.raw(sql); }); }
}`;

async function withItems(engine) {
  const settings = await createDatabase(engine);
  await directSql(settings, 'create table items (id integer primary key, n integer)');
  await directSql(settings, 'insert into items values (1, 0), (2, 0)');
  return settings;
}

const counts = async (settings) => (await directSql(settings, 'select n from items order by id')).map(({ n }) => n);

/** Has another application lock row 1. Gives the function that lets it go. */
async function lockRow(settings) {
  const other = await bootOn(settings);
  const transaction = await other.run(() => DB.beginTransaction());
  await transaction.raw('update items set n = 0 where id = 1');
  return async () => {
    await transaction.commit();
    await other.close();
  };
}

describeEngines((engine) => {
  test('a write that waits for a lock is cancelled, and is not made once the lock is free', async () => {
    const settings = await withItems(engine);
    const unlock = await lockRow(settings);
    const app = await bootOn({ ...settings, statementTimeout: 400 });
    const errors = await Promise.all([
      failureOf(DB.table('items').where('id', 1).update({ n: 1 })),
      failureOf(DB.transaction(() => DB.raw('update items set n = 2'))),
    ]);
    expect(errors).toMatchObject([CANCELLED, CANCELLED]);
    expect(errors[0]).toBeInstanceOf(StatementTimeoutError);
    expect(errors[0].message).toMatch(/"main": it did not finish in 400 ms.\n +update .*\nIt was cancelled/);
    await unlock();
    await DB.raw('update items set n = n + 10');
    expect(await counts(settings)).toEqual([10, 10]);
    await app.close();
  });

  test('closing cancels what still runs at shutdownTimeout, and rolls back a transaction that never ends', async () => {
    const settings = await withItems(engine);
    const app = await bootApp(
      makeApp({
        'config/database.ts': connectionsFile({ main: settings }),
        'config/http.ts': 'export default { shutdownTimeout: 200 };',
      }),
    );
    const update = () => DB.raw('update items set n = 1');
    await new Promise((locked) => void DB.transaction(() => update().then(() => new Promise(() => locked(true)))));
    const unrelated = engine === 'sqlite' ? [] : [failureOf(DB.raw(sleepSql(engine)))];
    if (engine !== 'sqlite') await until(async () => (await runningOn(settings)).length === 1);
    await app.close();
    for (const error of await Promise.all(unrelated)) expect(error.code).toBe('E_CONNECTION_CLOSED');
    if (engine !== 'sqlite') await until(async () => (await runningOn(settings)).length === 0, 10_000);
    await directSql(settings, 'update items set n = n + 10');
    expect(await counts(settings)).toEqual([10, 10]);
  });
});

describeEngines(
  (engine) => {
    const SLEEP = sleepSql(engine);

    test('every way to send a statement has the limit, and the server stops running it', async () => {
      const settings = await withItems(engine);
      await directSql(settings, `create view slow as select id, concat(${SLEEP.slice(7)}) as done from items`);
      const app = await bootOn({ ...settings, statementTimeout: 500 }, { ORM_DRIVER: 'objection' });
      class Slow extends Model {
        static tableName = 'slow';
      }
      const ways = [
        DB.raw(SLEEP),
        DB.table('slow').get(),
        collect(DB.table('slow').stream()),
        DB.knex()('slow'),
        collect(DB.knex()('slow').stream()),
        DB.knex().transaction((trx) => trx('slow')),
        Slow.query(),
      ];
      expect(await Promise.all(ways.map(failureOf))).toMatchObject(ways.map(() => CANCELLED));
      expect(await runningOn(settings)).toEqual([]);
      await app.close();
    });

    test('a transaction can go on past an inner one that timed out, and a stream may be read slowly', async () => {
      const settings = await withItems(engine);
      const app = await bootOn({ ...settings, statementTimeout: 400 });
      for await (const { id } of DB.table('items').where('id', 1).stream()) {
        await DB.transaction(async () => {
          await DB.raw('update items set n = 1 where id = ?', [id]);
          const inner = DB.transaction(() => DB.raw('update items set n = 2').then(() => DB.raw(SLEEP)));
          await expect(inner).rejects.toMatchObject(CANCELLED);
        });
      }
      expect(await counts(settings)).toEqual([1, 0]);
      await app.close();
    });

    test("a task's time-out cancels the statement that holds its transaction open", async () => {
      const settings = await withItems(engine);
      const root = makeApp({ 'config/database.ts': connectionsFile({ main: settings }), 'app/tasks/a.ts': RUNS_SQL });
      const app = await bootApp(root, { env: { QUEUE_DRIVER: 'sync' } });
      const { Hasty } = await import(join(root, 'app/tasks/a.ts'));
      await failureOf(Queue.push(Hasty, ['update items set n = 1', sleepSql(engine, 600)]));
      await directSql(settings, 'update items set n = n + 10');
      expect(await counts(settings)).toEqual([10, 10]);
      await app.close();
    });

    test("the url's socket_timeout and pool_timeout are these limits", async () => {
      const { url } = await createDatabase(engine);
      const app = await bootOn({ driver: engine, url: `${url}?socket_timeout=2&pool_timeout=1&connection_limit=1` });
      const errors = await Promise.all([DB.raw(SLEEP), DB.raw('select 1')].map(failureOf));
      expect(errors).toMatchObject([CANCELLED, { code: 'E_CONNECTION_BUSY' }]);
      await app.close();
    });

    test('without a limit, a slow statement outlasts the health checks', async () => {
      const app = await bootOn({ ...(await createDatabase(engine)), healthCheckInterval: 300, poolSize: 1 });
      expect(await DB.raw(sleepSql(engine, 1.3))).toHaveLength(1);
      await app.close();
    });

    test('a health check that the process was too busy to hear does not count', async () => {
      const app = await bootOn({ ...(await createDatabase(engine)), healthCheckInterval: 50 });
      await DB.raw('select 1');
      const outcome = failureOf(DB.raw(sleepSql(engine, 0.6)));
      for (let turn = 0; turn < 10; turn++) await setImmediate().then(() => block(60));
      expect(await outcome).toMatchObject({ noFailure: [expect.anything()] });
      await app.close();
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(() => {
  test('a commit that times out says that its outcome is unknown', async () => {
    const settings = await withItems('pgsql');
    await directSql(
      settings,
      `create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(25); return null; end';
      create constraint trigger late after update on items initially deferred for each row execute function dawdle()`,
    );
    const app = await bootOn({ ...settings, statementTimeout: 400 });
    const error = await failureOf(DB.transaction(() => DB.raw('update items set n = 1')));
    expect(error).toMatchObject({ code: 'E_STATEMENT_TIMEOUT', sql: 'commit', mayHaveTakenEffect: true });
    expect(error.message).toContain('outcome is unknown');
    await app.close();
  });

  test("a stopping worker lets a task's statement outlast shutdownTimeout, and cancels one whose task timed out", async () => {
    const settings = await createDatabase('pgsql');
    const root = makeApp({
      'config/database.ts': connectionsFile({ main: settings }),
      'config/http.ts': 'export default { shutdownTimeout: 100 };',
      'app/tasks/a.ts': RUNS_SQL,
    });
    const env = { QUEUE_DRIVER: 'database' };
    const app = await bootApp(root, { env });
    const { Plain, Careless } = await import(join(root, 'app/tasks/a.ts'));
    await Queue.push(Plain, sleepSql('pgsql', 1));
    await Queue.push(Careless, sleepSql('pgsql', 600), { attempts: 1 });
    await app.close();
    const worker = startCli(root, ['queue:work', '--concurrency', '2'], env);
    await until(async () => (await runningOn(settings)).includes(sleepSql('pgsql', 600)));
    worker.child.kill('SIGTERM');
    expect(await worker.done).toMatchObject({ status: 0, stdout: expect.stringMatching(/completed\W+1/) });
    await until(async () => (await runningOn(settings)).length === 0);
  });

  test.each([
    ['0.2', {}, 30, ['request']],
    ['0.2', {}, 28, []],
    ['0.1', {}, 31, []],
    ['0.2', { requestStatementTimeout: 0 }, 31, []],
    ['0.1', { requestStatementTimeout: 20_000 }, 20, ['request']],
    ['0.2', { statementTimeout: 20_000 }, 20, ['request', 'task', 'command']],
  ])("with defaults '%s' and %j, %d seconds cut %j", async (defaults, limits, seconds, expected) => {
    const settings = await createDatabase('pgsql');
    const outcomes = {};
    // It runs until the table has a row.
    const gated = "do 'begin while not exists (select from gate) loop perform pg_sleep(0.01); end loop; end'";
    await directSql(settings, 'create table gate (n integer)');
    const files = {
      'phenomine.config.ts': `export default { defaults: '${defaults}', providers: [class { boot() { globalThis.declare(); } }] };`,
      'config/database.ts': connectionsFile({ main: { ...settings, ...limits, healthCheckInterval: 0 } }),
      'app/tasks/a.ts': RUNS_SQL,
    };
    const action = async () => ({ code: (await failureOf(DB.raw(gated))).code });
    const { app, get } = await serveWith(() => Route.get('/', action), { files, env: { QUEUE_DRIVER: 'sync' } });
    const { Plain } = await import(join(app.root, 'app/tasks/a.ts'));

    jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'Date', 'setInterval'] });
    try {
      outcomes['request'] = get('/').then(({ json }) => json);
      outcomes['task'] = failureOf(Queue.push(Plain, gated));
      outcomes['command'] = failureOf(DB.raw(gated));
      await until(async () => (await runningOn(settings)).length === 3);
      jest.advanceTimersByTime(seconds * 1000 + 1);
    } finally {
      jest.useRealTimers();
    }
    await Promise.all(expected.map((name) => outcomes[name]));
    await directSql(settings, 'insert into gate values (1)');
    for (const [name, outcome] of Object.entries<any>(outcomes))
      expect([name, (await outcome).code]).toEqual([name, expected.includes(name) ? 'E_STATEMENT_TIMEOUT' : undefined]);
    await app.close();
  });
}, ['pgsql']);

test.each([
  ['statementTimeout', -1],
  ['requestStatementTimeout', 1.5],
  ['healthCheckInterval', 2 ** 31],
])('%s cannot be %d', async (key, value) => {
  const [mistake] = await mistakesOf(bootOn({ driver: 'pgsql', [key]: value }));
  expect(mistake).toMatch(new RegExp(`^E_CONFIG_VALUE.*main.${key}" is ${value}[^]*Give milliseconds`));
});
