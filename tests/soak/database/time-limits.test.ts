import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Model } from 'objection';
import { DB } from 'phenomine/database';
import { Queue } from 'phenomine/queue';
import { bootApp, makeApp, startCli } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { block, bootOn, collect, failureOf, runningOn, sleepSql } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';
import { CANCELLED, counts, RUNS_SQL, withItems } from '../../framework/database/time-limits-fixture.js';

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

    test('a limit that has passed before its timer is set gives Node no negative delay to warn of', async () => {
      const app = await bootOn({ ...(await createDatabase(engine)), statementTimeout: 50 });
      // This opens the connection, and its time-out leaves the watchdog with no timer running.
      await failureOf(DB.raw(SLEEP));
      // As in a busy process, the limit passes between any two readings of the clock.
      let time = performance.now();
      const clock = jest.spyOn(performance, 'now').mockImplementation(() => {
        time += 100;
        return time;
      });
      const timers = jest.spyOn(globalThis, 'setTimeout');
      const error = await failureOf(DB.raw(SLEEP));
      const delays = timers.mock.calls.map(([, delay]) => delay);
      clock.mockRestore();
      timers.mockRestore();
      expect(error).toMatchObject(CANCELLED);
      expect(Math.min(...delays)).toBe(0);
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
}, ['pgsql']);
