// SIGKILL at 50 seeded points. Each process takes up the run where the last one died, and after every death the
// database must be what a clean run has after as many migrations.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { checkout, cli, writeFiles } from '../../support/apps.js';
import { succeed } from '../../support/database.js';
import { describeEngines, directSql } from '../../support/engines.js';
import { allTables, plainAppOn } from '../../support/migrations.js';

const KILLS = 50;
const MIGRATIONS = Array.from({ length: 20 }, (_, n) => ({
  name: `${100 + n}_step`,
  statements: [
    ...(n === 0 ? ['create table trail (note varchar(20))'] : []),
    `insert into trail values ('${n} begins')`,
    ...(n % 4 === 3 ? [] : [`create table t${n} (id integer)`, `insert into trail values ('${n} goes on')`]),
    ...(n % 4 === 1 ? [`alter table t${n - 1} add column more integer`] : []),
    ...(n % 4 === 2 ? [`drop table t${n - 1}`] : []),
    `insert into trail values ('${n} ends')`,
  ],
}));

// The process kills itself at its nth statement: before it is sent, while the server has it, or once it is answered.
const KILLER = `import { DIALECTS } from '${pathToFileURL(join(checkout, 'dist/database/dialects/index.js')).href}';
let { nth, moment } = JSON.parse(process.env.KILL);
const die = () => process.kill(process.pid, 'SIGKILL');
for (const { driver } of Object.values(DIALECTS)) {
  const { execute } = driver;
  driver.execute = (...args) => {
    if (--nth !== 0) return execute(...args);
    if (moment === 'before') die();
    if (moment === 'during') setImmediate(die);
    return execute(...args).then(die);
  };
}`;

const COLUMNS = {
  sqlite: "select t.name || '.' || c.name as name from sqlite_schema t, pragma_table_info(t.name) c",
  pgsql:
    "select table_name || '.' || column_name as name from information_schema.columns where table_schema = 'public'",
  mysql:
    "select concat(table_name, '.', column_name) as name from information_schema.columns where table_schema = database()",
};

async function stateOf(settings) {
  const all = (await directSql(settings, COLUMNS[settings.driver])).map(({ name }) => name as string).sort();
  const rows = (table, sql) => (all.some((name) => name.startsWith(`${table}.`)) ? directSql(settings, sql) : []);
  return {
    columns: all.filter((name) => !/^(migrations\.|sqlite_)/.test(name)),
    trail: [...(await rows('trail', 'select note from trail order by note'))].map(({ note }) => note),
    history: [
      ...(await rows('migrations', 'select migration, checksum, status, detail from migrations order by id')),
    ].map((row) => JSON.stringify(row)),
  };
}

/** Does by hand what status says is left. A wrong report makes a statement fail, or run twice, or not at all. */
async function finishByHand(root, settings, { migration, failure }) {
  const { statements } = MIGRATIONS.find(({ name }) => name === migration);
  expect(failure.stayed).toEqual(statements.slice(0, failure.stayed.length));
  const rest = statements.slice(failure.stayed.length);
  if (failure.inFlight !== null) {
    expect(failure.inFlight).toBe(rest[0]);
    await directSql(settings, rest.shift()).catch((error) =>
      expect(error.message).toMatch(/exists|Duplicate|Unknown table/),
    );
  }
  for (const sql of rest) await directSql(settings, sql);
  await succeed(root, 'migrate:repair --as ran');
}

describeEngines((engine) => {
  test('a killed migrate leaves whole migrations, or says exactly what it left', async () => {
    const { root, settings } = await plainAppOn(engine, {});
    writeFiles(root, { 'killer.js': KILLER });

    const clean = [await stateOf(settings)];
    for (const { name, statements } of MIGRATIONS) {
      const up = `for (const sql of ${JSON.stringify(statements)}) await DB.raw(sql);`;
      writeFiles(root, {
        [`db/migrations/${name}.js`]: `import { DB } from 'phenomine/database';\nexport default class { async up() { ${up} } }`,
      });
      await succeed(root, 'migrate');
      clean.push(await stateOf(settings));
    }

    // About five migrations' worth of statements, so that the kills pass through the whole run several times.
    const point = fc.record({
      nth: fc.integer({ min: 1, max: engine === 'mysql' ? 70 : 45 }),
      moment: fc.constantFrom('before', 'during', 'after'),
    });
    const points = fc.sample(point, { seed: 3, numRuns: KILLS * 2, unbiased: true });
    const seen = { kills: 0, failed: 0, depths: new Set() };
    for (let done = MIGRATIONS.length; seen.kills < KILLS;) {
      if (done === MIGRATIONS.length)
        for (const table of await allTables(settings)) await directSql(settings, `drop table ${table}`);
      const KILL = JSON.stringify(points.shift());
      const { signal, status, stderr } = await cli(root, ['migrate'], { KILL, NODE_OPTIONS: '--import ./killer.js' });
      if (signal === 'SIGKILL') seen.kills++;
      else expect({ status, stderr }).toEqual({ status: 0, stderr: '' });

      // This takes the lock, so it waits until the server has finished the dead process's last statement.
      await succeed(root, 'migrate:repair --missing');
      let state = await stateOf(settings);
      if (engine === 'mysql' && state.history.at(-1)?.includes('"failed"')) {
        const rows = JSON.parse((await succeed(root, 'migrate:status --json')).stdout);
        await finishByHand(
          root,
          settings,
          rows.find((row) => row.status === 'failed'),
        );
        seen.failed++;
        state = await stateOf(settings);
      }
      done = state.history.length;
      seen.depths.add(done);
      expect({ KILL, ...state }).toEqual({ KILL, ...clean[done] });
    }

    await succeed(root, 'migrate');
    expect(await stateOf(settings)).toEqual(clean.at(-1));
    expect(seen.depths.size).toBeGreaterThan(14);
    expect(seen.failed > 10).toBe(engine === 'mysql');
  }, 300_000);
});
