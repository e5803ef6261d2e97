import { types } from 'node:util';
import { DB } from 'phenomine/database';
import { bootApp } from '../../support/apps.js';
import { succeed } from '../../support/database.js';
import { createDatabase, describeEngines } from '../../support/engines.js';
import { relationsIn, rowTypes, schemaIn, schemaText, typesOf } from '../../support/schema-types.js';
import { ODD_VALUES, SAMPLE, typedSampleApp } from './schema-types-fixture.js';

const TESTS = {
  unknown: () => true,
  null: (value) => value === null,
  Date: types.isDate,
  Buffer: (value) => Buffer.isBuffer(value),
};

function satisfies(value, type) {
  if (type.endsWith('[]')) return value.every((item) => satisfies(item, type.slice(0, -2)));
  return type.split(' | ').some((part) => TESTS[part]?.(value) ?? (part === typeof value || part === `'${value}'`));
}

/** Lists the columns whose values do not have the written type. */
function mismatches(row, written) {
  expect(Object.keys(written).sort()).toEqual(Object.keys(row).sort());
  return Object.keys(row).filter((column) => !satisfies(row[column], written[column]));
}

describeEngines((engine) => {
  test('the same migrations give the same file on every engine, and rows have the types that it states', async () => {
    const root = await typedSampleApp(await createDatabase(engine));
    const text = schemaText(root);
    expect(text).toBe(SAMPLE);
    expect(schemaIn(text).tables.samples.columns.odd.values).toEqual(ODD_VALUES);

    const app = await bootApp(root);
    await DB.table('users').insert({ email: 'a@example.com' });
    const uuid = crypto.randomUUID();
    await DB.table('samples').insert({
      author_id: 1,
      count: 1,
      big: '9007199254740993',
      price: 1.5,
      whole: 3,
      ratio: 0.5,
      weight: 2,
      day: '2024-03-10',
      clock: '09:05:00',
      seen_at: new Date(),
      token: uuid,
      reference: uuid,
      odd: 'größe',
      size: 'm',
      meta: { a: 1 },
      bytes: Buffer.from('a'),
    });
    expect(mismatches(await DB.table('samples').first(), rowTypes(text, 'SamplesRow'))).toEqual([]);
    expect(mismatches(await DB.table('summaries').first(), rowTypes(text, 'SummariesRow'))).toEqual([]);
    await app.close();
  });

  test('any name yields a valid file, and a table that cannot be addressed is reported', async () => {
    const quote = engine === 'mysql' ? (name) => `\`${name}\`` : (name) => `"${name.replaceAll('"', '""')}"`;
    const names = ['two words', `it's "x"`, '*/ ${a} \\', 'two\nlines', 'größe', '名前', '1st', 'constructor', 'a?'];
    const cased = engine === 'sqlite' ? [] : ['Item', 'item'];
    const columns = names.map((name) => `${quote(name)} integer`).join(', ');
    const { root, schema, text, stderr } = await typesOf(
      engine,
      [...names, ...cased, '__proto__', 'a.b', 'a:b'].map((name) => `create table ${quote(name)} (${columns})`),
    );
    expect(Object.keys(schema.tables)).toEqual([...names, ...cased].sort());
    for (const table of Object.values<any>(schema.tables)) expect(Object.keys(table.columns)).toEqual(names.toSorted());
    const interfaces = text.match(/(?<=^export interface )\w+/gm);
    expect(new Set(interfaces).size).toBe(names.length + cased.length);
    expect(stderr.match(/(?<=The table ").*(?=" is left out)/g)).toEqual(['__proto__', 'a.b', 'a:b']);
    expect((await succeed(root, 'db:types')).stdout).toContain('is up to date');
  });

  test('a check is an enum only if it says nothing else', async () => {
    const type = `varchar(9) ${engine === 'mysql' ? 'collate utf8mb4_bin' : ''} not null`;
    const { text } = await typesOf(engine, [
      `create table t (a ${type} check (a in ('x', 'y')), b ${type}, c ${type}, d ${type}, e integer not null,
        check (b in ('x') or c = 'y'), check (c not in ('x', 'y')), check (lower(d) in ('x')), check (e in (1, 2)))`,
    ]);
    expect(rowTypes(text, 'TRow')).toEqual({ a: "'x' | 'y'", b: 'string', c: 'string', d: 'string', e: 'number' });
  });
});

describeEngines(
  (engine) => {
    test("arrays, native enums, domains, partitions and other schemas' parents", async () => {
      const { root, text, schema } = await typesOf(engine, [
        `create type mood as enum ('sad', 'glad'); create domain positive as integer default 1;
        create schema shop; create table shop.owners (id serial primary key); create table shop.unrelated (id integer);
        create table parts (id integer primary key) partition by range (id);
        create table parts_1 partition of parts default;
        create table t (owner_id integer references shop.owners, part_id integer references parts, mood mood not null,
          size positive not null, tags text[] not null, days date[] not null, times timestamptz[] not null, span interval);
        insert into t values (null, null, 'sad', 1, '{a}', '{2024-03-10}', '{2024-03-10}', '1 day')`,
      ]);
      expect(relationsIn(schema)).toEqual({
        parts: ['ts hasMany t'],
        'shop.owners': ['ts hasMany t'],
        t: ['owner belongsTo shop.owners', 'part belongsTo parts'],
      });
      const written = rowTypes(text, 'TRow');
      expect(written).toMatchObject({ mood: "'sad' | 'glad'", tags: 'string[]', times: 'Date[]', span: 'unknown' });
      expect(schema.tables.t.columns.size).toEqual({ type: 'integer', hasDefault: true });
      const app = await bootApp(root);
      expect(mismatches(await DB.table('t').first(), written)).toEqual([]);
      await app.close();
    });
  },
  ['pgsql'],
);

describeEngines(
  (engine) => {
    test('a native enum has its values, and a check that ignores case has none', async () => {
      const { text } = await typesOf(engine, [
        `create table t (a enum('x', 'it''s') not null, b char(1) collate utf8mb4_general_ci not null check (b in ('x')))`,
      ]);
      expect(rowTypes(text, 'TRow')).toEqual({ a: String.raw`'x' | 'it\'s'`, b: 'string' });
    });
  },
  ['mysql'],
);

describeEngines(
  (engine) => {
    test('a view whose table is gone is reported', async () => {
      const statements = ['create table t (a integer)', 'create view v as select a from t', 'drop table t'];
      const { schema, stderr } = await typesOf(engine, [...statements, 'create table u (a integer)']);
      expect(Object.keys(schema.tables)).toEqual(['u']);
      expect(stderr).toContain('The table "v" is left out');
    });
  },
  ['sqlite', 'mysql'],
);

test('a column named __proto__ is a member like any other', async () => {
  const { schema } = await typesOf('sqlite', ['create table t (__proto__ text)']);
  expect(Object.keys(schema.tables.t.columns)).toEqual(['__proto__']);
});
