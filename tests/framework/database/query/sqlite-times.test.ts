import * as fc from 'fast-check';
import knex from 'knex';
import { Model } from 'objection';
import { Alias, DB, Functions, UniqueViolationError } from 'phenomine/database';
import { bootApp, makeApp } from '../../../support/apps.js';
import { connectionsFile, directSql, useEngine } from '../../../support/engines.js';

const current = useEngine('sqlite');
const sql = (text) => directSql(current.settings, text);
const ids = async (query) => (await query.orderBy('id').get()).map(({ id }) => id);

async function withKnex(work) {
  const connection = { filename: current.settings.database };
  const db = knex({ client: 'better-sqlite3', connection, useNullAsDefault: true });
  await work(db).finally(() => db.destroy());
}

test('a time without a fraction is not before itself', async () => {
  await sql('create table events (id integer primary key, at datetime)');
  await sql(`insert into events values (1, '2021-01-01 00:00:00'), (2, '2020-12-31 23:59:59')`);
  expect(await DB.table('events').where('at', '<', '2021-01-01').delete()).toBe(1);
  expect(await sql('select id from events')).toEqual([{ id: 1 }]);
});

test('what knex wrote is an instant or a day, and stays as it is when it is written back', async () => {
  const at = new Date('2099-05-06T07:08:09.123Z');
  await withKnex(async (db) => {
    await db.schema.createTable('events', (table) => {
      table.increments();
      table.datetime('at');
      table.date('day');
    });
    await db('events').insert({ at, day: at });
  });
  const events = () => DB.table<any>('events');
  expect(await events().where('at', '<', new Date()).orWhere('day', '<', new Date()).delete()).toBe(0);
  const row = await events().firstOrFail();
  expect(row).toEqual({ id: 1, at, day: '2099-05-06' });
  await events().update(row);
  expect(await sql('select at, day from events')).toEqual([{ at: at.getTime(), day: at.getTime() }]);
  await events().update({ at: new Date(0), day: null });
  expect(await events().first()).toEqual({ id: 1, at: new Date(0), day: null });
});

test('digits finer than a Date count in a comparison, and outlast being written back', async () => {
  await sql('create table events (id integer primary key, at datetime)');
  await sql(`insert into events values (1, '2021-01-01T00:00:00.707316Z')`);
  const row = await DB.table<any>('events').firstOrFail();
  expect(await DB.table('events').where('at', '>', new Date(+row.at)).update(row)).toBe(1);
  expect(await DB.table('events').where('at', row.at).update({ at: row.at.toISOString() })).toBe(1);
  expect(await sql('select at from events')).toEqual([{ at: '2021-01-01T00:00:00.707316Z' }]);
});

test.each(['text', '', 'datetime(6)', 'TIMESTAMP WITH TIME ZONE'])(
  'a Date is compared as an instant with a column declared "%s"',
  async (type) => {
    await sql(`create table events (id integer primary key, at ${type})`);
    await sql(`insert into events (at) values ('2021-01-01 00:00:00'), ('2021-01-01T01:00:00+02:00'), ('soon')`);
    const midnight = new Date('2021-01-01T00:00Z');
    expect(await ids(DB.table('events').where('at', '<', midnight))).toEqual([2]);
    expect(await ids(DB.table('events').whereIn('at', [midnight]))).toEqual([1]);
  },
);

test('a view, and a table without rowids, are compared and sorted as instants', async () => {
  await sql('create table events (id integer primary key, at datetime unique) without rowid');
  await sql(`insert into events values (1, 4081734489123), (2, '2021-01-01T00:00:00Z'), (3, '2021-01-01 05:00')`);
  await sql('create view shown as select * from events');
  for (const table of ['events', 'main.events', 'shown']) {
    const rows = await DB.table(table).where('at', '>', '2020-01-01').orderBy('at').get();
    expect(rows.map(({ id }) => id)).toEqual([2, 3, 1]);
  }
});

test('one row in another layout, in the middle of many, is sorted and grouped with them', async () => {
  await sql('create table events (id integer primary key, at datetime)');
  await sql('create index by_time on events (at)');
  await sql(`with recursive n (id) as (select 1 union all select id + 1 from n where id < 20000)
    insert into events select id, iif(id = 9000, '2021-01-01T00:00:00Z', '2021-01-01 05:00:00.000') from n`);
  const earliest = () => DB.table('events').orderBy('at').value('id');
  expect(await earliest()).toBe(9000);
  // An unknown name makes the connection read the columns again.
  await expect(DB.table('events').value('absent')).rejects.toThrow('absent');
  expect(await earliest()).toBe(9000);
});

