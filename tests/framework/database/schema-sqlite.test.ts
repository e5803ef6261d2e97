import { DB, ForeignKeyViolationError, Schema } from 'phenomine/database';
import { directSql, useEngine } from '../../support/engines.js';

const current = useEngine('sqlite');

const run = async (...statements) => {
  for (const sql of statements) await DB.raw(sql);
};
const catalogue = () => DB.raw('select type, name, tbl_name, sql from sqlite_schema order by name');

describe('a rebuild', () => {
  beforeEach(() =>
    run(
      `create table Users ( -- people, (not robots
        id integer primary key autoincrement,
        [e,mail] text collate nocase not null unique /* , */,
        name varchar(20) default 'a,b)' constraint named check (name <> 'root') collate nocase,
        age int default (6 * 7) check (age >= 0),
        boss int default null references users on delete set null not deferrable,
        shout text generated always as (upper(name)) stored,
        twice as (age * 2),
        constraint sane check (age < 200) unique (name, age)
      )`,
      'create table log (line text)',
      'create index adults on users (name) where age >= 18',
      'create unique index lowered on users (lower(name) desc)',
      'create trigger added after insert on users begin insert into log values (new.name); end',
      'create trigger removed after delete on USERS begin insert into log values (old.name); end',
      'create view names as select name from users',
      "insert into users ([e,mail], name, boss) values ('a', 'Ann', 2), ('b', 'Bob', null), ('c', 'Cy', 1)",
      'delete from users where id = 3',
    ),
  );

  test('keeps everything that is attached to the table', async () => {
    const others = async () => (await catalogue()).filter(({ name }) => name !== 'Users');
    const state = async () => [await others(), await DB.table('users').get(), await DB.table('log').get()];
    const before = await state();
    await Schema.table('users', (table) => table.text('name').default('new').change());
    expect(await state()).toEqual(before);
    expect(await directSql(current.settings, 'pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);

    await run("insert into users ([e,mail]) values ('d')", 'delete from users where id = 2', 'vacuum');
    expect(await DB.raw("select id, age, shout, twice from users where name = 'NEW'")).toEqual([
      { id: 4, age: 42, shout: 'NEW', twice: 84 },
    ]);
    expect(await DB.raw('select boss from users where id = 1')).toEqual([{ boss: null }]);
    expect(await DB.table('names').count()).toBe(2);
    expect(await DB.table('log').count()).toBe(6);
    for (const [change, rule] of [
      ["name = 'root'", 'named'],
      ['age = -1', 'age >= 0'],
      ['age = 200', 'sane'],
      ["[e,mail] = 'D'", 'UNIQUE'],
      ['boss = 9', 'FOREIGN KEY'],
    ]) {
      await expect(DB.raw(`update users set ${change} where id = 1`)).rejects.toThrow(rule);
    }
  });

  test('is undone with its transaction, and leaves the schema table read-only', async () => {
    const before = await catalogue();
    const failing = DB.transaction(async () => {
      await Schema.table('users', (table) => table.timestamps());
      throw new Error('later');
    });
    await expect(failing).rejects.toThrow('later');
    expect(await catalogue()).toEqual(before);
    expect(await DB.table('users').first()).not.toHaveProperty('created_at');
    await expect(DB.transaction(() => run('pragma writable_schema = on', 'delete from sqlite_schema'))).rejects.toThrow(
      'may not be modified',
    );
  });

  test('is seen by handles that were open before it', async () => {
    const read = () => Promise.all([1, 2, 3].map(() => DB.table('users').first()));
    await read();
    await Schema.table('users', (table) => table.timestamps());
    for (const row of await read()) expect(row).toHaveProperty('created_at');
  });

  test('removes keys that the table was declared with', async () => {
    await Schema.table('users', (table) => {
      table.dropForeign(['boss']);
      table.dropUnique(['e,mail']);
    });
    await run("update users set boss = 9, [e,mail] = 'same'");
    await expect(DB.raw('update users set [e,mail] = null')).rejects.toThrow('NOT NULL');
  });

  test('refuses to drop a column that a view or a generated column needs', async () => {
    const before = await catalogue();
    await expect(
      Schema.table('users', (table) => {
        table.dropUnique(['name', 'age']);
        table.dropColumn('age');
      }),
    ).rejects.toThrow('age');
    await expect(Schema.table('users', (table) => table.text('shout').change())).rejects.toThrow('generated column');
    expect(await catalogue()).toEqual(before);
  });
});

test('a rebuild keeps rowids, WITHOUT ROWID, and rows that ON CONFLICT would drop', async () => {
  await run(
    'create table a (n text unique on conflict ignore)',
    "insert into a (rowid, n) values (7, '1.0'), (9, '1')",
    'create table b (k text primary key, n int) without rowid, strict',
    "insert into b values ('k', 1)",
  );
  await Schema.table('a', (table) => table.string('n').change());
  await expect(Schema.table('a', (table) => table.double('n').change())).rejects.toThrow('same values');
  await Schema.table('b', (table) => table.text('n').change());
  expect(await DB.raw('select rowid from a order by 1')).toEqual([{ rowid: 7 }, { rowid: 9 }]);
  expect(await DB.raw("select wr, strict, (select n from b) as n from pragma_table_list('b')")).toEqual([
    { wr: 1, strict: 1, n: '1' },
  ]);
});

test('foreign keys hold in the rest of a transaction that rebuilt their table', async () => {
  await Schema.create('users', (table) => table.id());
  await Schema.create('posts', (table) => table.foreignId('user_id').constrained('users').onDelete('cascade'));
  await DB.transaction(async () => {
    await DB.table('posts').insert({ user_id: await DB.table('users').insertGetId({}) });
    await Schema.table('users', (table) => table.timestamps());
    await expect(DB.table('posts').insert({ user_id: 9 })).rejects.toThrow(ForeignKeyViolationError);
    await DB.table('users').where('id', 1).delete();
    expect(await DB.table('posts').count()).toBe(0);
  });
});

test('a decimal sorts as a number, and refuses what it could not give back', async () => {
  await expect(Schema.create('t', (table) => table.decimal('a', 36, 18))).rejects.toThrow('SQLite keeps 15 digits');
  await Schema.create('t', (table) => table.decimal('amount', 20, 2));
  await DB.table('t').insert([{ amount: '10' }, { amount: '9.5' }]);
  for (const amount of ['12345678901234567.89', '9,50']) {
    await expect(DB.raw('insert into t values (?)', [amount])).rejects.toThrow(
      'amount takes a number with at most 13 digits',
    );
  }
  expect(await DB.table('t').orderBy('amount').get()).toEqual([{ amount: '9.50' }, { amount: '10.00' }]);
});

test("knex's own table rebuild is refused inside a transaction, where it would cascade", async () => {
  await Schema.create('users', (table) => {
    table.id();
    table.string('name').nullable();
  });
  await DB.raw('create table posts (user_id integer references users (id) on delete cascade)');
  await DB.table('posts').insert({ user_id: await DB.table('users').insertGetId({}) });
  const rebuild = () => DB.knex().schema.alterTable('users', (table) => table.dropColumn('name'));
  await expect(DB.transaction(rebuild)).rejects.toThrow('transaction');
  expect(await DB.table('posts').count()).toBe(1);
});
