import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { defer } from '../../support/apps.js';
import { startCommand } from '../../support/console.js';
import { directSql } from '../../support/engines.js';
import { describeOwnPostgres, postgresServer } from '../../support/own-servers.js';
import { appWith } from '../../support/urls.js';
import { until } from '../../support/waiting.js';

describeOwnPostgres('a backup that waits for a table', () => {
  test('goes on while its server answers, and ends when the server is frozen', async () => {
    const server = await postgresServer();
    await server.start();
    const settings = { driver: 'pgsql', url: server.url };
    const root = appWith([{ ...settings, healthCheckInterval: 200 }]);
    const holder = new pg.Client(server.url).on('error', () => {});
    await holder.connect();
    defer(() => holder.end());
    await holder.query('create table items ()');
    await holder.query('begin; lock table items');

    const { done } = startCommand(root, ['db:backup']);
    const sessions = `select from pg_stat_activity dump, pg_stat_activity own
      where dump.application_name = 'pg_dump' and dump.wait_event_type = 'Lock'
        and own.query = 'select 1' and own.query_start > dump.query_start + interval '400 ms'`;
    await until(async () => (await directSql(settings, sessions)).length > 0);
    server.freeze();
    expect(await done).toMatchObject({ status: 1, stderr: expect.stringMatching(/^E_CONNECTION/) });
    expect(readdirSync(join(root, 'db/backups'))).toEqual([]);
  });
});