test('a union takes equal times in different layouts for duplicates', async () => {
  await sql('create table events (id integer primary key, at datetime)');
  await sql(`insert into events values (1, '2021-01-01T00:00:00Z'), (2, 1609459200000)`);
  const at = (id) => DB.table('events').select('at').where('id', id);
  expect(await at(1).union(at(2)).get()).toEqual([{ at: new Date('2021-01-01') }]);
  expect(await DB.table('events').countDistinct('at')).toBe(1);
});

describe('an index', () => {
  const from = new Date('2021-03-01');
  const to = new Date('2021-04-01');
  async function planOf(query) {
    await query.get();
    const { sql: text, bindings } = query.toSql();
    return (await DB.raw(`explain query plan ${text}`, bindings)).map(({ detail }) => detail).join('\n');
  }

  test.each([`'2021-01-01 00:00:00'`, `'2021-01-01T00:00:00Z'`, '1609459200000'])(
    'serves comparisons with a column that holds %s',
    async (value) => {
      await sql('create table events (id integer primary key, at datetime, note text)');
      await sql('create index by_time on events (at)');
      await sql(`insert into events (at) values (${value})`);
      const events = () => DB.table('events');
      for (const [query, range] of [
        [events().where('at', '<', to), 'at<?'],
        [events().where('at', '>=', from), 'at>?'],
        [events().where('at', from), 'at>? AND at<?'],
        [events().whereIn('at', [from, to]), 'at>? AND at<?'],
        [events().whereBetween('at', [from, to]), 'at>? AND at<?'],
      ] as const) {
        const plan = await planOf(query);
        expect(plan).toContain(`SEARCH events USING INDEX by_time (${range})`);
        expect(plan).not.toContain('SCAN');
      }
      const joined = events().innerJoin(Alias.of('events').as('other'), (join) =>
        join.onEqual('other.at', 'events.at'),
      );
      expect(await planOf(joined)).toContain('USING INDEX by_time (at>? AND at<?)');
    },
  );

  test('gives the order of times that sort as they are stored', async () => {
    await sql('create table events (id integer primary key, at datetime)');
    await sql('create index by_time on events (at)');
    await sql(`insert into events (at) values ('2021-01-01 00:00:00'), ('2021-01-01 00:00:00.5'), (null)`);
    const plan = await planOf(DB.table('events').where('at', '>', from).orderBy('at').limit(5));
    expect(plan).toContain('by_time (at>?)');
    expect(plan).not.toMatch(/SCAN|TEMP B-TREE/);
  });
});

/** SQL in which SQLite itself writes an instant, given in seconds, as one program or another would. */
const LAYOUTS = {
  own: (s) => `strftime('%Y-%m-%d %H:%M:%f', ${s}, 'unixepoch')`,
  plain: (s) => `datetime(${s}, 'unixepoch')`,
  micro: (s) => `datetime(${s}, 'unixepoch') || '.000000'`,
  iso: (s) => `strftime('%Y-%m-%dT%H:%M:%fZ', ${s}, 'unixepoch')`,
  east: (s) => `strftime('%Y-%m-%dT%H:%M:%S+14:00', ${s}, 'unixepoch', '+14 hours')`,
  west: (s) => `strftime('%Y-%m-%d %H:%M:%f -11:30', ${s}, 'unixepoch', '-690 minutes')`,
  go: (s) => `datetime(${s}, 'unixepoch', '+2 hours') || ' +0200 CEST'`,
  milliseconds: (s) => `${s} * 1000`,
  seconds: (s) => `${s}`,
  julian: (s) => `julianday(${s}, 'unixepoch')`,
};
const SECONDS = ['1955-11-05T06:15', '1975-06-01T12:00', '2020-12-31T23:59:59', '2021-01-01T00:00', '2021-01-01T09:30']
  .concat('2021-01-02T00:00', '2099-05-06T07:08:09')
  .map((text) => Date.parse(`${text}Z`) / 1000);

