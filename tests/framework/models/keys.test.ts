// Relations over keys that are not one integer, compared with the engine's own joins.
import { DB, model } from 'phenomine/database';
import { bootApp } from '../../support/apps.js';
import { describeEngines, directSql } from '../../support/engines.js';
import { typesOf } from '../../support/schema-types.js';
import { statementsOf } from './help-desk.js';

const UUID = '0b0e3a52-6f0c-4d0e-9d6b-1f6f7d6c2a1';

describeEngines((engine) => {
  // Each engine gets a text type that ignores case.
  const code = { sqlite: 'varchar(8) collate nocase', mysql: 'varchar(8)', pgsql: 'varchar(8) collate loose' }[engine];
  const binary = { sqlite: 'blob', mysql: 'binary(2)', pgsql: 'bytea' }[engine];
  const bytes = (hex) => (engine === 'pgsql' ? `'\\x${hex}'` : `x'${hex}'`);
  const uuid = engine === 'pgsql' ? 'uuid' : 'char(36)';
  const pair = (name, type, [a, b], [c, d] = [a, b]) => [
    `create table ${name}s (k ${type} not null primary key, n integer not null)`,
    `create table ${name}_items (id integer primary key, ${name}_id ${type}, foreign key (${name}_id) references ${name}s (k))`,
    `insert into ${name}s values (${a}, 1), (${b}, 2)`,
    `insert into ${name}_items values (1, ${a}), (2, ${c}), (3, ${d}), (4, null)`,
  ];
  let settings;
  let app;
  const modelOf = (table): any => class extends model(table as never) {};
  const query = (table) => modelOf(table).query();
  const sqlPairs = async (text) =>
    (await directSql(settings, `${text} order by 1, 2`)).map((row) => Object.values(row).map(Number));

  beforeAll(async () => {
    const made = await typesOf(engine, [
      ...(engine === 'pgsql'
        ? ["create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"]
        : []),
      ...pair('code', code, ["'ab'", "'CD'"], ["'AB'", "'cd'"]),
      ...pair('token', uuid, [`'${UUID}1'`, `'${UUID}2'`]),
      ...pair('digest', binary, [bytes('ff01'), bytes('fe01')]),
      ...pair('huge', 'bigint', ['9007199254740992', '9007199254740993']),
      ...pair('day', 'date', ["'2024-01-01'", "'2024-01-02'"]),
      'create table labels (id integer primary key)',
      `create table code_labels (code_id ${code} not null, label_id integer not null, foreign key (code_id) references codes (k), foreign key (label_id) references labels (id))`,
      'insert into labels values (1), (2)',
      "insert into code_labels values ('AB', 1), ('ab', 2), ('cd', 2)",
      'create table orders (shop integer not null, number integer not null, n integer not null, primary key (shop, number))',
      'create table order_items (id integer primary key, shop integer, number integer, foreign key (shop, number) references orders (shop, number))',
      'insert into orders values (1, 1, 1), (1, 2, 2), (2, 1, 3), (2, 2, 4)',
      'insert into order_items values (1, 1, 1), (2, 1, 2), (3, 2, 1), (4, 2, 2), (5, 2, 2), (6, null, 2)',
      `create table receipts (k varchar(2) not null primary key, code_id ${code} not null, foreign key (code_id) references codes (k))`,
      'create table parents (id integer primary key)',
      'create table children (id integer primary key, parent_id integer not null, foreign key (parent_id) references parents (id))',
    ]);
    settings = made.settings;
    app = await bootApp(made.root);
  });
  afterAll(() => app.close());

  test.each(['code', 'token', 'digest', 'huge', 'day'])('a key of the %ss', async (name) => {
    const expected = await sqlPairs(`select p.n, i.id from ${name}s p join ${name}_items i on p.k = i.${name}_id`);
    expect(expected).toHaveLength(3);
    const parents = await query(`${name}s`).with(`${name}_items`).withCount(`${name}_items`).orderBy('n').get();
    expect(parents.flatMap((row) => row[`${name}_items`].map(({ id }) => [row.n, id]))).toEqual(expected);
    expect(parents.map((row) => row[`${name}_items_count`])).toEqual([2, 1]);
    const items = await query(`${name}_items`).select('id').with(name).orderBy('id').get();
    expect(items.map((row) => [row[name]?.n, row.id])).toEqual([...expected, [undefined, 4]]);
  });

  test('a pivot table whose keys differ in case', async () => {
    const expected = await sqlPairs('select c.n, p.label_id from codes c join code_labels p on c.k = p.code_id');
    const codes = await query('codes').with('labels').orderBy('n').get();
    expect(codes.flatMap(({ n, labels }) => labels.map(({ id }) => [n, id]))).toEqual(expected);
    expect(expected).toHaveLength(3);
  });

  test('a row that has been deleted still loads its parent', async () => {
    const receipt = await modelOf('receipts').create({ k: 'zz', code_id: 'ab' });
    await receipt.delete();
    expect((await receipt.load('code')).code.n).toBe(1);
  });

  test('a factory does not repeat a short key', async () => {
    expect(await modelOf('receipts').factory().count(50).create({ code_id: 'ab' })).toHaveLength(50);
  });

  test('a key of two columns', async () => {
    const join = 'select o.n, i.id from orders o join order_items i on o.shop = i.shop and o.number = i.number';
    const orders = await query('orders').whereIn('n', [1, 4]).with('order_items.order').orderBy('n').get();
    expect(orders.flatMap((row) => row.order_items.map(({ id, order }) => [order.n, id]))).toEqual(
      await sqlPairs(`${join} where o.n in (1, 4)`),
    );
    await orders[1].update({ n: 40 });
    expect(await DB.table('orders').orderBy('n').pluck('n')).toEqual([1, 2, 3, 40]);
    await expect(query('orders').find(1)).rejects.toThrow('needs a primary key of one column');
  });

  test('100,000 parents take one query for their children', async () => {
    const digit = `(${Array.from({ length: 10 }, (_, n) => `select ${n} as n`).join(' union all ')})`;
    const names = ['a', 'b', 'c', 'd', 'e'];
    const number = names.map((name, power) => `${name}.n * ${10 ** power}`).join(' + ');
    await DB.unprepared(
      `insert into parents select ${number} from ${names.map((name) => `${digit} ${name}`).join(', ')}`,
    );
    await DB.unprepared('insert into children values (1, 0), (2, 99999), (3, 99999)');
    let rows;
    const statements = await statementsOf(async () => {
      rows = await query('parents').with('children').orderBy('id').get();
    });
    expect([statements.length, rows.length]).toEqual([2, 100_000]);
    expect(rows.flatMap(({ id, children }) => (children.length > 0 ? [[id, children.length]] : []))).toEqual([
      [0, 1],
      [99_999, 2],
    ]);
  });
});
