import { makeApp, startCli, writeFiles } from '../../support/apps.js';
import { command, startCommand } from '../../support/console.js';
import { createsTable, makeDatabaseApp, migration, statuses, succeed } from '../../support/database.js';
import { connectionsFile, describeEngines } from '../../support/engines.js';
import { allTables, appOn, create, gate, inFolder, insert, plainAppOn, when } from '../../support/migrations.js';
import { runningOn } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

async function startWaiter(root) {
  const waiter = startCommand(root, ['migrate']);
  await until(() => waiter.seen.stderr.includes('Waiting for another process'));
  return waiter;
}

describeEngines((engine) => {
  test('a second process waits, and goes on when the holder is killed during up()', async () => {
    const hang = when('HANG', "console.log('inside'); await new Promise((done) => setTimeout(done, 60_000));");
    const app = await plainAppOn(engine, {
      '1_a': createsTable('a'),
      '2_b': migration(`await ${insert('a', 'x')} ${hang}`),
    });
    const holder = startCli(app.root, ['migrate'], { HANG: 'true' });
    await holder.waitFor(/inside/);
    const waiter = await startWaiter(app.root);
    holder.child.kill('SIGKILL');
    expect(await waiter.done).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Migrated 2_b.*\n$/) });
    expect(await app.names('a')).toEqual(['x']);
  });

  test('five processes on an empty database run each migration once', async () => {
    const hold = `const { existsSync } = await import('node:fs');
      while (!existsSync('release')) await new Promise((done) => setTimeout(done, 10));`;
    const slow = migration(`await ${create('a')} ${hold}`);
    const app = await plainAppOn(engine, { '1_a': slow, '2_b': migration(insert('a', 'x')) });
    const runs = Array.from({ length: 5 }, () => startCli(app.root, ['migrate']));
    await until(() => runs.filter(({ seen }) => seen.stderr.includes('Waiting for another process')).length === 4);
    writeFiles(app.root, { release: '' });
    const results = await Promise.all(runs.map(({ done }) => done));
    expect(results.map(({ status }) => status)).toEqual([0, 0, 0, 0, 0]);
    expect(results.flatMap(({ stdout }) => stdout.match(/\d_\w/g) ?? [])).toEqual(['1_a', '2_b']);
    expect(await app.names('a')).toEqual(['x']);
  });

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

    test('the lock dies with a holder that is killed during a long statement', async () => {
      const hang = when('HANG', "await DB.raw('select pg_sleep(120)');");
      const { root, settings } = await plainAppOn(engine, { '1_a': migration(hang) });
      const holder = startCli(root, ['migrate'], { HANG: 'true' });
      await until(async () => (await runningOn(settings)).includes('select pg_sleep(120)'));
      holder.child.kill('SIGKILL');
      expect((await succeed(root, 'migrate --lock-timeout 30')).stdout).toMatch(/^Migrated 1_a/);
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
