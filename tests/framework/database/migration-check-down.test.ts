import { createsTable, migration } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { alter, check, migratedApp, oneWay, raw, SHOP } from '../../support/migration-checks.js';
import { appOn, create } from '../../support/migrations.js';

const change = (column) => alter(`table.${column}.change()`);
const ownerKey = "table.foreign('owner_id').references('id').on('owners')";
const view = (condition) => `create view cheap as select id from owners where ${condition}`;

/** Each is `up`, a faulty `down`, its mended form, and what the finding says. */
const FAULTS = {
  all: [
    [
      alter("table.dropColumn('stock')"),
      alter("table.integer('stock').default(0)"),
      alter("table.integer('stock').default(0).index()"),
      'the index "items_stock_index" of "items" is missing',
    ],
    [
      change("string('name', 200).default('n/a')"),
      change("string('name', 100).comment('shown')"),
      change("string('name', 100).default('none').comment('shown')"),
      '"items.name" lacks its default',
    ],
    [
      change("string('note', 200).nullable()"),
      change("string('note', 100)"),
      change("string('note', 100).nullable()"),
      '"items.note" is NOT NULL but should not be',
    ],
    [
      change("decimal('price', 14, 4).nullable()"),
      change("decimal('price', 10, 4).nullable()"),
      change("decimal('price', 10, 2).nullable()"),
      '(10,4) instead of',
    ],
    [
      alter("table.dropUnique(['code'])"),
      alter("table.index('code', 'items_code_unique')"),
      alter("table.unique('code')"),
      'the index "items_code_unique" of "items" has definition',
    ],
    [
      alter("table.dropForeign(['owner_id'])"),
      alter(ownerKey),
      alter(`${ownerKey}.onDelete('cascade')`),
      'the foreign key',
    ],
    [
      alter("table.foreign('maker_id').references('id').on('owners')"),
      '',
      alter("table.dropForeign(['maker_id'])"),
      'should not be there',
    ],
    [
      change("enum('state', ['new', 'old', 'lost']).default('new')"),
      change("string('state').default('new')"),
      change("enum('state', ['new', 'old']).default('new')"),
      'the check',
    ],
    [raw(view('id < 5')), '', raw('drop view cheap'), 'the view "cheap" should not be there'],
    [
      raw('drop view cheap', view('id < 9')),
      raw('drop view cheap', view('id < 6')),
      raw('drop view cheap', view('ID<5')),
      'the view "cheap" has definition',
    ],
    [
      "await DB.table('owners').insert({ id: 7 });",
      '',
      "await DB.table('owners').where('id', 7).delete();",
      'up() cannot run again',
    ],
    ['', "throw new Error('never');", '', 'down() fails: never'],
  ],
  sqlite: [
    [
      raw('create trigger stamp after insert on owners begin delete from items; end'),
      '',
      raw('drop trigger stamp'),
      'the trigger "stamp"',
    ],
    [
      raw('drop table extras'),
      raw('create table extras (a text, b int generated always as (length(a)) virtual)'),
      raw('CREATE TABLE "extras" (`b` INT AS (length("a")), [a] TEXT COLLATE NOCASE)'),
      'lacks its collation nocase',
    ],
  ],
  pgsql: [
    [
      raw("create function one() returns int language sql as 'select 1'"),
      '',
      raw('drop function one'),
      'the routine "one()"',
    ],
    [raw("create type mood as enum ('ok')"), '', raw('drop type mood'), 'the type "mood"'],
    [
      raw('create schema if not exists other', 'create table other.a (id serial primary key)'),
      '',
      raw('drop table other.a'),
      'the table "other.a"',
    ],
    [
      raw('drop table extras'),
      raw('create table extras (a text, b int generated always as (length(a)) stored)'),
      raw('create table extras (b int generated always as (length(a)) stored, a text collate "C")'),
      'lacks its collation C',
    ],
    [
      raw("comment on column items.code is 'x'"),
      '',
      raw('comment on column items.code is null'),
      'has comment x instead of none',
    ],
  ],
  mysql: [
    [
      raw('create trigger stamp before insert on owners for each row set @a = 1'),
      '',
      raw('drop trigger stamp'),
      'the trigger "stamp"',
    ],
    [raw('create procedure one() select 1'), '', raw('drop procedure one'), 'the procedure "one"'],
    [
      raw('drop table extras'),
      raw('create table extras (a text collate utf8mb4_bin, b int as (length(a) + 1))'),
      raw('create table extras (a text collate utf8mb4_bin, b int as (length(a)))'),
      '"extras.b" has generated',
    ],
  ],
};

const EXTRAS = {
  sqlite: 'create table extras (a text collate nocase, b int generated always as (length(a)) virtual)',
  pgsql: 'create table extras (a text collate "C", b int generated always as (length(a)) stored)',
  mysql: 'create table extras (a text collate utf8mb4_bin, b int as (length(a)))',
};

describeEngines((engine) => {
  const faults = [...FAULTS.all, ...FAULTS[engine]];
  const nameOf = (index) => `${index + 10}_change`;
  const appWith = (which) =>
    appOn(engine, {
      '01_shop': SHOP,
      '02_extras': migration(raw(EXTRAS[engine]), raw('drop table extras')),
      ...Object.fromEntries(faults.map((fault, index) => [nameOf(index), migration(fault[0], fault[which])])),
    });

  test('each faulty down() is found', async () => {
    const { findings } = await check((await appWith(1)).root);
    expect(findings).toEqual(
      faults.map((fault, index) => ({
        kind: 'down',
        connection: 'main',
        migration: nameOf(index),
        file: `db/migrations/${nameOf(index)}.ts`,
        line: 5,
        message: expect.stringContaining(fault[3]),
        steps: [expect.any(String)],
      })),
    );
  }, 60_000);

  test('their mended forms pass', async () => {
    expect((await check((await appWith(2)).root)).messages).toEqual([]);
  }, 60_000);
});

describeEngines(
  (engine) => {
    test('long checks that differ only at their ends are told apart', async () => {
      const add = (last) => raw(`alter table a add check (name not in ('${'x'.repeat(80)}', '${last}'))`);
      const { root } = await appOn(engine, {
        '1_a': oneWay([create('a'), add('one')], "acknowledged = 'it is the first';"),
        '2_b': migration(add('two'), ''),
      });
      expect((await check(root)).messages).toEqual([expect.stringMatching(/'two'.* should not be there/)]);
    });
  },
  ['pgsql'],
);

test('a faulty down() is found after it has run too, and cannot be acknowledged', async () => {
  const faulty = migration(alter("table.integer('n').nullable()", 'a'), '', "acknowledged = 'trust me';");
  const { root } = await migratedApp('sqlite', { '1_a': createsTable('a'), '2_b': faulty });
  expect((await check(root)).messages).toEqual(['After down(), the column "a.n" should not be there.']);
});

test('the lack of down() is a risk of a pending migration only', async () => {
  const pending = { '2_b': oneWay(''), '3_c': oneWay('', "acknowledged = 'only data';") };
  const { root } = await migratedApp('sqlite', { '1_a': oneWay('') }, pending);
  expect((await check(root)).findings).toMatchObject([{ kind: 'irreversible', migration: '2_b', line: 4 }]);
});
