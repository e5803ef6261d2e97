// Schema writes SQL of its own only where knex's is wrong or missing. Each test shows one such case with plain knex, and
// docs/internals.md lists them. When a test fails because knex has been corrected, our SQL for that case can go.
import { join } from 'node:path';
import knex from 'knex';
import { tempFolder } from '../../support/apps.js';
import { createDatabase, describeEngines } from '../../support/engines.js';

const CLIENTS = { sqlite: 'better-sqlite3', pgsql: 'pg', mysql: 'mysql2' };

function usePlainKnex(engine) {
  const current: any = {};
  beforeEach(async () => {
    const connection =
      engine === 'sqlite' ? { filename: join(tempFolder(), 'a.sqlite') } : (await createDatabase(engine)).url;
    current.db = knex({ client: CLIENTS[engine], connection, useNullAsDefault: true });
  });
  afterEach(() => current.db.destroy());
  return current;
}

/** What knex would send, without a database. */
const sqlOf = (engine, method, define) =>
  knex({ client: CLIENTS[engine], useNullAsDefault: true })
    .schema[method]('t', define)
    .toSQL()
    .map(({ sql }) => sql);

describe.each(Object.keys(CLIENTS))('for %s, knex', (engine) => {
  const created = (define) => sqlOf(engine, 'createTable', define)[0];

  test('does not quote the name *, or the name of a check', () => {
    expect(created((t) => [t.text('*'), t.check('1 = 1', {}, 'two words')])).toMatch(/\(\* text, constraint two words/);
  });

  test('turns a default that is a Date or a Buffer into its toString()', () => {
    const sql = created((t) => [
      t.dateTime('a').defaultTo(new Date(0)),
      t.binary('b', 9).defaultTo(Buffer.from([255])),
    ]);
    expect(sql).toMatch(/GMT.*\uFFFD/);
  });

  test('drops the backslash before a ? in a raw default', () => {
    expect(created((t) => t.string('a').defaultTo(t.client.raw("'\\?'")))).toContain("default '?'");
  });

  test('has no method for a generated column, an update time, a concurrent index or renaming an index', () => {
    const names: string[] = [];
    sqlOf(engine, 'alterTable', (t) => {
      for (const builder of [t, t.text('a')]) for (const name in builder) names.push(name);
      t.index('a', 'i', { concurrently: true });
    }).forEach((sql) => names.push(sql));
    expect(names).toEqual(expect.arrayContaining(['renameColumn', 'defaultTo']));
    expect(names.filter((name) => /generated|stored|update|concurrent|renameIndex/i.test(name))).toEqual([]);
  });
});

describeEngines(
  (engine) => {
    const current = usePlainKnex(engine);

    test('knex declares several types alike, and its JSON column turns a document into another number', async () => {
      const { db } = current;
      await db.schema.createTable('t', (t) => [
        t.decimal('a'),
        t.double('b'),
        t.smallint('c'),
        t.timestamp('d', { precision: 6 }),
        t.json('e'),
      ]);
      const types = Object.values<any>(await db('t').columnInfo()).map(({ type }) => type);
      expect(types).toEqual(['float', 'float', 'integer', 'datetime', 'json']);
      await db('t').insert({ e: '12345678901234567890' });
      expect(await db('t').first(db.raw('cast(e as text) as e'))).not.toEqual({ e: '12345678901234567890' });
    });

    test.each([
      ['dropColumn', (t) => t.dropColumn('a')],
      ['alter', (t) => t.string('a', 9).alter()],
      ['foreign', (t) => t.foreign('a').references('t.id')],
    ])("in a transaction, knex's %s deletes the child rows and the triggers", async (_, change) => {
      const { db } = current;
      await db.schema.createTable('t', (t) => [t.increments(), t.string('a')]);
      await db.schema.createTable('children', (t) => t.integer('t_id').references('t.id').onDelete('cascade'));
      await db('t').insert({ id: 1 });
      await db('children').insert({ t_id: 1 });
      await db.raw('create trigger mine after insert on t begin select 1; end');
      await db.transaction((trx) => trx.schema.alterTable('t', change));
      expect([await db('children'), await db('sqlite_schema').where('type', 'trigger')]).toEqual([[], []]);
    });
  },
  ['sqlite'],
);

describeEngines(
  (engine) => {
    const current = usePlainKnex(engine);

    test("knex's alter() cuts text", async () => {
      const { db } = current;
      await db.schema.createTable('t', (t) => t.string('a'));
      await db('t').insert({ a: 'Annabel' });
      await db.schema.alterTable('t', (t) => t.string('a', 3).alter());
      expect(await db('t')).toEqual([{ a: 'Ann' }]);
    });

    test('knex names a primary key without looking whether the name is free', async () => {
      const { db } = current;
      const create = () => db.schema.createTable('t', (t) => t.integer('a').primary());
      await create();
      await db.schema.renameTable('t', 'old');
      await expect(create()).rejects.toThrow('"t_pkey" already exists');
    });

    test('knex loses a quote in a comment and the precision of a time, reads a[1] as an item, and has no identity', () => {
      const define = (t) => [t.time('a[1]', { precision: 3 }), t.bigIncrements('id').comment("a''b")];
      expect(sqlOf(engine, 'createTable', define)).toEqual([
        'create table "t" ("a"[1] time, "id" bigserial primary key)',
        `comment on column "t"."id" is 'a''b'`,
      ]);
    });
  },
  ['pgsql'],
);

describeEngines(
  (engine) => {
    const current = usePlainKnex(engine);

    test('knex leaves a table behind when one of its indexes fails', async () => {
      const { db } = current;
      await expect(db.schema.createTable('t', (t) => [t.integer('a'), t.index('nope')])).rejects.toThrow('nope');
      expect(await db.schema.hasTable('t')).toBe(true);
    });

    test("knex's renameColumn() loses the column's comment", async () => {
      const { db } = current;
      await db.schema.createTable('t', (t) => t.integer('a').notNullable().comment('Kept'));
      await db.schema.alterTable('t', (t) => t.renameColumn('a', 'b'));
      expect((await db.raw('show full columns from t'))[0]).toMatchObject([{ Field: 'b', Comment: '' }]);
    });

    test('knex drops the default of a text, ends bytes at 64 KB, makes ids unsigned, and leaves a backslash in a comment', () => {
      const define = (t) => [t.text('a').defaultTo('x'), t.binary('b').comment('a\\n'), t.bigIncrements('id')];
      expect(sqlOf(engine, 'createTable', define)).toEqual([
        "create table `t` (`a` text, `b` blob comment 'a\\n', `id` bigint unsigned not null auto_increment primary key)",
      ]);
    });
  },
  ['mysql'],
);