test('whatever the layouts, queries find what SQL finds in a column of plain seconds', async () => {
  const second = fc.constantFrom(...SECONDS);
  const tables = fc
    .subarray(Object.keys(LAYOUTS), { minLength: 1, maxLength: 3 })
    .chain((layouts) => fc.array(fc.tuple(fc.option(second), fc.constantFrom(...layouts)), { minLength: 1 }));
  const sign = fc.constantFrom<any>('=', '<>', '<', '<=', '>', '>=');
  const index = fc.constantFrom('', '(at)', '(at desc, id)', '(id, at)');
  let made = 0;

  const agrees = async (rows, columns, operator, a, b) => {
    const name = `events_${++made}`;
    await DB.raw(`create table ${name} (id integer primary key, at datetime, truth integer)`);
    if (columns) await DB.raw(`create index ${name}_at on ${name} ${columns}`);
    const values = rows.map(([s, layout]) => `(${LAYOUTS[layout](s)}, ${s})`);
    await DB.raw(`insert into ${name} (at, truth) values ${values.join(', ')}`);
    const table = () => DB.table<any>(name);
    const found = async (where, order = 'id') =>
      (await DB.raw(`select id from ${name} as t where ${where} order by ${order}`)).map(({ id }) => id);
    const [first, last] = [new Date(a * 1000), new Date(b * 1000)];
    const ofFirst = `(select truth from ${name} where id = 1)`;

    for (const [query, where] of [
      [table().where('at', operator, first), `truth ${operator} ${a}`],
      [table().whereBetween('at', [first, last]), `truth between ${a} and ${b}`],
      [table().whereNotBetween('at', [first, last]), `truth not between ${a} and ${b}`],
      [table().whereIn('at', [first, last]), `truth in (${a}, ${b})`],
      [table().whereNotIn('at', [first, last]), `truth not in (${a}, ${b})`],
      [table().whereDateEqual('at', first), `date(truth, 'unixepoch') = date(${a}, 'unixepoch')`],
      [table().whereYearLessThan('at', 2021), `strftime('%Y', truth, 'unixepoch') < '2021'`],
      [table().where('at', operator, table().select('at').where('id', 1)), `truth ${operator} ${ofFirst}`],
      [table().whereIn('at', table().select('at').where('id', 1)), `truth in ${ofFirst}`],
      [table().where('at', table().select(Functions.max('at'))), `truth = (select max(truth) from ${name})`],
      [DB.table(table()).where('at', operator, first), `truth ${operator} ${a}`],
      [
        table().whereExists((query) =>
          query.from(table().select(Functions.min('at'))).whereColumn('min', operator, `${name}.at`),
        ),
        `(select min(truth) from ${name}) ${operator} truth`,
      ],
    ])
      expect([where, await ids(query)]).toEqual([where, await found(where)]);

    const distinct = await DB.raw(`select truth, count(*) as count from ${name} group by truth order by truth`);
    const times = distinct.map(({ truth, count }) => ({ at: truth && new Date(truth * 1000), count }));
    expect(await table().select('at', Functions.count()).groupBy('at').orderBy('at').get()).toEqual(times);
    expect(await table().select('at').distinct().orderBy('at').get()).toEqual(times.map(({ at }) => ({ at })));
    expect(await DB.table(table().select('at')).distinct().count()).toBe(times.length);
    const [{ pairs }] = await DB.raw(`select count(*) as pairs from ${name} join ${name} as other using (truth)`);
    expect(
      await table()
        .innerJoin(Alias.of(name).as('other'), (join) => join.onEqual('other.at', `${name}.at`))
        .count(),
    ).toBe(pairs);

    const all = await table().orderBy('at').get();
    const truths = all.map(({ truth }) => truth);
    expect(all.map(({ at }) => at && at.getTime() / 1000)).toEqual(truths);
    expect(truths).toEqual((await DB.raw(`select truth from ${name} order by truth`)).map(({ truth }) => truth));
    expect(await table().max('at')).toEqual(all.at(-1).at);

    const walked = [];
    let cursor = null;
    do {
      const page = await table().orderBy('at').cursorPaginate({ cursor, perPage: 2, url: 'http://localhost/' });
      walked.push(...page.data);
      cursor = page.next_cursor;
    } while (cursor);
    expect(walked.map(({ truth }) => truth)).toEqual(truths);
    expect(new Set(walked.map(({ id }) => id)).size).toBe(rows.length);

    const stored = () => DB.raw(`select quote(at) from ${name}`);
    const before = await stored();
    await DB.transaction(() => Promise.all(all.map((row) => table().where('id', row.id).update(row))));
    await table().upsert(all, 'id');
    expect(await stored()).toEqual(before);
  };
  await fc.assert(fc.property(tables, index, sign, second, second, agrees), { seed: 20_262, numRuns: 120 });
});

