// What becomes of values that JavaScript's own types do not hold exactly.
import { Model } from 'objection';
import { DB, sql, UniqueViolationError } from 'phenomine/database';
import { bootApp, makeApp } from '../../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, directSql, useEngine } from '../../../support/engines.js';
import { client } from '../../../support/http.js';
import { STORED } from './native-types.js';

const things = (): any => DB.table('things');
const REFUSED = { code: 'E_INVALID_QUERY' };

describeEngines((engine) => {
  const current = useEngine(engine);
  const run = async (...statements) => {
    for (const text of statements) await directSql(current.settings, text);
  };
  const stored = async (column) =>
    (await directSql(current.settings, `select ${STORED[engine](column)} as v from things`)).map(({ v }) => v);

  test('a time with microseconds finds its row, and is one key with it', async () => {
    const type = { sqlite: 'datetime', pgsql: 'timestamptz', mysql: 'datetime(6)' }[engine];
    await run(
      `create table things (at ${type} primary key, n integer)`,
      `insert into things values ('2024-03-10 09:05:50.707316', 1)`,
    );
    const before = await stored('at');
    const row = await things().first();
    expect(row.at).toStrictEqual(new Date('2024-03-10T09:05:50.707Z'));
    for (const at of [
      row.at,
      '2024-03-10 09:05:50.707316',
      '2024-03-10T11:05:50.707316+02:00',
      '2024/3/10 9:05:50.707316 UTC',
    ])
      expect(await things().where('at', at).count()).toBe(1);
    expect(await things().where('at', '2024-03-10 09:05:50.707').count()).toBe(0);
    expect(await things().whereIn('at', Array(1200).fill(row.at)).count()).toBe(1);

    await things().upsert({ ...row, n: 2 }, 'at');
    await expect(things().insert(row)).rejects.toThrow(UniqueViolationError);
    expect([await stored('at'), await things().pluck('n')]).toEqual([before, [2]]);

    await things().update(structuredClone(row));
    expect(await stored('at')).toEqual(before);

    row.at.setUTCHours(0, 0, 0, 0);
    await things().update(row);
    expect(await things().where('at', '2024-03-10').count()).toBe(1);
  });

  test('a long number in JSON keeps its digits in a changed document, a condition and a response', async () => {
    await run(
      'create table things (id bigint, doc json)',
      `insert into things values (9007199254740993, '{"id":9007199254740993,"n":1}')`,
    );
    const { doc } = await things().first();
    expect([String(doc.id), BigInt(doc.id)]).toEqual(['9007199254740993', 9007199254740993n]);
    doc.n = 2;
    await things().where('id', doc.id).update({ doc });
    await things().update(structuredClone(await things().first()));
    expect(await things().whereJson('doc', 'id', 9007199254740993n).whereJson('doc', 'n', 2).count()).toBe(1);
    expect(await things().whereJson('doc', 'id', 9007199254740992n).count()).toBe(0);

    const routes = `import { Route } from 'phenomine';
import { DB } from 'phenomine/database';
Route.get('/', () => DB.table('things').value('doc'));`;
    const app = await bootApp(
      makeApp({ 'config/database.ts': connectionsFile({ main: current.settings }), 'routes/web.ts': routes }),
    );
    expect((await client(await app.listen({ port: 0 })).get('/')).text).toContain('"id":9007199254740993');
  });

  test("an Objection model's row is written back unchanged", async () => {
    const type = { sqlite: 'datetime', pgsql: 'timestamptz', mysql: 'datetime(6)' }[engine];
    await run(
      `create table things (id integer primary key, at ${type}, doc json, n integer)`,
      `insert into things values (1, '2024-03-10 09:05:50.707316', 'null', 1)`,
    );
    const before = [await stored('at'), await stored('doc')];
    const root = makeApp({ 'config/database.ts': connectionsFile({ main: current.settings }) }, ['objection']);
    const app = await bootApp(root, { env: { ORM_DRIVER: 'objection' } });
    class Thing extends Model {
      static tableName = 'things';
    }
    await app.run(async () => {
      const thing: any = await Thing.query().first();
      await thing.$query().update({ ...thing, n: 2 });
      expect([await stored('at'), await stored('doc'), await things().value('n')]).toEqual([...before, 2]);
      await thing.$query().patch({ at: new Date(0) });
      expect(await things().value('at')).toEqual(new Date(0));
    });
  });

  test('JSON is found however its strings are escaped, and a printed double is a number', async () => {
    await run('create table things (doc json)');
    const text = String.raw`{"\u00e9": ["a\/b", "\u00e9"], "x": 0.10000000000000001}`;
    await DB.raw('insert into things values (?)', [text]);
    expect(await things().whereJson('doc', 'é[0]', 'a/b').whereJsonContains('doc', 'é', ['é', 'a/b']).count()).toBe(1);
    expect((await things().value('doc')).x).toBe(0.1);
  });

  test('a key that repeats stops a cursor, and chunk() still passes every row', async () => {
    await run('create table things (id integer primary key)', 'insert into things values (1), (2)');
    await run('create view pairs as select a.id, 0 as n from things a, things b');
    await expect(DB.table('pairs').cursorPaginate({ perPage: 1, key: 'id' })).rejects.toThrow('has the same key');
    const seen = [];
    await DB.table('pairs').chunk(1, (rows) => seen.push(...rows));
    expect(seen).toHaveLength(4);
  });

  test('a fragment, or text with all its digits, replaces a stored value that is read as the same', async () => {
    const type = { sqlite: 'datetime', pgsql: 'timestamptz', mysql: 'datetime(6)' }[engine];
    await run(
      `create table things (id integer primary key, at ${type}, doc json)`,
      `insert into things values (1, '2024-03-10 09:05:50.707316', 'null')`,
    );
    const row = structuredClone(await things().first());
    await things().upsert(
      [
        { ...row, id: 2, at: sql`current_timestamp` },
        { ...row, doc: sql`null` },
      ],
      'id',
    );
    expect(await things().where({ at: '2024-03-10 09:05:50.707316', doc: null }).count()).toBe(1);
    await things().update({ at: '2024-03-10 09:05:50.707001' });
    expect(await things().where('at', '2024-03-10 09:05:50.707001').count()).toBe(2);
  });

  test('a long integer in JSON is told from its neighbours, even beside a huge number', async () => {
    await run(
      'create table things (doc json)',
      `insert into things values ('[1234567890123456789]'), ('[1234567890123456790]'), ('[1e300]')`,
    );
    expect(await things().whereJsonContains('doc', 1234567890123456789n).count()).toBe(1);
    expect(await things().whereJson('doc', '0', '>', 1234567890123456789n).delete()).toBe(2);
  });

  test('null clears a JSON document, and a fragment clears even a JSON null', async () => {
    await run('create table things (doc json)', `insert into things values ('{"a":1}'), ('null')`);
    await things().update({ doc: null });
    expect(await things().whereNull('doc').count()).toBe(1);
    await things().update({ doc: sql`null` });
    expect(await things().whereNull('doc').count()).toBe(2);
  });

  test('a row with generated columns can be written back, but they cannot be changed', async () => {
    const id = engine === 'pgsql' ? 'integer generated always as identity' : 'integer default 1';
    await run(
      `create table things (id ${id} primary key, price integer, total integer generated always as (price * 2) stored)`,
      'insert into things (price) values (4)',
    );
    expect(await things().update({ ...(await things().first()), price: 5 })).toBe(1);
    await things().upsert({ ...(await things().first()), price: 6 }, 'id');
    expect(await things().where('id', 2).update({ total: 1 })).toBe(0);
    await expect(things().update({ price: 1, total: 3 })).rejects.toThrow('The database generates "total"');
    expect(await things().get()).toEqual([{ id: 1, price: 6, total: 12 }]);
  });

  if (engine !== 'pgsql') {
    test('a boolean column that holds 2 is read as 2, and only that row takes a 2', async () => {
      await run(
        'create table things (id integer primary key, flag boolean)',
        'insert into things values (1, 2), (2, 1), (3, 0)',
      );
      expect(await things().orderBy('id').pluck('flag')).toEqual([2, true, false]);
      expect(await things().max('flag')).toBe(2);
      await expect(things().update({ flag: 2 })).rejects.toMatchObject(REFUSED);
      await expect(
        things().upsert(
          [
            { id: 3, flag: true },
            { id: 4, flag: 2 },
          ],
          'id',
        ),
      ).rejects.toMatchObject(REFUSED);
      expect(await things().orderBy('id').pluck('flag')).toEqual([2, true, false]);
    });
  }

  if (engine === 'mysql') {
    test('a FLOAT has one value, whichever way it is read', async () => {
      await run('create table things (v float)', 'insert into things values (1234567.875)');
      const reads = [things().pluck('v'), things().where('v', '>', 0).pluck('v'), DB.knex()('things').pluck('v')];
      expect((await Promise.all(reads)).flat().map(Math.fround)).toEqual([1234567.875, 1234567.875, 1234567.875]);
    });

    test('a whole number is compared exactly with a long decimal', async () => {
      await run('create table things (v decimal(36, 18))', 'insert into things values (1.000000000000000001), (1)');
      expect([await things().where('v', 1).count(), await things().whereIn('v', ['1', 5]).count()]).toEqual([1, 1]);
    });

    test('a select without values is not answered from an earlier prepared statement', () =>
      DB.transaction(async () => {
        for (const value of [1, 'abc']) {
          await DB.raw('set @kept = ?', [value]);
          expect(await DB.raw('select @kept as kept')).toEqual([{ kept: value }]);
        }
      }));

    test("a procedure's rows are decoded", async () => {
      await run('create table things (at datetime, doc json)', `insert into things values ('2024-03-10', '[1]')`);
      await run('create procedure listed() begin select * from things; select 1 as at; end');
      const [streamed] = await Array.fromAsync(DB.knex().raw('call listed()').stream());
      expect(streamed).toEqual({ at: new Date('2024-03-10'), doc: [1] });
      expect((await DB.raw('call listed()'))[0]).toEqual([{ at: new Date('2024-03-10'), doc: [1] }]);
    });
  }

  if (engine === 'sqlite') {
    test('text that is not UTF-8 outlasts being written back', async () => {
      await run('create table things (name text)', `insert into things values (cast(x'436166e9' as text))`);
      await things().update(await things().first());
      expect(await stored('hex(name)')).toEqual([`'436166E9'`]);
    });

    test('a date column that holds times of day, or a day in digits, is compared as it is', async () => {
      await run(
        'create table things (day date)',
        `insert into things values ('2016-07-04 10:30:00'), ('2016-07-04 23:30:00'), (20240310)`,
      );
      expect(await things().where('day', '2016-07-04 10:30:00').count()).toBe(1);
      expect(await things().where('day', '>', '2016-07-04 12:00:00').count()).toBe(1);
      expect(await things().where('day', '<', '2020-01-01').delete()).toBe(2);
      expect(await things().pluck('day')).toEqual([20240310]);
    });

    test('an upsert finds a key that is spelled in another way', async () => {
      await run(
        'create table things (at time, tag blob, n integer, primary key (at, tag))',
        `insert into things values ('09:05', 'a', 1)`,
      );
      await things().upsert({ ...(await things().first()), n: 2 }, ['at', 'tag']);
      expect(await things().get()).toEqual([{ at: '09:05', tag: 'a', n: 2 }]);
    });
  }

  if (engine === 'pgsql') {
    test.each([
      '2024-03-10T09:05:50Z',
      '2024-03-10T09:05:50.5Z',
      '2024-03-10T09:05:50.05Z',
      '2024-03-10T09:05:50.000999Z',
      '2000-02-29T00:00:00Z',
      '1900-03-01T00:00:00Z',
      '1969-12-31T23:59:59.999Z',
      '9999-12-31T23:59:59.999999Z',
      '1000-01-01T00:00:00Z',
      '0012-03-10T09:05:50Z',
    ])('the time %s is read as that instant, with or without a zone', async (time) => {
      await run(
        'create table things (zoned timestamptz, plain timestamp)',
        `insert into things values ('${time}', '${time}')`,
      );
      expect(await things().first()).toEqual({ zoned: new Date(time), plain: new Date(time) });
    });

    test("an array's items are read as that type's columns are", async () => {
      await run(`create type mood as enum ('sad', 'ok')`, 'create domain amount as bigint');
      const values = {
        mood: `'ok'`,
        amount: '5',
        bigint: '9007199254740993',
        numeric: '1.50',
        date: `'2024-02-29'`,
        timestamp: `'2024-03-10 09:05'`,
        interval: `'1 day'`,
        point: `'(1,2)'`,
        name: `'a b'`,
        jsonb: `'{"a":[1]}'`,
      };
      for (const [type, value] of Object.entries(values)) {
        const [{ one, list }] = await DB.raw(
          `select ${value}::${type} as one, array[${value}, null]::${type}[] as list`,
        );
        expect([type, list]).toEqual([type, [one, null]]);
      }
    });

    test('what was read from one row can be inserted as another', async () => {
      await run(
        'create table things (id serial, span interval, place point, until timestamptz, last date, times timestamp[], docs jsonb[])',
        `insert into things values (default, '1 mon -00:00:00.000001', '(1,2)', 'infinity', 'infinity', '{"2024-03-10 09:05"}', '{"[1]"}')`,
      );
      const { id: _, ...row } = await things().first();
      await things().insert(row);
      await things().insert({ ...row, span: { ...row.span }, times: [...row.times], docs: [...row.docs] });
      for (const column of Object.keys(row)) expect(new Set(await stored(column)).size).toBe(1);
    });

    test('an interval in a style that pg cannot parse stays text', async () => {
      await DB.transaction(async () => {
        await DB.raw('set local intervalstyle to iso_8601');
        expect(await DB.raw(`select interval '1 day' as span`)).toEqual([{ span: 'P1D' }]);
      });
    });
  }
});

