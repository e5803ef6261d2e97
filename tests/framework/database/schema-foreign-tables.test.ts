// Tables that another program made, or that are in another schema.
import { randomBytes } from 'node:crypto';
import { DB, ForeignKeyViolationError, Schema, sql } from 'phenomine/database';
import { describeEngines, directSql, openDirectly } from '../../support/engines.js';
import { useSchema } from '../../support/schema.js';

const UUID = '12345678-1234-4234-8234-123456789012';

describeEngines((engine) => {
  const current = useSchema(engine, ['t', 'parents']);
  const run = (text) => directSql(current.settings, text);
  const alter = (define) => Schema.table('t', define);
  const asText = async (column) =>
    (await run(`select cast(${column} as ${engine === 'mysql' ? 'char' : 'text'}) as v from t`))[0].v;

  const TIME = '2024-03-10 09:05:00.707316';
  const TYPES = {
    sqlite: [
      ['NVARCHAR(40)', 'Bjørn', (table) => table.string('v', 80)],
      ['NCHAR (5)', 'Bjørn', (table) => table.text('v')],
      ['numeric', '1.25', (table) => table.decimal('v', 10, 2)],
      ['datetime(6)', TIME, (table) => table.dateTime('v')],
    ],
    pgsql: [
      ['timestamp', TIME, (table) => table.timestamp('v')],
      ['timestamptz', TIME, (table) => table.dateTime('v')],
      ['time', '09:05:00.707316', (table) => table.time('v')],
      ['numeric', '1.25', (table) => table.decimal('v', 10, 2)],
      ['mood', 'sad', (table) => table.enum('v', ['sad', 'ok', 'glad'])],
      ['mood', 'sad', (table) => table.string('v')],
      ['uuid', UUID, (table) => table.uuid('v')],
      ['text', UUID, (table) => table.nativeUuid('v')],
      ['smallint', '7', (table) => table.integer('v')],
    ],
    mysql: [
      ['datetime(6)', TIME, (table) => table.dateTime('v')],
      ['timestamp(6)', TIME, (table) => table.timestamp('v')],
      ['time(6)', '09:05:00.707316', (table) => table.time('v')],
      ["enum('ok', 'sad')", 'sad', (table) => table.enum('v', ['sad', 'ok', 'glad'])],
      ['nvarchar(40)', 'Bjørn', (table) => table.string('v', 80)],
      ['char(36)', UUID, (table) => table.nativeUuid('v')],
    ],
  };
  beforeAll(() => engine === 'pgsql' && run("create type mood as enum ('ok', 'sad')"));

  test.each(TYPES[engine])('change() redefines a %s column, and keeps %p', async (type, value, declare) => {
    await run(`create table t (v ${type} not null)`);
    await DB.raw(`insert into t values ('${value}')`);
    const before = await DB.table('t').value('v');
    await alter((table) => declare(table).nullable().change());
    expect(String(await DB.table('t').value('v'))).toBe(String(before));
    expect(await asText('v')).toContain(value.replace(/^2024-03-10 \d\d/, ''));
    await DB.table('t').insert({ v: null });
  });

  test.each([
    ['datetime(6)', TIME, (table) => table.dateTime('v', 3)],
    ['datetime(6)', '2024-03-10 00:00:00.000001', (table) => table.date('v')],
    ['time(3)', '09:05:00.5', (table) => table.time('v', 0)],
    ['decimal(9, 3)', '1.255', (table) => table.decimal('v', 10, 2)],
    ['integer', '40000', (table) => table.smallInteger('v')],
    ['varchar(36)', UUID.replace('1', 'A'), (table) => table.nativeUuid('v')],
    ...(engine === 'mysql'
      ? [["enum('5')", '5', (table) => table.integer('v')]]
      : [['numeric', '1.255', (table) => table.decimal('v')]]),
  ])('change() refuses to alter the %s value %p', async (type: string, value, declare: any) => {
    await run(`create table t (v ${engine === 'pgsql' ? type.replace('datetime', 'timestamp') : type} not null)`);
    await DB.raw(`insert into t values ('${value}')`);
    await expect(alter((table) => declare(table).change())).rejects.toThrow('would not survive');
  });

  test('enum().change() is refused over a check that would refuse a new value, until that check is dropped', async () => {
    await run("create table t (state varchar(9) not null check (state in ('a', 'b')), n int check (n > 0))");
    const widen = (table) => table.enum('state', ['a', 'b', 'c']).change();
    await expect(alter(widen)).rejects.toThrow(/go on refusing 'c'[^]*table.dropCheck\('\w+'\)/);
    await alter((table) => table.enum('state', ['a']).change());
    await alter((table) => [table.dropCheck(['state']), widen(table)]);
    await DB.table('t').insert({ state: 'c', n: 1 });
    await expect(DB.table('t').insert({ state: 'c', n: 0 })).rejects.toThrow(/constraint/i);
  });

  test('a check stays through a rename with change(), and its emoji are read as they are', async () => {
    const charset = engine === 'mysql' ? 'charset utf8mb4' : '';
    await run(`create table t (a int check (a > 0), s varchar(9) check (s in ('é', '😀'))) ${charset}`);
    await alter((table) => [
      table.renameColumn('a', 'z'),
      table.bigInteger('z').change(),
      table.enum('s', ['é', '😀']).change(),
    ]);
    await DB.table('t').insert({ z: 1, s: '😀' });
    await expect(DB.table('t').insert({ z: 0, s: 'é' })).rejects.toThrow(/constraint/i);
  });

  const KEYS = {
    sqlite: [
      ['integer', 7],
      ['int', 7],
      ['varchar(20)', 'seven'],
      ['uuid', UUID],
    ],
    pgsql: [
      ['serial', 7],
      ['smallint', 7],
      ['uuid', UUID],
      ['varchar(20)', 'seven'],
    ],
    mysql: [
      ['int unsigned', 7],
      ['bigint unsigned', 7],
      ['mediumint', 7],
      ['char(36) collate utf8mb4_unicode_ci', UUID],
    ],
  };

  test.each(KEYS[engine])('foreignId() takes the type of a %s key, and keeps it through change()', async (type, id) => {
    await run(`create table parents (id ${type} primary key)`);
    await Schema.create('t', (table) => table.foreignId('parent_id').constrained().cascadeOnDelete());
    await alter((table) => table.foreignId('other_id').nullable().constrained('parents'));
    await alter((table) => table.foreignId('parent_id').nullable().change());
    await DB.table('parents').insert({ id });
    await DB.table('t').insert({ parent_id: id });
    expect(await DB.table('t').value('parent_id')).toBe(id);
    await DB.table('parents').delete();
    expect(await DB.table('t').count()).toBe(0);
    await expect(DB.table('t').insert({ other_id: id })).rejects.toThrow(ForeignKeyViolationError);
  });

  test('uuid() refers to a native UUID, and bigInteger() to an unsigned id', async () => {
    await Schema.create('parents', (table) => {
      table.id().unsigned();
      table.nativeUuid('key').unique();
      table.foreignId('parent_id').nullable().constrained();
    });
    await Schema.create('t', (table) => {
      table.uuid('parent_key').constrained(undefined, 'key');
      table.bigInteger('parent_id').constrained();
    });
    await DB.table('parents').insert({ key: UUID });
    await DB.table('t').insert({ parent_key: UUID, parent_id: 1 });
    expect(await DB.table('t').join('parents', 'parents.key', '=', 't.parent_key').count()).toBe(1);
    await expect(alter((table) => table.foreignId('owner').nullable().constrained())).rejects.toThrow('Name the table');
  });
});

