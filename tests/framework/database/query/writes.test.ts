import { DB, Repository, RowNotFoundError, Schema, UniqueViolationError } from 'phenomine/database';
import { launch } from '../../../support/apps.js';
import { describeEngines } from '../../../support/engines.js';
import { products, useShop } from './shop.js';

const members = (): any => DB.table('members');
const listed = async () =>
  (await members().orderBy('email').get()).map(({ email, nick, score }) => `${email} ${nick} ${score}`);

describeEngines((engine) => {
  const shop = useShop(engine);

  beforeAll(() =>
    Schema.create('members', (table) => {
      table.id();
      table.string('email', 10).unique();
      table.string('nick').nullable().unique();
      table.integer('score').default(0);
    }),
  );

  beforeEach(async () => {
    await members().delete();
    await members().insert([
      { email: 'a', nick: 'ann' },
      { score: 2, email: 'b', nick: undefined },
    ]);
  });

  test('update and delete count the rows that match', async () => {
    expect(await members().update({ score: 2, nick: undefined })).toBe(2);
    expect(await members().update({ nick: undefined })).toBe(0);
    expect(await members().where('email', 'a').increment('score', 5)).toBe(1);
    expect(await members().decrement('score')).toBe(2);
    await members().insert([]);
    expect(await listed()).toEqual(['a ann 6', 'b null 1']);
    expect(await members().where('email', 0).orWhere('score', 'x').delete()).toBe(0);
    expect(
      await members()
        .whereIn('id', (query) => query.from('members').select('id').orderBy('id').limit(1))
        .delete(),
    ).toBe(1);
    expect(await listed()).toEqual(['b null 1']);
  });

  test('values come back as they were written', async () => {
    const row = () => products().where('id', 4);
    for (const details of [{ a: [1, { b: "it's ?" }] }, [1, 'two'], [], 'text', '{"a":1}', 12, false, null]) {
      await row().update({ details });
      expect(await row().select('details').first()).toEqual({ details });
    }
    await row().update({
      price: 1.005,
      stock: '12',
      active: 0,
      released: new Date('2024-03-10T23:00:00Z'),
      sold_at: '2024-03-10 09:00',
    });
    await row().increment('price', 0.1);
    expect(await row().where('price', '1.11').first()).toMatchObject({
      price: '1.11',
      stock: 12,
      active: false,
      released: '2024-03-10',
      sold_at: new Date('2024-03-10T09:00:00Z'),
    });
  });

  test('a process in Tokyo gets back the day and the instant that it wrote', async () => {
    const script = `process.env.TZ = 'Asia/Tokyo';
      const { Application } = await import('phenomine');
      const { DB } = await import('phenomine/database');
      const app = await Application.boot();
      const row = () => DB.table('products').where('id', 3);
      await row().update({ released: '2024-03-10', sold_at: new Date('2024-03-10T23:30:00Z') });
      const found = await row().whereDateEqual('sold_at', '2024-03-10').select('released', 'sold_at').first();
      console.log(JSON.stringify({ ...found, offset: new Date().getTimezoneOffset() }));
      await app.close();`;
    const { stdout } = await launch(process.execPath, ['--input-type=module', '-e', script], { cwd: shop.root }).done;
    expect(JSON.parse(stdout)).toEqual({ released: '2024-03-10', sold_at: '2024-03-10T23:30:00.000Z', offset: -540 });
  });

  test('a large integer is added to exactly, and a value that would be stored as another is refused', async () => {
    await Schema.create('tallies', (table) => [table.bigInteger('n'), table.json('data').nullable()]);
    const tallies = () => DB.table('tallies');
    await tallies().insert({ n: '9007199254740993' });
    await tallies().increment('n', 2);
    await expect(tallies().insert({ n: 2n ** 63n })).rejects.toThrow(/64 bits|out of range/i);
    for (const data of [new Map([[1, 2]]), { tags: new Set([1]) }, [NaN]])
      await expect(tallies().update({ data })).rejects.toThrow('"data" cannot be written as JSON');
    expect(await tallies().get()).toEqual([{ n: '9007199254740995', data: null }]);
  });

  test('insertGetId gives a counter, a generated uuid, or the key that was given', async () => {
    const id = await members().insertGetId({ email: 'c' });
    expect(await members().where('email', 'c').max('id')).toBe(id);
    expect(await members().insertGetId({ email: 'd' }, 'email')).toBe('d');
    await Schema.create('tokens', (table) => [table.uuidPrimary(), table.binary('secret').nullable()]);
    const uuid = await DB.table('tokens').insertGetId({});
    expect(uuid).toMatch(/^[\da-f-]{36}$/);
    await DB.table('tokens').insert([{}, { secret: Buffer.from([0, 255]) }]);
    expect(await DB.table('tokens').where('id', uuid).orWhere('id', 'abc').orWhere('id', 0).get()).toEqual([
      { id: uuid, secret: null },
    ]);
    const secrets = Array.from({ length: 1100 }, (_, index) => Buffer.from([index >> 8, index]));
    expect(await DB.table('tokens').whereIn('secret', secrets).count()).toBe(1);
  });

  test('100,000 rows go in all together or not at all', async () => {
    await Schema.create('bulk', (table) => table.integer('n').primaryKey());
    const rows = Array.from({ length: 100_000 }, (_, n) => ({ n }));
    await expect(DB.table('bulk').insert([...rows, { n: 0 }])).rejects.toBeInstanceOf(UniqueViolationError);
    expect(await DB.table('bulk').count()).toBe(0);
    await DB.table('bulk').insert(rows);
    expect(await DB.table('bulk').count()).toBe(100_000);
  });

  test('insertOrIgnore passes over duplicates and nothing else', async () => {
    expect(
      await members().insertOrIgnore([{ email: 'a' }, { email: 'c' }, { email: 'c' }, { email: 'd', nick: 'ann' }]),
    ).toBe(1);
    expect([await members().insertOrIgnore({ email: 'a' }), await members().insertOrIgnore({ email: 'e' })]).toEqual([
      0, 1,
    ]);
    // SQLite has no length to cut a value to.
    for (const email of engine === 'sqlite' ? [null] : [null, 'far too long to fit']) {
      await expect(members().insertOrIgnore([{ email: 'f' }, { email }])).rejects.toMatchObject({ code: 'E_QUERY' });
    }
    expect(await listed()).toEqual(['a ann 0', 'b null 2', 'c null 0', 'e null 0']);
  });

  test('upsert changes the row with the same key, and no other', async () => {
    await members().upsert(
      [
        { email: 'a', score: 5 },
        { email: 'c', score: 1 },
        { email: 'c', score: 3 },
      ],
      'email',
    );
    await members().upsert({ email: 'b', nick: 'bo', score: 9 }, ['email'], ['nick']);
    await members().upsert({ email: 'b' }, 'email');
    await expect(members().upsert({ email: 'z', nick: 'ann', score: 99 }, 'email')).rejects.toBeInstanceOf(
      UniqueViolationError,
    );
    await expect(members().upsert({ email: 'a' }, 'email', ['score'])).rejects.toThrow('has no "score"');
    expect(await listed()).toEqual(['a ann 5', 'b bo 2', 'c null 3']);
  });

  test('insertFrom copies the rows of a subquery', async () => {
    expect(
      await members().insertFrom(['email', 'score'], (query) =>
        query.from('categories').select('name', 'id').where('id', '>', 1),
      ),
    ).toBe(2);
    expect(await listed()).toEqual(['a ann 0', 'attic null 3', 'b null 2', 'garden null 2']);
  });

  test("every way to start a query joins the manager's transaction", async () => {
    const tx = await DB.beginTransaction();
    expect(await tx.unprepared("insert into members (email) values ('?')")).toEqual({ rows: [], affected: 1 });
    const starts = [tx.select(['email']), tx.selectAllColumns(), tx.getQueryBuilder(), tx.clone()];
    const queries: any[] = [
      tx.from('members'),
      tx.table('members').clone(),
      ...starts.map((query) => query.from('members')),
    ];
    for (const query of queries) expect(await query.where('email', '?').count()).toBe(1);
    await tx.rollBack();
    expect(await members().count()).toBe(2);
  });

  test('in a transaction, the first query on a table keeps its place in the order', async () => {
    await Schema.create('steps', (table) => table.integer('n'));
    await DB.transaction(() => {
      void DB.table('steps').insert({ n: 1 });
      void DB.raw('update steps set n = n + 1');
    });
    expect(await DB.table('steps').get()).toEqual([{ n: 2 }]);
  });

  test('raw and knex reach the same rows', async () => {
    expect(await DB.raw("select email, '?' as mark from members where score = ?", [2])).toEqual([
      { email: 'b', mark: '?' },
    ]);
    await DB.knex()('members').insert({ email: 'c' });
    expect(await DB.knex()('members').whereIn('email', ['a', 'c']).update({ score: 1 })).toBe(2);
    await DB.knex().transaction((transaction) => transaction('members').where('email', 'a').delete());
    expect(await DB.knex()('members').where('score', 1).pluck('email')).toEqual(['c']);
  });

  test('a repository finds, creates, updates and deletes', async () => {
    class Members extends Repository<any> {
      table = 'members';
    }
    const repository = shop.app.container.make(Members);
    const made = await repository.create({ email: 'c' });
    expect(made).toEqual({ id: expect.any(Number), email: 'c', nick: null, score: 0 });
    expect([await repository.find(String(made.id)), await repository.find('abc')]).toEqual([made, undefined]);
    expect(await repository.update(made.id, {})).toEqual(made);
    expect(await repository.update(made.id, { score: 4 })).toEqual({ ...made, score: 4 });
    expect((await repository.paginate(2)).last_page).toBe(2);
    await repository.delete(made.id);
    for (const method of ['findOrFail', 'update', 'delete']) {
      await expect(repository[method](made.id, { score: 1 })).rejects.toBeInstanceOf(RowNotFoundError);
    }
    await expect(repository.delete(undefined)).rejects.toThrow('"members.id" is undefined');
    expect((await repository.all()).map(({ email }) => email)).toEqual(['a', 'b']);
  });

  test('a repository keeps to its own query, and to one row', async () => {
    class Named extends Repository<any> {
      table = 'members';
      primaryKey = 'email';
      connection = 'main';
      query() {
        return super.query().where('nick', 'ann').orWhere('nick', 'cy');
      }
    }
    const repository = new Named();
    await repository.create({ email: 'c', nick: 'cy' });
    expect(await repository.find('b')).toBeUndefined();
    expect(await repository.update('c', { email: 'd' })).toMatchObject({ email: 'd' });
    await repository.delete('d');
    expect(await listed()).toEqual(['a ann 0', 'b null 2']);
  });
});
