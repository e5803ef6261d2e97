import { setTimeout as sleep } from 'node:timers/promises';
import { command, startCommand } from '../../support/console.js';
import { migration, statuses, succeed } from '../../support/database.js';
import { describeEngines, openDirectly } from '../../support/engines.js';
import { knexFile } from '../../support/knex-projects.js';
import { insert } from '../../support/migrations.js';
import { runningOn } from '../../support/slow-statements.js';
import { appWithPending, hold } from '../../support/table-locks.js';
import { until } from '../../support/waiting.js';

const add = (table) => `await Schema.table('${table}', (table) => { table.integer('more').nullable(); });`;
const ALTER_B = "await DB.raw('alter table b add column more integer');";
const BARE = 'transaction = false;';

/** Holds `b` for ten seconds while `migrate` changes `a` and `b`. Gives the longest that a reader of either waited. */
async function longestWait(engine, options?) {
  const app = await appWithPending(engine, migration(add('a') + add('b')), options);
  const holder = await hold(app.settings);
  let isDone = false;
  const readers = ['a', 'a', 'b', 'b'].map(async (table) => {
    const { query, close } = await openDirectly(app.settings);
    let longest = 0;
    for (; !isDone; await sleep(20)) {
      const started = performance.now();
      await query(`select count(*) from ${table}`);
      longest = Math.max(longest, performance.now() - started);
    }
    await close();
    return longest;
  });
  const run = startCommand(app.root, ['migrate']);
  await sleep(10_000);
  expect(run.seen.stdout).toBe('');
  await holder.release();
  const result = await run.done;
  isDone = true;
  const longest = Math.max(...(await Promise.all(readers)));
  expect(result).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Migrated 3_c/) });
  await app.sql('select a.more, b.more from a, b');
  return { longest, stderr: result.stderr, pid: holder.pid };
}

/** Runs a command until it says that it waits, then calls `meanwhile` and releases the table. */
async function runPastLock(app, { line = 'migrate', meanwhile = async (_holder) => {} } = {}) {
  const holder = await hold(app.settings);
  const run = startCommand(app.root, line.split(' '));
  await until(() => run.seen.stderr !== '');
  await meanwhile(holder);
  await holder.release();
  return run.done;
}

describeEngines(
  (engine) => {
    test('no reader waits more than two seconds behind a migration that waits ten', async () => {
      const { longest, stderr, pid } = await longestWait(engine);
      expect(longest).toBeLessThan(2000);
      expect(stderr).toMatch(new RegExp(`^Notice 3_c is waiting.* pid ${pid} \\(user \\w+, idle.*, \\d+ s old\\)`));
    });

    test('without the setting, readers wait as long as the migration does', async () => {
      expect((await longestWait(engine, { config: '{}' })).longest).toBeGreaterThan(7000);
    });

    test.each([
      ['a migration', migration(`await ${insert('a', 'x')} ${ALTER_B}`)],
      ['one without a transaction', migration(`await ${insert('a', 'x')} ${add('b')}`, '', BARE)],
      ['one that catches the error', migration(`await ${insert('a', 'x')} try { ${ALTER_B} } catch {}`)],
      [
        'one that writes outside its transaction',
        migration(`await DB.outsideTransaction(() => ${insert('a', 'x').slice(0, -1)}); ${ALTER_B}`),
      ],
      [
        'a knex file that catches the error',
        knexFile(`await knex('a').insert({ name: 'x' });
          await knex.transaction((trx) => trx.schema.table('b', (t) => t.integer('more'))).catch(() => {});`),
      ],
      [
        'a knex file that does not await its queries',
        knexFile("knex('a').insert({ name: 'x' }).then(() => knex.schema.table('b', (t) => t.integer('more')));"),
      ],
    ])('%s writes each row once, and makes its change', async (_, file) => {
      const app = await appWithPending(engine, file);
      expect(await runPastLock(app)).toMatchObject({ status: 0, stderr: expect.stringContaining('is waiting') });
      expect([await app.names('a'), await app.sql('select more from b')]).toEqual([['x'], []]);
    });

    test('down() waits in the same way', async () => {
      const app = await appWithPending(engine, migration('', "await Schema.drop('b');"));
      await succeed(app.root, 'migrate');
      expect(await runPastLock(app, { line: 'migrate:rollback' })).toMatchObject({ status: 0 });
      expect(await app.tables()).toEqual(['a']);
    });

    test('after --lock-timeout it fails and names the holder, even if the migration catches the error', async () => {
      const app = await appWithPending(engine, migration(`try { ${ALTER_B} } catch {}`));
      const { pid, release } = await hold(app.settings);
      expect((await command(app.root, 'migrate --lock-timeout 2')).stderr).toMatch(
        new RegExp(`E_MIGRATION_FAILED[^]*after 2 seconds.*pid ${pid}[^]*alter table b[^]*--lock-timeout`),
      );
      await release();
      expect((await statuses(app.root)).at(-1)).toBe('main 3_c null pending');
    });

    test('a migration that sets a time-out of its own gets its error', async () => {
      const own = engine === 'mysql' ? 'set lock_wait_timeout = 2' : "set lock_timeout = '50ms'";
      const app = await appWithPending(engine, migration(`await DB.raw("${own}"); ${ALTER_B}`));
      const { release } = await hold(app.settings);
      expect((await command(app.root, 'migrate')).stderr).toMatch(/^E_MIGRATION_FAILED[^]*A statement failed/);
      await release();
    });

    if (engine === 'pgsql') {
      const inner = (first) => migration(`await DB.transaction(async () => { ${first} ${ALTER_B} });`, '', BARE);

      test('stepping back releases the locks of a transaction inside a migration that has none', async () => {
        const app = await appWithPending(engine, inner(add('a')));
        const meanwhile = async () => void (await app.names('a'));
        expect(await runPastLock(app, { meanwhile })).toMatchObject({ status: 0 });
        await app.sql('select a.more, b.more from a, b');
      });

      test('a migration steps back from a deadlock', async () => {
        const app = await appWithPending(engine, migration(add('a') + ALTER_B));
        const holder = await hold(app.settings);
        await holder.query("set deadlock_timeout = '1min'");
        const run = startCommand(app.root, ['migrate']);
        await until(async () => (await runningOn(app.settings)).some((sql) => sql.startsWith('alter table b')));
        await holder.query('select count(*) from a');
        await holder.release();
        expect(await run.done).toMatchObject({ status: 0 });
        await app.sql('select a.more, b.more from a, b');
      });

      test('such a transaction is not continued if what it read has changed', async () => {
        const app = await appWithPending(engine, inner("await DB.table('a').count();"));
        const meanwhile = (holder) => holder.query("insert into a (name) values ('new')");
        expect((await runPastLock(app, { meanwhile })).stderr).toContain('could not be repeated');
        await expect(app.sql('select more from b')).rejects.toThrow('does not exist');
      });

      test('create index concurrently waits for as long as it takes', async () => {
        const sql = 'create index concurrently b_name on b (name)';
        const app = await appWithPending(engine, migration(`await DB.raw('${sql}');`, '', BARE));
        const { release } = await hold(app.settings, "insert into b (name) values ('x')");
        const run = startCommand(app.root, ['migrate']);
        await until(async () => (await runningOn(app.settings)).includes(sql));
        await sleep(2500);
        await release();
        expect(await run.done).toMatchObject({ status: 0, stderr: '' });
        expect(await app.sql('select 1 from pg_index where not indisvalid')).toEqual([]);
      });
    }
  },
  ['pgsql', 'mysql'],
);
