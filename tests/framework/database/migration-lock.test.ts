import { makeApp } from '../../support/apps.js';
import { command, startCommand } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, statuses, succeed } from '../../support/database.js';
import { connectionsFile, describeEngines } from '../../support/engines.js';
import { allTables, appOn, gate, inFolder, insert, startWaiter, when } from '../../support/migrations.js';

describeEngines((engine) => {
  test('a waiter times out before any bookkeeping, and another database does not wait', async () => {
    const held = gate();
    const app = await appOn(
      engine,
      { '1_a': migration(held.code(), '', 'transaction = false;') },
      { 'db/seeders/a.ts': 'export default class { run() {} }' },
    );
    const holder = startCommand(app.root, ['migrate']);
    await held.reached;
    expect(await command(app.root, 'db:seed --lock-timeout 0')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^E_MIGRATION_LOCK/),
    });
    expect(await allTables(app.settings)).toEqual(['migrations']);
    await succeed((await appOn(engine, { '1_a': createsTable('a') })).root, 'migrate --lock-timeout 0');
    held.open();
    expect((await holder.done).status).toBe(0);
  });
});

describeEngines(
  (engine) => {
    test('a holder whose connection is cut can write nothing more', async () => {
      const held = gate();
      const id = `await DB.raw('select ${engine === 'pgsql' ? 'pg_backend_pid' : 'connection_id'}() as id')`;
      const up = `await ${insert('a', 'one')} ${when('HOLD', held.code(id))} await ${insert('a', 'two')}`;
      const app = await appOn(engine, {
        '1_a': createsTable('a'),
        '2_b': migration(up),
        '3_c': migration(insert('a', 'three')),
      });
      const holder = startCommand(app.root, ['migrate'], { HOLD: 'true' });
      const [row] = await held.reached;
      const waiter = await startWaiter(app.root);
      await app.sql(engine === 'pgsql' ? `select pg_terminate_backend(${row.id})` : `kill ${row.id}`);
      expect((await waiter.done).status).toBe(0);
      held.open();
      expect(await holder.done).toMatchObject({ status: 1, stderr: expect.stringContaining('migrate:status') });
      expect(await app.names('a')).toEqual(['one', 'two', 'three']);
    });

    test('one handle is enough', async () => {
      const { settings } = await appOn(engine, {});
      const root = makeApp({
        'config/database.ts': connectionsFile({ main: { ...settings, poolSize: 1 } }),
        ...inFolder({ '1_a': createsTable('a') }),
      });
      for (const line of ['migrate --pretend', 'migrate', 'migrate:rollback', 'migrate:reset'])
        await succeed(root, line);
      expect(await statuses(root)).toEqual(['main 1_a 1 ran']);
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(
  (engine) => {
    test('CREATE INDEX CONCURRENTLY does not deadlock with a waiter', async () => {
      const held = gate();
      const up = `${held.code()} await DB.raw('create index concurrently a_name on a (name)');`;
      const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up, '', 'transaction = false;') });
      const holder = startCommand(app.root, ['migrate']);
      await held.reached;
      const waiter = await startWaiter(app.root);
      held.open();
      expect([(await holder.done).status, (await waiter.done).stdout]).toEqual([0, 'Nothing to migrate.\n']);
      expect(await app.sql("select indisvalid from pg_index where indexrelid = 'a_name'::regclass")).toEqual([
        { indisvalid: true },
      ]);
    });
  },
  ['pgsql'],
);

test('a process that waits for one connection holds no other', async () => {
  const held = gate();
  const root = makeDatabaseApp(inFolder({ '1_a': migration(held.code()), '2_b': createsTable('b', 'audit') }));
  const holder = startCommand(root, ['migrate', '--connection', 'main']);
  await held.reached;
  const waiter = await startWaiter(root);
  expect((await succeed(root, 'migrate --connection audit --lock-timeout 30')).stdout).toMatch(/^Migrated 2_b/);
  held.open();
  expect([(await holder.done).status, (await waiter.done).stdout]).toEqual([0, 'Nothing to migrate.\n']);
});
