import { writeFiles } from '../../support/apps.js';
import { migration, succeed } from '../../support/database.js';
import { describeEngines, openDirectly } from '../../support/engines.js';
import { alter, check, migratedApp, oneWay, raw, risksIn, SHOP } from '../../support/migration-checks.js';
import { create, inFolder } from '../../support/migrations.js';

const change = (column) => alter(`table.${column}.change()`);
const knex = (calls) => `await DB.knex().schema.alterTable('items', (table) => { ${calls}; });`;
const makerKey = alter("table.foreign('maker_id').references('id').on('owners')");
const NO_TRANSACTION = 'transaction = false;';

const SPARES = oneWay([...['a', 'b', 'c', 'd', 'e', 'f'].map(create), raw('create view v as select id from owners')]);

/** Makes a SQLite database large enough for a step that blocks writers to be a finding. */
const BALLAST = 'create table phenomine_ballast as select zeroblob(11000000)';

/** Checks that each line of a pending migration has the kind of risk beside it, or none. */
async function expectRisks(engine, steps, options = '') {
  const pending = {
    '3_steps': oneWay(
      steps.map(([code]) => code),
      options,
    ),
  };
  const { root, sql } = await migratedApp(engine, { '1_shop': SHOP, '2_spares': SPARES }, pending);
  if (engine === 'sqlite') await sql(BALLAST);
  const { findings } = await check(root);
  expect(risksIn(findings)).toEqual(steps.flatMap(([, kind], index) => (kind ? `${kind}:${index + 5}` : [])));
}

