import { command } from '../../support/console.js';
import { createsTable, migration, statuses, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { appOn, create, insert, when } from '../../support/migrations.js';

const FAIL = "throw new Error('no more');";
const failureOf = async (root) =>
  JSON.parse((await succeed(root, 'migrate:status --json')).stdout).find((row) => row.failure)?.failure;

describeEngines(
  (engine) => {
    test.each([
      ['throws', `await ${create('b')}\n null.oops;`, /reading 'oops'.*\n {2}db\/migrations\/2_b.ts:5\n/],
      [
        'does not await a failing change',
        `${create('b')}\n ${create('a')}`,
        /already exists\.\n {2}db\/migrations\/2_b.ts:5\n/,
      ],
      ['does not await a failing insert', `${create('b')} DB.table('b').insert({ nope: 1 });`, /column.*nope/],
      [
        'does not await hasTable',
        `if (!Schema.hasTable('b')) ${create('b')}`,
        /2_b.ts:4\nWrite: await Schema.hasTable\('b'\)/,
      ],
      ['commits', `await ${create('b')} await DB.raw('COMMIT');`, /COMMIT would end/],
    ])('a migration that %s is rolled back with its history row', async (_, up, message) => {
      const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up), '3_c': createsTable('c') });
      const { status, stderr } = await command(app.root, 'migrate');
      expect(status).toBe(1);
      expect(stderr).toMatch(/^E_MIGRATION_FAILED {2}2_b failed on "main"[^]*was rolled back/);
      expect(stderr).toMatch(message);
      expect([await app.tables(), await app.sql('select migration from migrations')]).toEqual([
        ['a'],
        [{ migration: '1_a' }],
      ]);
    });
  },
  ['sqlite', 'pgsql'],
);

describeEngines((engine) => {
  test('a migration that changes only data is all or nothing, in both directions', async () => {
    const up = `${insert('a', 'x')} await DB.transaction(() => { ${insert('a', 'y')} }); ${when('FAIL', FAIL)}`;
    const app = await appOn(engine, {
      '1_a': createsTable('a'),
      '2_b': migration(up, `await DB.raw('delete from a'); ${FAIL}`),
    });
    expect((await command(app.root, 'migrate', { FAIL: 'true' })).stderr).toContain('was rolled back');
    expect([await app.names('a'), await statuses(app.root)]).toEqual([[], ['main 1_a 1 ran', 'main 2_b null pending']]);
    await succeed(app.root, 'migrate');
    expect((await command(app.root, 'migrate:rollback')).stderr).toContain('was rolled back');
    expect([await app.names('a'), await statuses(app.root)]).toEqual([
      ['x', 'y'],
      ['main 1_a 1 ran', 'main 2_b 2 ran'],
    ]);
  });

  test('without a transaction, a failure stops the next statement and lists exactly what stayed', async () => {
    const up = `${create('b')} for (let n = 0; n < 3; n++) ${insert('b', 'secret')}
      await DB.transaction(async () => {
        await DB.raw("update b set name = 'kept'");
        await DB.transaction(async () => { await DB.raw("update b set name = 'inner'"); ${FAIL} }).catch(() => {});
      });
      await DB.transaction(async () => { await DB.raw('delete from b'); ${FAIL} }).catch(() => {});
      DB.raw('insert into b select nope from a'); Schema.drop('a');`;
    const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up, '', 'transaction = false;') });
    const { stderr } = await command(app.root, 'migrate');
    expect(stderr).toMatch(/These statements of its up\(\) stayed:\n {2}create table .b./);
    expect(stderr).not.toMatch(/rolled back|secret/);
    expect([await app.tables(), await app.names('b')]).toEqual([
      ['a', 'b'],
      ['kept', 'kept', 'kept'],
    ]);
    expect(await failureOf(app.root)).toEqual({
      direction: 'up',
      stayed: [
        expect.stringMatching(/^create table/),
        expect.stringMatching(/^insert into .* -- 3 times$/),
        "update b set name = 'kept'",
      ],
      inFlight: null,
      error: expect.stringContaining('nope'),
    });

    for (const line of ['migrate', 'migrate --pretend', 'migrate:rollback']) {
      expect((await command(app.root, line)).stderr).toMatch(/^E_MIGRATION_UNFINISHED .*nope[^]*migrate:repair/);
    }
    await succeed(app.root, 'migrate:repair 2_b --as ran');
    expect(await statuses(app.root)).toEqual(['main 1_a 1 ran', 'main 2_b 1 ran']);
  });

  test('a down() that fails halfway is failed, and repair takes it either way', async () => {
    const options = engine === 'mysql' ? '' : 'transaction = false;';
    const app = await appOn(engine, { '1_a': migration(create('a'), `await Schema.drop('a'); ${FAIL}`, options) });
    await succeed(app.root, 'migrate');
    for (const [repair, status] of [
      ['migrate:repair', 'main 1_a 1 ran'],
      ['migrate:repair --as pending', 'main 1_a null pending'],
    ]) {
      await app.sql('create table if not exists a (id integer)');
      expect((await command(app.root, 'migrate:rollback')).stderr).toMatch(
        /its down\(\) stayed:\n {2}drop table .a.\n/,
      );
      expect(await statuses(app.root)).toEqual(['main 1_a 1 failed']);
      await succeed(app.root, repair);
      expect(await statuses(app.root)).toEqual([status]);
    }
  });
});

