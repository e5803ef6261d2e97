// Tables that the framework neither made nor filled. The engine's own SQL, sent by its own driver, says what is right.
import * as fc from 'fast-check';
import knex from 'knex';
import { DB } from 'phenomine/database';
import { bootApp, defer, makeApp } from '../../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, openDirectly } from '../../../support/engines.js';
import { describeMysql8, mysql8Server } from '../../../support/programs.js';
import { NATIVE_TYPES, SET_UP, STORED } from './native-types.js';

const SEED = 20_263;
const SIGNS = ['=', '<>', '<', '<=', '>', '>='];

const idsOf = (rows) => rows.map(({ id }) => id);
const rowAt = fc.nat(20);

/** Each gives a method's arguments and the same condition in SQL. `a` and `b` are stored values, as `{ read, sql }`. */
const FORMS = {
  where: (v, sign, a) => [['v', sign, a.read], `${v} ${sign} ${a.sql}`],
  whereNot: (v, sign, a) => [['v', sign, a.read], `not (${v} ${sign} ${a.sql})`],
  whereIn: (v, _, a, b) => [['v', [a.read, b.read]], `(${v} = ${a.sql} or ${v} = ${b.sql})`],
  whereNotIn: (v, _, a, b) => [['v', [a.read, b.read]], `not (${v} = ${a.sql} or ${v} = ${b.sql})`],
  whereBetween: (v, _, a, b) => [['v', [a.read, b.read]], `${v} between ${a.sql} and ${b.sql}`],
};
const condition = fc.tuple(fc.constantFrom(...Object.keys(FORMS)), fc.constantFrom(...SIGNS), rowAt, rowAt);

/** Returns `undefined` in place of a refusal, if one is allowed. */
const unlessRefused = (isAllowed, work) =>
  Promise.try(work).catch((error) => {
    if (!isAllowed || error.code !== 'E_INVALID_QUERY') throw error;
  });