test.each(['datetime', 'date'])('a unique index on a %s knows a time in any layout', async (type) => {
  await sql(`create table readings (sensor text, at ${type}, n integer, primary key (sensor, at))`);
  const values = Object.entries(LAYOUTS).flatMap(([name, layout]) =>
    [1_609_459_200, 1_709_459_207].map((second) => `('${name}', ${layout(second)}, 1)`),
  );
  await sql(`insert into readings values ${values.join(', ')}`);
  const stored = () => sql('select sensor, quote(at), n from readings order by rowid');
  const before = await stored();
  const readings = () => DB.table<any>('readings');
  const rows = (await readings().get()).map((row) => ({ ...row, n: 2 }));

  await expect(readings().insert(rows.at(-1))).rejects.toThrow(UniqueViolationError);
  expect(await readings().insertOrIgnore(rows)).toBe(0);
  await readings().upsert(rows, ['sensor', 'at']);
  expect(await stored()).toEqual(before.map((row) => ({ ...row, n: 2 })));
  const later = { sensor: 'iso', at: new Date('2030-01-01'), n: 3 };
  await readings().upsert([later, { ...later, n: 4 }, { ...later, at: null }], ['sensor', 'at']);
  expect((await stored()).slice(before.length).map(({ n }) => n)).toEqual([4, 3]);
});

test("an Objection model's conditions find what SQL finds in a column of plain seconds", async () => {
  await sql('create table events (id integer primary key, at datetime, day date, truth integer, note text)');
  await sql('create index by_time on events (at)');
  const values = SECONDS.flatMap((s) =>
    Object.values(LAYOUTS).map((at) => `(${at(s)}, ${s} * 1000, ${s}, '2021-01-01')`),
  );
  await sql(`insert into events (at, day, truth, note) values ${values.join(', ')}`);
  await sql('create view later as select id as event_id, at as seen from events');
  const root = makeApp({ 'config/database.ts': connectionsFile({ main: current.settings }) }, ['objection']);
  const app = await bootApp(root, { env: { ORM_DRIVER: 'objection' } });
  class Event extends Model {
    static tableName = 'events';
  }
  const [a, b] = [SECONDS[3], SECONDS[5]];
  const [first, last] = [new Date(a * 1000), new Date(b * 1000)];
  const found = (where) => sql(`select id from events where ${where} order by id`);

  await app.run(async () => {
    const seen = (query) => query.select('event_id').from('later').where('seen', '<', '2021-01-01');
    for (const [query, where] of [
      [Event.query().whereIn('id', seen), `truth < ${a}`],
      [Event.query().where('at', '<', first), `truth < ${a}`],
      [Event.query().where({ at: first }), `truth = ${a}`],
      [Event.query().whereNot('events.at', '>=', first.toISOString()), `truth < ${a}`],
      [Event.query().where('day', '<', '2021-01-01'), `truth < ${a}`],
      [Event.query().whereNotIn('at', [first, last]), `truth not in (${a}, ${b})`],
      [
        Event.query().whereNotBetween('at', [first, last]).where('id', '>', 5),
        `truth not between ${a} and ${b} and id > 5`,
      ],
      [
        Event.query()
          .alias('e')
          .where((group) => void group.where('id', 1).orWhere('e.at', '2021-01-01')),
        `id = 1 or truth = ${a}`,
      ],
      [Event.query().join('later as l', 'l.event_id', 'id').where('l.seen', '>', '2021-01-02'), `truth > ${b}`],
      [Event.query().where('note', '<', '2021-01-01 00:00'), 'true'],
    ] as const)
      expect([where, await query.select('id').orderBy('id')]).toEqual([where, await found(where)]);

    const kept = await found(`truth >= ${a}`);
    await DB.raw('create table other (id integer)');
    const changed = await Event.transaction((trx) =>
      Event.query(trx)
        .where('at', '>=', '2021-01-01')
        .patch({ note: 'kept' } as any),
    );
    await Event.query().where('at', '<', first).delete();
    expect([changed, await found('true')]).toEqual([kept.length, kept]);
  });
  await app.close();
});
