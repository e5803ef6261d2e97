// SIGKILL at 50 seeded points. Each `migrate` takes up the run where the last one died, and after every death the
// database must be what a clean run has after as many migrations.
import { join } from 'node:path';
import * as fc from 'fast-check';
import { checkout, launch, writeFiles } from '../../support/apps.js';
import { succeed } from '../../support/database.js';
import { createDatabase, describeEngines, directSql } from '../../support/engines.js';
import { allTables, plainAppOn } from '../../support/migrations.js';

const KILLS = 50;
const LANES = 5;
const KILLER = join(checkout, 'tests/soak/database/killed-migrate.js');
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
async function finishByHand(root, { settings, env }) {
  const rows = JSON.parse((await succeed(root, 'migrate:status --json', env)).stdout);
  const { migration, failure } = rows.find((row) => row.status === 'failed');
  const { statements } = MIGRATIONS.find(({ name }) => name === migration);
  expect(failure.stayed).toEqual(statements.slice(0, failure.stayed.length));
  const rest = statements.slice(failure.stayed.length);
  expect([null, rest[0]]).toContain(failure.inFlight);
  if (failure.inFlight !== null) {
    await directSql(settings, rest.shift()).catch((error) => {
      if (!/already exists|Duplicate column|Unknown table/.test(error.message)) throw error;
    });
  }
  for (const sql of rest) await directSql(settings, sql);
  await succeed(root, 'migrate:repair --as ran', env);
}

describeEngines((engine) => {
  test('a killed migrate leaves whole migrations, or says exactly what it left', async () => {
    const { root, settings: reference } = await plainAppOn(engine, {});
    writeFiles(root, {
      'config/database.js': `import { env } from 'phenomine';
        export default { connections: { main: JSON.parse(env('SETTINGS')) } };`,
    });
    const laneOf = (settings) => ({ settings, env: { SETTINGS: JSON.stringify(settings) } });

    const clean = [await stateOf(reference)];
    for (const { name, statements } of MIGRATIONS) {
      const up = `for (const sql of ${JSON.stringify(statements)}) await DB.raw(sql);`;
      writeFiles(root, {
        [`db/migrations/${name}.js`]: `import { DB } from 'phenomine/database';\nexport default class { async up() { ${up} } }`,
      });
      await succeed(root, 'migrate', laneOf(reference).env);
      clean.push(await stateOf(reference));
    }

    const lanes = [];
    while (lanes.length < LANES) lanes.push(laneOf(await createDatabase(engine)));
    // Up to five migrations' worth of statements, so that ten kills take a database through about the whole run.
    const point = fc.record({
      nth: fc.integer({ min: 1, max: engine === 'mysql' ? 70 : 50 }),
      moment: fc.constantFrom('before', 'during', 'after'),
    });
    const points = await fc.sample(fc.noBias(point), { seed: 3, numRuns: KILLS * 2 });
    const seen = { kills: 0, failed: 0, depths: new Set() };

    while (seen.kills < KILLS) {
      const plan = lanes.map(({ env }) => ({ env, ...points.shift() }));
      const { signal, stderr } = await launch(process.execPath, [KILLER, JSON.stringify(plan)], { cwd: root }).done;
      expect([signal, stderr]).toEqual(['SIGKILL', expect.stringMatching(/^\[(("killed"|0),?)+\]$/)]);
      seen.kills += stderr.split('killed').length - 1;

      const check = async (lane, index) => {
        const { settings, env } = lane;
        // This takes the lock, so it waits until the server has finished the dead process's last statement.
        await succeed(root, 'migrate:repair --missing', env);
        let state = await stateOf(settings);
        if (engine === 'mysql' && state.history.at(-1)?.includes('"failed"')) {
          await finishByHand(root, lane);
          seen.failed++;
          state = await stateOf(settings);
        }
        const done = state.history.length;
        seen.depths.add(done);
        expect({ ...plan[index], ...state }).toEqual({ ...plan[index], ...clean[done] });
        if (done < MIGRATIONS.length) return;
        for (const table of await allTables(settings)) await directSql(settings, `drop table ${table}`);
      };
      await Promise.all(lanes.map(check));
    }

    for (const { settings, env } of lanes) {
      await succeed(root, 'migrate', env);
      expect(await stateOf(settings)).toEqual(clean.at(-1));
    }
    expect(seen.depths.size).toBeGreaterThan(14);
    expect(seen.failed > 10).toBe(engine === 'mysql');
  }, 180_000);
});
