import fc from 'fast-check';
import { DB, Schema } from 'phenomine/database';
import { useDatabase } from '../../support/database.js';

useDatabase();

const columnsOf = async (table) => (await DB.raw('select name from pragma_table_info(?)', [table])).map((c) => c.name);
const instant = new Date('2024-03-10T23:30:00.123Z');

describe('column types', () => {
  test.each([
    ['string', 'café', 'café'],
    ['string', 42, '42'],
    ['text', '007', '007'],
    ['integer', -5, -5],
    ['bigInteger', 2 ** 53 - 1, 2 ** 53 - 1],
    ['bigInteger', 9007199254740993n, '9007199254740993'],
    ['bigInteger', '-9007199254740993', '-9007199254740993'],
    ['float', 1.5, 1.5],
    ['double', 0.1 + 0.2, 0.1 + 0.2],
    ['decimal', 12, '12.00'],
    ['decimal', '19.9', '19.90'],
    ['decimal', '1.005', '1.01'],
    ['decimal', '-0.001', '0.00'],
    ['decimal', 1e-7, '0.00'],
    ['boolean', true, true],
    ['boolean', false, false],
    ['date', '2024-03-10', '2024-03-10'],
    ['time', '09:05:00', '09:05:00'],
    ['dateTime', instant, instant],
    ['timestamp', instant, instant],
    ['timestamp', '2024-03-11T08:30:00.123+09:00', instant],
    ['uuid', '12345678-1234-4234-8234-123456789012', '12345678-1234-4234-8234-123456789012'],
  ])('%s takes %p and gives %p, as a value and as a default, and is NOT NULL', async (type, given, expected) => {
    await Schema.create('t', (table) => {
      table[type]('value');
      table[type]('fallback').default(given);
      table[type]('optional').nullable();
    });
    await DB.table('t').insert({ value: given });
    expect(await DB.table('t').get()).toEqual([{ value: expected, fallback: expected, optional: null }]);
    await expect(DB.table('t').insert({ value: null })).rejects.toThrow('NOT NULL constraint failed: t.value');
  });

  test('a decimal comes back with the digits that it was given', async () => {
    await Schema.create('t', (table) => (table.id(), table.decimal('amount', [19, 4])));
    const units = fc.bigInt({ min: -(10n ** 15n) + 1n, max: 10n ** 15n - 1n });
    const amounts = fc.sample(units, { seed: 1, numRuns: 2000 }).map((value) => {
      const digits = String(value < 0 ? -value : value).padStart(5, '0');
      return `${value < 0 ? '-' : ''}${digits.slice(0, -4)}.${digits.slice(-4)}`;
    });
    await DB.table('t').insert(amounts.map((amount) => ({ amount })));
    expect((await DB.table('t').orderBy('id').get()).map((row) => row.amount)).toEqual(amounts);
  });

  test('a decimal sorts as a number, and refuses what it could not give back', async () => {
    await Schema.create('t', (table) => table.decimal('amount', 20, 2));
    await DB.table('t').insert([{ amount: '10' }, { amount: '9.5' }]);
    for (const amount of ['12345678901234567.89', '9,50']) {
      await expect(DB.table('t').insert({ amount })).rejects.toThrow('amount takes a number with at most 13 digits');
    }
    expect(await DB.table('t').orderBy('amount').get()).toEqual([{ amount: '9.50' }, { amount: '10.00' }]);
  });

  test('uuidPrimary() and timestamps() fill themselves in', async () => {
    await Schema.create('t', (table) => (table.uuidPrimary(), table.timestamps()));
    const before = Date.now();
    const id = await DB.table('t').insertGetId({});
    await DB.table('t').insert(Array.from({ length: 50 }, () => ({})));
    for (const row of await DB.table('t').get()) {
      expect(row.id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    }
    const row: any = await DB.table('t').where('id', id).firstOrFail();
    expect(row.created_at.getTime()).toBeGreaterThanOrEqual(before);
    expect(row.updated_at.getTime()).toBeLessThanOrEqual(Date.now());
    expect(await DB.table('t').where('id', id).where('created_at', row.created_at).count()).toBe(1);
  });
});

describe('modifiers', () => {
  test('autoIncrement() numbers rows and never reuses a number', async () => {
    await Schema.create('t', (table) => table.integer('n').unsigned().autoIncrement().comment("it's the key"));
    await DB.table('t').insert([{}, {}]);
    await DB.table('t').where('n', 2).delete();
    expect(await DB.table('t').insertGetId({}, 'n')).toBe(3);
  });

  test('primaryKey() and unique() refuse repeats, and a plain key needs a value', async () => {
    await Schema.create(
      't',
      (table) => (table.integer('a').primaryKey(), table.string('b', 9).unique().nullable(false)),
    );
    await DB.table('t').insert({ a: 1, b: 'x' });
    await expect(DB.table('t').insert({ a: 1, b: 'y' })).rejects.toThrow('UNIQUE constraint failed: t.a');
    await expect(DB.table('t').insert({ a: 2, b: 'x' })).rejects.toThrow('UNIQUE constraint failed: t.b');
    await expect(DB.table('t').insert({ b: 'z' })).rejects.toThrow('NOT NULL constraint failed: t.a');
  });

  test('several primaryKey() columns make one key', async () => {
    await Schema.create('t', (table) => (table.integer('a').primaryKey(), table.integer('b').primaryKey()));
    await DB.table('t').insert([1, 2].map((b) => ({ a: 1, b })));
    await expect(DB.table('t').insert({ a: 1, b: 2 })).rejects.toThrow('t.a, t.b');
  });

  test('names and defaults stay text', async () => {
    const text = `Why? It's "so" \\? $1`;
    await Schema.create('or"der`s', (table) => table.string('gr"oup?').default(text));
    await DB.table('or"der`s').insert({});
    expect(await DB.table('or"der`s').select('gr"oup?').get()).toEqual([{ 'gr"oup?': text }]);
  });

  test.each([
    [(table) => table.string('a').autoIncrement(), 'only integers can auto-increment'],
    [(table) => (table.id(), table.string('a').primaryKey()), 'Make "a" .unique() instead'],
    [(table) => table.id().nullable(), 'cannot be NULL'],
    [(table) => table.id().default(1), 'cannot have a default'],
    [(table) => table.string('a').default(null), 'Add .nullable()'],
    [(table) => table.string('a').default(undefined), 'not a value that a column can hold'],
    [(table) => table.string('a', 0), 'cannot have the length 0'],
    [(table) => table.decimal('a', 2, 10), 'Give all the digits first'],
    [(table) => table.decimal('a', 36, 18), 'SQLite keeps 15 digits'],
    [(table) => table.string('a.b'), 'cannot be the name of a column'],
    [(table) => (table.id(), table.text('a'), table.text('a')), 'duplicate column name: a'],
    [async (table) => table.id(), 'cannot be async'],
    [() => {}, 'has no columns'],
  ])('mistake %# is refused with its line', async (define, message) => {
    const error = await Schema.create('t', define).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'E_SCHEMA', message: expect.stringContaining(message) });
    expect(error.message).toMatch(/schema\.test\.ts:\d+/);
    expect(await Schema.hasTable('t')).toBe(false);
  });
});