describeEngines(
  (engine) => {
    const current = useSchema(engine, ['t', 'parents']);
    const run = (text) => directSql(current.settings, text);

    test('a column is added beside a zero date, which stays, and new zero dates are still refused', async () => {
      const { query, close } = await openDirectly(current.settings);
      await query("set sql_mode = ''");
      await query(`create table t (at datetime not null default '0000-00-00 00:00:00', n int)`);
      await query('insert into t (n) values (1)');
      await close();
      await Schema.table('t', (table) => table.string('name').nullable());
      await Schema.table('t', (table) => table.bigInteger('n').change());
      await Schema.table('t', (table) => table.uuidPrimary());
      expect(await DB.table('t').get()).toEqual([
        { at: '0000-00-00 00:00:00', n: 1, name: null, id: expect.any(String) },
      ]);
      await expect(DB.raw("insert into t (at, n) values ('0000-00-00', 2)")).rejects.toThrow('Incorrect datetime');
    });

    test('a foreign key takes a binary key, and an existing column is told how to take the sign of its parent', async () => {
      await run('create table parents (id int unsigned primary key, code binary(16) unique)');
      await Schema.create('t', (table) => [table.integer('a'), table.foreignId('b').constrained('parents', 'code')]);
      const addKey = (table) => table.foreign('a').on('parents');
      await expect(Schema.table('t', addKey)).rejects.toThrow("table.foreignId('a').change()");
      await Schema.table('t', (table) => [table.foreignId('a').change(), addKey(table)]);
      expect((await run('show columns from t')).map(({ Type }) => Type.replace('(10)', ''))).toEqual([
        'int unsigned',
        'binary(16)',
      ]);
    });

    test('change() keeps ON UPDATE CURRENT_TIMESTAMP and INVISIBLE', async () => {
      await run('create table t (n int, at timestamp null on update current_timestamp, secret int invisible)');
      await Schema.table('t', (table) => [
        table.timestamp('at').nullable().change(),
        table.bigInteger('secret').nullable().change(),
      ]);
      await run('insert into t (n) values (1)');
      await run('update t set n = 2');
      expect(await run('select * from t')).toEqual([{ n: 2, at: expect.any(Date) }]);
    });
  },
  ['mysql'],
);

