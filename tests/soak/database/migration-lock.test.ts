import { startCli, writeFiles } from '../../support/apps.js';
import { createsTable, migration, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { create, insert, plainAppOn, startWaiter, when } from '../../support/migrations.js';
import { runningOn } from '../../support/slow-statements.js';
import { until } from '../../support/waiting.js';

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
});

describeEngines(
  (engine) => {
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