function declare(engine, createSettings) {
  let settings;
  let direct;
  beforeAll(async () => {
    settings = await createSettings();
    direct = await openDirectly(settings);
    defer(() => direct.close());
    if (engine === 'mysql') await direct.query(`set sql_mode = '', time_zone = '+00:00'`);
    if (engine === 'pgsql') await direct.query(`set time zone 'UTC'`);
    for (const statement of SET_UP[engine]) await direct.query(statement);
    const config = `export default { defaults: '0.2' };`;
    await bootApp(
      makeApp({ 'phenomine.config.ts': config, 'config/database.ts': connectionsFile({ main: settings }) }),
    );
  });

  /** Declares the tests of a table with the columns `id`, `v` and `n`. */
  function check(name, type, { refuses = [], compares = true, sorts = true, key = (v) => v }: any = {}) {
    const table = () => DB.table<any>(name);
    const stored = () => direct.query(`select id, ${STORED[engine]('v', type)} as v from ${name} order by id`);

    test('a value is read in one way, and stays as it is when it is written back', async () => {
      const before = await stored();
      const rows = await table().orderBy('id').get();
      expect(await table().where('id', '>', 0).orderBy('id').get()).toEqual(rows);
      expect(await Array.fromAsync(table().orderBy('id').stream())).toEqual(rows);
      expect(await DB.raw(`select * from ${name} order by id`)).toEqual(rows);

      for (const row of rows)
        expect(
          await table()
            .where('id', row.id)
            .update({ ...row, n: 1 }),
        ).toBe(1);
      expect(await stored()).toEqual(before);
      await table().upsert(
        rows.map((row) => ({ ...row, n: row.id })),
        'id',
      );
      expect(await stored()).toEqual(before);
      expect(await table().orderBy('id').pluck('n')).toEqual(idsOf(rows));
    });

    if (compares) {
      test("a condition finds the rows that the engine's own comparison finds", async () => {
        const rows = await table().whereNotNull('v').orderBy('id').get();
        const at = (index) => {
          const { id, v } = rows[index % rows.length];
          return { read: v, sql: `(select ${key('v')} from ${name} where id = ${id})` };
        };
        const agrees = async ([method, sign, a, b]) => {
          const [args, where] = FORMS[method](key('t.v'), sign, at(a), at(b));
          // JSON's null is read as null, for which a condition means IS NULL.
          const isRefusable = refuses.includes('compare');
          if (isRefusable && [at(a).read, at(b).read].includes(null)) return;
          const found = await unlessRefused(isRefusable, () =>
            table()
              [method](...args)
              .orderBy('id')
              .pluck('id'),
          );
          if (!found) return;
          const expected = idsOf(await direct.query(`select id from ${name} as t where ${where} order by id`));
          expect(found).toEqual(expected);
        };
        await fc.assert(fc.property(condition, agrees), {
          seed: SEED,
          numRuns: Number(process.env.QUERY_RUNS ?? 40),
          noDefaultPlugins: true,
          plugins: [fc.defaultReporter({ includeErrorInReport: true })],
        });
      });
    }

    if (sorts) {
      test.each(['asc', 'desc'] as const)('cursors give every row once, in %s order', async (direction) => {
        const all = idsOf(await stored());
        const walk = async () => {
          const seen = [];
          let cursor = null;
          do {
            const page = await table().orderBy('v', direction).cursorPaginate({ cursor, perPage: 1 });
            seen.push(...idsOf(page.data));
            cursor = page.next_cursor;
          } while (cursor && seen.length <= all.length);
          return seen;
        };
        const seen = await unlessRefused(refuses.includes('cursor'), walk);
        expect(seen?.sort((a, b) => a - b) ?? all).toEqual(all);
      });
    }
  }

  NATIVE_TYPES[engine].forEach(([type, literals, options], index) => {
    describe(`${type || 'no type'} holding ${literals.join(', ').slice(0, 50)}`, () => {
      const name = `native_${index}`;
      beforeAll(async () => {
        await direct.query(`create table ${name} (id integer primary key, v ${type}, n integer)`);
        const rows = [...literals, 'null', literals[0]].map((literal, at) => `(${at + 1}, ${literal})`);
        await direct.query(`insert into ${name} (id, v) values ${rows.join(', ')}`);
      });
      check(name, type, options);
    });
  });

  const dates = [new Date('2099-05-06T07:08:09.123Z'), new Date('1955-11-05T06:15:00Z'), new Date('2024-02-29')];
  describe.each<any>([
    ['bigInteger', [], ['9007199254740993', 1]],
    ['float', [], [1.1, 2]],
    ['double', [], [0.1, 1e3]],
    ['decimal', [10, 2], ['24.90', 0.1]],
    ['boolean', [], [true, false]],
    ['string', [], ['a', '007']],
    ['enu', [['sad', 'ok']], ['sad', 'ok']],
    ['uuid', [], ['0f8fad5b-d9cb-469f-a165-70867728950e']],
    ['binary', [], [Buffer.from([0, 255])]],
    ['date', [], ['2024-02-29', '1999-12-31']],
    ['time', [], ['09:05', '23:59:59']],
    ['datetime', [{ precision: 6 }], dates],
    ['timestamp', [], dates.slice(2)],
    ['jsonb', [], ['{"a": [1, 2.50]}', '"text"'], { refuses: ['compare', 'cursor'] }],
  ])('what knex made with %s()', (method, args, values, ...[options]) => {
    const name = `knex_${method.toLowerCase()}`;
    beforeAll(async () => {
      const client = { sqlite: 'better-sqlite3', pgsql: 'pg', mysql: 'mysql2' }[engine];
      const db = knex({ client, connection: settings.url ?? { filename: settings.database }, useNullAsDefault: true });
      defer(() => db.destroy());
      await db.schema.createTable(name, (table) => {
        table.increments();
        table[method]('v', ...args).nullable();
        table.integer('n');
      });
      await db(name).insert([...values, null].map((v) => ({ v })));
      await db.destroy();
    });
    check(name, method, options);
  });
}

describeEngines((engine) => declare(engine, () => createDatabase(engine)));

describeMysql8((programs) => declare('mysql', async () => createDatabase('mysql', (await mysql8Server(programs)).url)));