describeEngines(
  (engine) => {
    const current = useSchema(engine, ['items', 'users']);
    const shop = `phenomine_test_${randomBytes(6).toString('hex')}`;
    const items = `${shop}.items`;
    beforeEach(() => directSql(current.settings, `create schema ${shop}`));
    afterEach(() => directSql(current.settings, `drop schema ${shop} ${engine === 'pgsql' ? 'cascade' : ''}`));

    test('a table of another schema is made, changed, renamed and dropped, and its namesake is left alone', async () => {
      await Schema.create('users', (table) => table.id());
      await Schema.create('items', (table) => table.string('own').unique());
      await Schema.create(`${shop}.orders`, (table) => table.id());
      await Schema.create(items, (table) => {
        table.id();
        table.foreignId('order_id').constrained();
        table.foreignId('user_id').constrained('users');
        table.enum('state', ['a']).unique();
        table.timestamp('at').nullable().useCurrentOnUpdate();
      });
      await DB.table('users').insert({ id: 1 });
      await DB.table(`${shop}.orders`).insert({ id: 2 });
      await DB.table(items).insert({ order_id: 2, user_id: 1, state: 'a' });
      await Schema.table(items, (table) => {
        table.renameIndex('items_state_unique', 'once');
        table.enum('state', ['a', 'b']).change();
        table.renameColumn('at', 'changed_at');
        table.check(sql`order_id > 0`);
      });
      await Schema.table(items, (table) => table.index('changed_at').concurrently());
      await Schema.table(items, (table) => [table.dropUnique('once'), table.dropForeign(['user_id'])]);
      await Schema.createView(`${shop}.v`, DB.table(`${shop}.orders`));
      expect([
        await Schema.hasTable(items),
        await Schema.hasColumn(items, 'changed_at'),
        await Schema.hasIndex(items, ['changed_at']),
        await Schema.hasView(`${shop}.v`),
        await Schema.hasView('v'),
        await Schema.hasTable(`${shop}.users`),
        await Schema.hasColumn(items, 'own'),
      ]).toEqual([true, true, true, true, false, false, false]);
      await Schema.dropView(`${shop}.v`);
      await expect(Schema.drop(`${shop}.orders`)).rejects.toThrow(`refer to it: ${items}`);
      await expect(Schema.rename(items, 'elsewhere.things')).rejects.toThrow('cannot move');
      await Schema.rename(items, 'things');
      await DB.table(`${shop}.things`).update({ state: 'b' });
      expect(await DB.table(`${shop}.things`).value('changed_at')).toBeInstanceOf(Date);
      await Schema.drop(`${shop}.things`);
      expect([await Schema.hasTable(`${shop}.things`), await Schema.hasColumn('items', 'own')]).toEqual([false, true]);
    });
  },
  ['pgsql', 'mysql'],
);

describeEngines(
  (engine) => {
    const current = useSchema(engine, ['items']);

    test("change() converts knex's milliseconds, and keeps digits beyond a decimal's scale", async () => {
      const run = (text) => directSql(current.settings, text);
      await run('create table items (a datetime, b date, c date, d numeric(10,2))');
      await run(
        'insert into items values (1704067200000, 1704067200000, 1704067200000, 1.239), (null, null, null, 1.2)',
      );
      await Schema.table('items', (table) => {
        for (const column of [table.date('a'), table.timestamp('b'), table.string('c'), table.string('d')])
          column.nullable().change();
      });
      expect(await run('select * from items')).toEqual([
        { a: '2024-01-01', b: '2024-01-01 00:00:00.000', c: '2024-01-01', d: '1.239' },
        { a: null, b: null, c: null, d: '1.20' },
      ]);
    });

    test('a second column that is set on update is refused', async () => {
      await Schema.create('items', (table) => table.timestamp('a').useCurrentOnUpdate());
      await expect(Schema.table('items', (table) => table.timestamp('b').useCurrentOnUpdate())).rejects.toThrow(
        'only one column',
      );
    });

    test('main.items is the table items, and another schema is refused by name', async () => {
      await Schema.create('main.items', (table) => table.id());
      await Schema.table('main.items', (table) =>
        table.foreignId('item_id').nullable().index().constrained('main.items'),
      );
      await DB.table('items').insert([{ item_id: null }, { item_id: 1 }]);
      expect([await Schema.hasIndex('main.items', ['item_id']), await Schema.hasTable('shop.items')]).toEqual([
        true,
        false,
      ]);
      await expect(Schema.create('shop.items', (table) => table.id())).rejects.toThrow('SQLite has no schemas');
    });
  },
  ['sqlite'],
);

describeEngines(
  (engine) => {
    const current = useSchema(engine, ['t']);

    test('a serial key that becomes a bigint goes on counting past 32 bits', async () => {
      await directSql(
        current.settings,
        "create table t (id serial primary key); select setval('t_id_seq', 2147483647)",
      );
      await Schema.table('t', (table) => table.id().change());
      await DB.table('t').insert({});
      expect(await DB.table('t').value('id')).toBe(2 ** 31);
    });
  },
  ['pgsql'],
);
