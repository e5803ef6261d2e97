import { join } from 'node:path';
import { jest } from '@jest/globals';
import { Route } from 'phenomine';
import { DB, StatementTimeoutError } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { bootErrorsOf, serveWith } from '../../support/http.js';
import { bootOn, failureOf, runningOn, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';
import { CANCELLED, counts, RUNS_SQL, withItems } from './time-limits-fixture.js';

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

describeEngines(() => {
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
  const [mistake] = await bootErrorsOf(bootOn({ driver: 'pgsql', [key]: value }));
  expect(mistake).toMatch(new RegExp(`^E_CONFIG_VALUE.*main.${key}" is ${value}[^]*Give milliseconds`));
});