describeEngines(
  (engine) => {
    test('a table made before a throw stays: status lists it, and repair resolves it', async () => {
      const up = `${insert('a', 'before')} ${create('b')} await ${insert('a', 'after')} ${when('FAIL', FAIL)}`;
      const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up), '3_c': createsTable('c') });
      const { status, stderr } = await command(app.root, 'migrate', { FAIL: 'true' });
      expect([status, stderr.includes('rolled back')]).toEqual([1, false]);
      expect([await app.tables(), await app.names('a')]).toEqual([['a', 'b'], ['before']]);
      expect((await succeed(app.root, 'migrate:status')).stdout).toMatch(
        /2_b +1 +failed\n[^]*2_b failed on "main": no more\n.* stayed:\n {2}insert into `a`.*\n {2}create table `b`.*\nUndo its work/,
      );
      expect((await command(app.root, 'migrate')).stderr).toMatch(/^E_MIGRATION_UNFINISHED/);

      await app.sql('drop table b');
      expect((await succeed(app.root, 'migrate:repair')).stdout).toBe('Repaired 2_b (main): was failed, now pending\n');
      await succeed(app.root, 'migrate');
      expect(await app.tables()).toEqual(['a', 'b', 'c']);
    });

    test.each([
      [
        'a first statement that is refused',
        "await DB.raw('create table a (id int)');",
        /already exists[^]*changed nothing yet/,
      ],
      [
        'a schema change in DB.transaction()',
        `await DB.transaction(async () => { ${insert('a', 'x')} await ${create('b')} });`,
        /would commit[^]*rolled back/,
      ],
    ])('%s needs no repair', async (_, up, message) => {
      const app = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up) });
      expect((await command(app.root, 'migrate')).stderr).toMatch(message);
      expect([await app.tables(), await app.names('a')]).toEqual([['a'], []]);
      expect(await statuses(app.root)).toEqual(['main 1_a 1 ran', 'main 2_b null pending']);
    });

    test('a statement that can fail halfway is listed, and a long series is cut in the middle', async () => {
      const up = `for (let n = 0; n < 100; n++) await DB.raw(\`insert into a (name) values (left('\${n}\${'é'.repeat(900)}', 9))\`);
        await DB.raw('/* both */ DROP TABLE a, nope');`;
      const { root } = await appOn(engine, { '1_a': createsTable('a'), '2_b': migration(up) });
      await command(root, 'migrate');
      const { stayed } = await failureOf(root);
      expect([stayed.length, stayed[30], stayed.at(-1)]).toEqual([
        61,
        '-- and 41 more statements',
        '/* both */ DROP TABLE a, nope -- failed, perhaps halfway',
      ]);
      expect(stayed[0]).toMatch(/'0é+…$/);
    });
  },
  ['mysql'],
);