describeEngines((engine) => {
  async function boot(defaults, settings = {}) {
    const main = { ...(await createDatabase(engine)), ...settings };
    const config = `export default ${JSON.stringify({ defaults })};`;
    await bootApp(makeApp({ 'phenomine.config.ts': config, 'config/database.ts': connectionsFile({ main }) }));
    await DB.raw('create table things (n integer, day date)');
    await things().insert({ n: 1, day: '2024-06-15' });
  }
  const ranges = () => [
    things().whereBetween('day', ['2024-06-01', '2024-06-31']),
    things().whereDateLessThan('day', 'tomorrow'),
    things().whereNot('n', '>', 'abc'),
  ];

  test("with defaults: '0.2', a range's end that the column cannot hold throws, and an equality matches no row", async () => {
    await boot('0.2');
    await expect(ranges()[0].get()).rejects.toThrow(`"day" cannot hold '2024-06-31'`);
    for (const query of ranges()) await expect(query.delete()).rejects.toMatchObject(REFUSED);
    expect(await things().where('day', '2024-06-31').orWhereIn('n', ['abc']).count()).toBe(0);
    expect(await things().whereBetween('n', [0.5, 1e30]).count()).toBe(1);
  });

  test.each([
    ['without it', undefined, {}],
    ['with the setting off', '0.2', { refusesInvalidBounds: false }],
  ])('%s, such a range matches no row', async (_, defaults, settings) => {
    await boot(defaults, settings);
    for (const query of ranges()) expect(await query.count()).toBe(0);
  });
});
