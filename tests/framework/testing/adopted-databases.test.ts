import { DB } from 'phenomine/database';
import { testApp } from 'phenomine/testing';
import { makeApp, writeFiles } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines } from '../../support/engines.js';
import { knexCreates } from '../../support/knex-projects.js';

const LOCK_TIMEOUT = {
  pgsql: "select current_setting('lock_timeout') = reset_val as same from pg_settings where name = 'lock_timeout'",
  mysql: 'select @@session.lock_wait_timeout = @@global.lock_wait_timeout as same',
};

describeEngines((engine) => {
  const root = makeApp({
    'phenomine.config.ts': "export default { defaults: '0.2' };",
    'db/migrations/20240101120000_users.js': knexCreates('users'),
  });
  beforeAll(async () => {
    const main = { ...(await createDatabase(engine)), migrationsTable: 'history' };
    if (engine !== 'sqlite') main.poolSize = 1;
    writeFiles(root, { 'config/database.ts': connectionsFile({ main }) });
  });
  testApp({ root, refreshDatabase: true });
  const histories = new Set();

  test.each([1, 2])("run %i has a knex file's table empty, and the history as it was", async () => {
    await DB.table('users').insert({ name: 'Ann' });
    expect(await DB.table('users').get()).toEqual([{ id: 1, name: 'Ann' }]);
    histories.add(await DB.table('history').value('run_id'));
    expect([...histories]).toEqual([expect.any(String)]);
  });

  if (engine !== 'sqlite') {
    test('the session that migrated has its usual time-out for locks again', async () => {
      expect(Number((await DB.raw(LOCK_TIMEOUT[engine]))[0].same)).toBe(1);
    });
  }
});