describe('existing tables', () => {
  beforeEach(() => Schema.create('users', (table) => table.id()));

  test('an empty table takes a unique NOT NULL column and timestamps', async () => {
    await Schema.table('users', (table) => (table.string('username').unique(), table.timestamps()));
    await DB.table('users').insert({ username: 'a' });
    await expect(DB.table('users').insert({ username: 'a' })).rejects.toThrow('UNIQUE');
    await expect(DB.table('users').insert({})).rejects.toThrow('NOT NULL');
  });

  test('rows get a default or NULL', async () => {
    await DB.table('users').insert([{}, {}]);
    await Schema.table(
      'users',
      (table) => (table.string('name').unique().nullable(), table.boolean('on').default(true)),
    );
    expect(await DB.table('users').get()).toEqual([1, 2].map((id) => ({ id, name: null, on: true })));
  });

  test.each([
    [(table) => table.string('username').unique(), /the table has rows[^]*Add \.nullable\(\)/],
    [(table) => table.integer('age'), /Add \.default\(value\) or \.nullable\(\)/],
    [(table) => table.string('code').default('x').unique(), /same default/],
    [(table) => table.timestamps(), /table\.timestamp\('created_at'\)\.nullable\(\)/],
    [(table) => table.uuidPrimary('key'), /primary key/],
  ])('change %#, which the rows make impossible, says what to do and changes nothing', async (define, message) => {
    await DB.table('users').insert([{}, {}]);
    await expect(Schema.table('users', (table) => (table.text('bio').nullable(), define(table)))).rejects.toThrow(
      message,
    );
    expect(await columnsOf('users')).toEqual(['id']);
  });

  test('neither dropping a column nor dropping the table cascades into child rows', async () => {
    await Schema.table('users', (table) => table.string('name').unique());
    await DB.raw('create table posts (user_id integer references users (id) on delete cascade)');
    await DB.table('posts').insert({ user_id: await DB.table('users').insertGetId({ name: 'a' }) });
    await DB.transaction(() => Schema.table('users', (table) => table.dropColumn('name')));
    await expect(Schema.drop('users')).rejects.toThrow('other tables refer to it: posts');
    expect(await columnsOf('users')).toEqual(['id']);
    expect(await DB.table('posts').count()).toBe(1);
    await expect(DB.table('posts').insert({ user_id: 99 })).rejects.toThrow('FOREIGN KEY');
  });

  test('drop() removes a table, and says so when there is none', async () => {
    expect(await Schema.hasTable('users')).toBe(true);
    await Schema.drop('users');
    expect(await Schema.hasTable('users')).toBe(false);
    await expect(Schema.drop('users')).rejects.toThrow('no such table: users');
  });
});

test("knex's own table rebuild is refused inside a transaction, where it would cascade", async () => {
  await Schema.create('users', (table) => (table.id(), table.string('name').nullable()));
  await DB.raw('create table posts (user_id integer references users (id) on delete cascade)');
  await DB.table('posts').insert({ user_id: await DB.table('users').insertGetId({}) });
  const rebuild = () => DB.knex().schema.alterTable('users', (table) => table.dropColumn('name'));
  await expect(DB.transaction(rebuild)).rejects.toThrow('transaction');
  expect(await DB.table('posts').count()).toBe(1);
});
