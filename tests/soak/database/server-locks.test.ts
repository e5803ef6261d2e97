// Locks that no application's transaction holds. Each test needs a server of its own.
import { setTimeout as sleep } from 'node:timers/promises';
import { makeApp } from '../../support/apps.js';
import { command, startCommand } from '../../support/console.js';
import { migration } from '../../support/database.js';
import { connectionsFile, directSql, openDirectly } from '../../support/engines.js';
import { gate, inFolder } from '../../support/migrations.js';
import { describeOwnMysql, describeOwnPostgres, mysqlServer, postgresServer } from '../../support/own-servers.js';
import { until } from '../../support/waiting.js';

const appWith = (settings, code) =>
  makeApp({
    'phenomine.config.ts': "export default { defaults: '0.2' };",
    'config/database.ts': connectionsFile({ main: settings }),
    ...inFolder({ '1_a': migration(code) }),
  });

describeOwnPostgres('PostgreSQL', () => {
  test('autovacuum gives way to a migration', async () => {
    const server = await postgresServer({ args: ['-c', 'autovacuum_naptime=1'] });
    await server.start();
    const settings = { driver: 'pgsql', url: server.url };
    const slowly = 'autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1';
    await directSql(settings, `create table a with (${slowly}) as select generate_series(1, 200000) as id`);
    const workers = "select 1 from pg_stat_activity where query like 'autovacuum:%public.a'";
    await until(async () => (await directSql(settings, workers)).length > 0, 20_000);
    const root = appWith(settings, "await DB.raw('alter table a add column more integer');");
    expect(await command(root, 'migrate --lock-timeout 5')).toMatchObject({ status: 0, stderr: '' });
  });
});

describeOwnMysql('MySQL', () => {
  test("a commit waits for a backup's lock, since a time-out would roll it back", async () => {
    const server = await mysqlServer();
    await server.start();
    const settings = { driver: 'mysql', url: server.url };
    await directSql(settings, 'create table a (id integer)');
    const { code, reached, open } = gate();
    const root = appWith(settings, `await DB.raw('insert into a values (1)'); ${code()}`);
    const run = startCommand(root, ['migrate']);
    await reached;
    const backup = await openDirectly(settings);
    // MariaDB can hold back commits alone.
    await backup.query('backup stage start').then(
      () => backup.query('backup stage block_commit'),
      () => backup.query('flush tables with read lock'),
    );
    open();
    await sleep(2500);
    await backup.close();
    expect(await run.done).toMatchObject({ status: 0 });
    expect(await directSql(settings, 'select id from a')).toEqual([{ id: 1 }]);
  });
});