/** The calls that a finding's steps tell the user to make. */
const callsIn = ({ steps }) => steps.flatMap((step) => step.match(/DB\.raw\((['"]).*?\1\)(?=$|,| and)/g) ?? []);

describeEngines((engine) => {
  const on = (kinds) => kinds[engine];

  test('steps that destroy data or break running code are found, each at its line', () =>
    expectRisks(
      engine,
      [
        ["await Schema.drop('a');", 'drop-table'],
        [raw('DROP TABLE IF EXISTS b'), 'drop-table'],
        ["await DB.knex().schema.dropTable('c');", 'drop-table'],
        [create('c')],
        ["await Schema.drop('c');"],
        ["Schema.rename('d', 'dd');", 'rename-table'],
        ["await DB.knex().schema.renameTable('e', 'ee');", 'rename-table'],
        [alter("table.dropColumn('name')", 'dd'), 'drop-column'],
        [alter("table.dropColumn('name'); table.string('name').nullable()", 'ee'), 'drop-column'],
        [raw('alter table f /* old */ drop name'), 'drop-column'],
        [alter("table.renameColumn('state', 'status')"), 'rename-column'],
        [raw('alter table items rename column code to sku'), 'rename-column'],
        [change("string('note', 50).nullable()"), 'change-type'],
        [change("decimal('price', 10, 4).nullable()"), 'change-type'],
        [change("string('note', 50)"), 'not-null'],
        [change("string('name', 100)"), 'required-column'],
        [alter("table.integer('size')"), 'required-column'],
        ["await DB.table('f').where('id', 1).delete();", 'delete-rows'],
        ["await DB.knex()('f').truncate();", 'delete-rows'],
        [raw('drop view v'), 'drop-object'],
      ],
      NO_TRANSACTION,
    ));

  test('steps that block writers on this engine are found', () =>
    expectRisks(
      engine,
      [
        [alter("table.index('note')"), on({ sqlite: 'add-index', pgsql: 'add-index' })],
        [knex("table.unique('name')"), on({ sqlite: 'add-index', pgsql: 'add-index' })],
        [raw('create index by_price on items (price)'), on({ sqlite: 'add-index', pgsql: 'add-index' })],
        [makerKey, 'add-constraint'],
        [change("enum('state', ['new']).default('new')"), 'add-constraint'],
        [change("bigInteger('stock').default(0)"), 'rewrite-table'],
        [change("string('note', 150).nullable()"), on({ sqlite: 'rewrite-table' })],
        [raw('update items set stock = (select max(id) from owners where id > 1)'), 'update-rows'],
        ["await DB.table('items').whereNull('note').update({ note: '' });", 'update-rows'],
        ["await DB.table('items').whereNull('note').where('id', '<', 2000).update({ note: '' });"],
        ...on({
          sqlite: [],
          pgsql: [
            [raw('alter table items add check (stock > 0)'), 'add-constraint'],
            [raw('alter table items add luck float default random()'), 'rewrite-table'],
            [raw('reindex index by_price'), 'add-index'],
            [knex("table.renameColumn('price', 'cost')"), 'rename-column'],
            [raw('do $$ begin alter table f rename name to title; end $$'), 'rename-column'],
          ],
          mysql: [
            [raw('alter table items add check (stock > 0)'), 'add-constraint'],
            [raw('alter table items add twice int as (stock * 2) stored'), 'rewrite-table'],
            [raw('create fulltext index words on items (note);'), 'add-index'],
            [raw('alter table f add index (name), lock = shared'), 'rewrite-table'],
            [knex("table.renameColumn('price', 'cost')"), 'rename-column'],
          ],
        }),
      ],
      NO_TRANSACTION,
    ));

  test('safe steps are no finding', () =>
    expectRisks(engine, [
      ["await DB.table('items').where('id', '<', 1000).update({ note: 'drop table items' });"],
      [alter("table.string('colour').nullable(); table.integer('size').default(1)")],
      [knex("table.string('shape')")],
      [alter("table.renameColumn('colour', 'color')")],
      [alter("table.dropIndex(['stock'])")],
      ["await DB.table('items').insert({ code: 'a' });"],
      [raw('drop view v')],
      [raw('create view v as select id, 1 as one from owners')],
      ["await Schema.create('parts', (table) => { table.id(); table.foreignId('item_id').constrained('items'); });"],
    ]));

  test('a constraint is said to fail only where a row can break it', async () => {
    const steps = [
      change("enum('state', ['new', 'old', 'lost']).default('new')"),
      alter("table.enum('size', ['s', 'm']).default('s')"),
      alter("table.foreignId('buyer_id').nullable().constrained('owners')"),
      change("enum('state', ['new', 'lost', 'found']).default('new')"),
      alter("table.foreignId('seller_id').default(1).constrained('owners')"),
      makerKey,
    ];
    const { findings } = await check((await migratedApp(engine, { '1_shop': SHOP }, { '2_a': oneWay(steps) })).root);
    expect(findings.filter(({ message }) => message.includes('fails if')).map(({ line }) => line)).toEqual([8, 9, 10]);
    expect(findings.some(({ steps: [first] }) => first.startsWith('Add the column as a string'))).toBe(
      engine === 'pgsql',
    );
  });

  test('a table that an earlier pending migration creates has no risks', async () => {
    const steps = [
      alter("table.index('name'); table.integer('size')", 'fresh'),
      "await Schema.rename('fresh', 'fresher');",
      alter("table.dropColumn('name')", 'fresher'),
      "await Schema.drop('fresher');",
    ];
    const pending = { '2_create': oneWay(create('fresh')), '3_change': oneWay(steps) };
    expect(risksIn((await check((await migratedApp(engine, { '1_shop': SHOP }, pending)).root)).findings)).toEqual([]);
  });
});

test("knex's way to rebuild a SQLite table is one step, and drops no table", () => {
  const rebuild = (columns) =>
    `for (const sql of ${JSON.stringify([
      `create table _knex_temp_alter123 (${columns})`,
      'drop table "a"',
      'alter table "_knex_temp_alter123" rename to "a"',
    ])}) await DB.raw(sql);`;
  return expectRisks('sqlite', [
    [rebuild('id integer primary key autoincrement, name varchar(300)'), 'rewrite-table'],
    [rebuild('id integer primary key autoincrement'), 'drop-column'],
  ]);
});

test('in a small SQLite database, a step that only blocks writers is a notice', async () => {
  const steps = [
    alter("table.index('note')"),
    change("string('note', 150).nullable()"),
    change("enum('state', ['new', 'old', 'lost']).default('new')"),
    alter("table.foreignId('buyer_id').nullable().constrained('owners')"),
    raw('update items set stock = 1'),
    makerKey,
    change("string('note', 150)"),
  ];
  const { root } = await migratedApp('sqlite', { '1_shop': SHOP }, { '2_steps': oneWay(steps) });
  const { findings, stderr } = await check(root);
  expect(risksIn(findings)).toEqual(['add-constraint:10', 'not-null:11']);
  expect(stderr).toMatch(/^Notice 2_steps blocks writers, but only for a moment.*\n$/);
});

test('a reason acknowledges the risks, and a blank does not', async () => {
  const drops = (column, reason) => oneWay(alter(`table.dropColumn('${column}')`), `acknowledged = '${reason}';`);
  const pending = { '2_note': drops('note', 'unused since May'), '3_price': drops('price', ' ') };
  const { findings, stderr } = await check((await migratedApp('sqlite', { '1_shop': SHOP }, pending)).root);
  expect(findings.map(({ kind, migration: name }) => `${kind} ${name}`)).toEqual([
    'drop-column 3_price',
    'irreversible 3_price',
  ]);
  expect(stderr).toMatch(/2_note acknowledges 2 risks: unused since May\n.*3_price gives no reason/);
});

/** Returns the one risk of a step, and the risks that are left once the migrations from `rewrite` replace it. */
async function followAdvice(engine, step, rewrite) {
  const { root } = await migratedApp(engine, { '1_shop': SHOP }, { '2_risky': oneWay(step) });
  const [finding] = (await check(root)).findings;
  const safe = Object.fromEntries(rewrite(callsIn(finding)).map((text, index) => [`${index + 2}_safe`, text]));
  const app = await migratedApp(engine, { '1_shop': SHOP }, safe);
  return { ...app, kind: finding.kind, left: risksIn((await check(app.root)).findings) };
}

describeEngines(() => {
  const separately = (calls) => calls.map((call) => oneWay(`await ${call};`));

  test.each([
    ['a foreign key', makerKey],
    ["an enum's new value", change("enum('state', ['new', 'old', 'lost']).default('new')")],
    ['a check', raw("alter table items add check (name <> 'x')")],
  ])('the advised SQL adds %s without a finding', async (_, step) => {
    expect(await followAdvice('pgsql', step, separately)).toMatchObject({ kind: 'add-constraint', left: [] });
  });

  test('the advised steps set NOT NULL without a finding', async () => {
    const step = change("string('note', 100)");
    const rewrite = ([add, validate, drop]) => [...separately([add, validate]), oneWay([step, `await ${drop};`])];
    expect(await followAdvice('pgsql', step, rewrite)).toMatchObject({ kind: 'not-null', left: [] });
  });

  test('an index that is built concurrently is no finding, nor is a key made from it', () =>
    expectRisks(
      'pgsql',
      [
        [raw('create unique index concurrently by_name on a (id)')],
        [raw('alter table a drop constraint a_pkey, add primary key using index by_name')],
        [raw('alter index items_stock_index rename to by_stock')],
      ],
      NO_TRANSACTION,
    ));

  test('a lock that an earlier step holds makes a risk of a validation or an update', () =>
    expectRisks('pgsql', [
      [raw('alter table items add constraint positive check (stock >= 0) not valid')],
      [raw('alter table items validate constraint positive'), 'add-constraint'],
      ["await DB.table('items').where('id', 1).update({ stock: 1 });", 'update-rows'],
      ["await DB.table('a').where('id', 1).update({ name: 'x' });"],
    ]));

  test('types, and tables in other schemas, are covered', async () => {
    const made = ['create schema other', 'create table other."A" (b int, role int)', "create type mood as enum ('a')"];
    const ran = { '1_other': oneWay(raw(...made)) };
    const steps = [
      'alter table other."A" rename b to c',
      'alter table other."A" drop role',
      'alter table other."A" set schema public',
      "alter type mood add value 'b'",
      "alter type mood rename value 'a' to 'c'",
    ].map((sql) => raw(sql));
    const { root } = await migratedApp('pgsql', ran, { '2_steps': oneWay(steps) });
    expect(risksIn((await check(root)).findings)).toEqual([
      'rename-column:5',
      'drop-column:6',
      'rename-table:7',
      'change-type:9',
    ]);
  });

  test('the server agrees on which statements read the table under a lock that blocks writers', async () => {
    const { settings } = await migratedApp('pgsql', { '1_shop': SHOP });
    const db = await openDirectly(settings);
    const scans = async () => Number((await db.query("select pg_stat_get_xact_numscans('items'::regclass) as n"))[0].n);
    const blocks = async (sql) => {
      await db.query('begin');
      const before = await scans();
      await db.query(sql);
      const locks = await db.query(`select from pg_locks where relation = 'items'::regclass
          and pid = pg_backend_pid() and mode ~ '^(Share|ShareRowExclusive|AccessExclusive)Lock'`);
      const hasScanned = (await scans()) > before;
      await db.query('commit');
      return hasScanned && locks.length > 0;
    };
    await db.query("insert into owners values (1); insert into items (maker_id, note) values (1, 'a')");
    const expected = {
      'create index on items (note)': true,
      'alter table items add foreign key (maker_id) references owners': true,
      'alter table items add check (stock >= 0)': true,
      'alter table items alter maker_id set not null': true,
      'alter table items alter stock type bigint': true,
      'alter table items alter name type varchar(200)': false,
      'alter table items add constraint is_set check (note is not null) not valid': false,
      'alter table items validate constraint is_set': false,
      'alter table items alter note set not null': false,
    };
    const seen = {};
    for (const sql of Object.keys(expected)) seen[sql] = await blocks(sql);
    await db.close();
    expect(seen).toEqual(expected);
  });
}, ['pgsql']);

describeEngines(() => {
  test('the advised steps add a foreign key without a finding, and it is enforced', async () => {
    const rewrite = ([off, back]) => [oneWay([`await ${off};`, makerKey, `await ${back};`])];
    const app = await followAdvice('mysql', makerKey, rewrite);
    expect(app).toMatchObject({ kind: 'add-constraint', left: [] });
    await succeed(app.root, 'migrate');
    await expect(app.sql('insert into items (maker_id) values (9)')).rejects.toThrow(/foreign key/);
  });
}, ['mysql']);

describeEngines((engine) => {
  test('the advised way to rename a column leaves only the drop to acknowledge', async () => {
    const { root } = await migratedApp(engine, { '1_shop': SHOP });
    const drop = alter("table.dropColumn('note')");
    const addBack = alter("table.string('note', 100).nullable()");
    const steps = {
      '2_add': migration(alter("table.string('remark').nullable()"), alter("table.dropColumn('remark')")),
      '3_copy': migration(raw('update items set remark = note where id between 1 and 1000'), '', NO_TRANSACTION),
      '4_drop': migration(drop, addBack, "acknowledged = 'the code reads remark';"),
    };
    writeFiles(root, inFolder(steps));
    expect(await check(root)).toMatchObject({
      findings: [],
      stderr: expect.stringMatching(/^.*4_drop ack.*1 risk.*\n$/),
    });
  });
});
