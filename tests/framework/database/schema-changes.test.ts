import { DB, QueryError, Schema, UniqueViolationError } from 'phenomine/database';
import { migration, succeed } from '../../support/database.js';
import { describeEngines } from '../../support/engines.js';
import { appOn, tablesIn } from '../../support/migrations.js';
import { useSchema } from '../../support/schema.js';

const users = () => DB.table('users');
const alter = (define) => Schema.table('users', define);
const midnight = new Date('2024-03-10T00:00:00Z');

describeEngines((engine) => {
  useSchema(engine, ['posts', 'users', 't']);

  describe('a table with rows', () => {
    const rows = [
      { id: 1, name: 'Ann', note: null },
      { id: 2, name: 'Bob', note: 'b' },
    ];

    beforeEach(async () => {
      await Schema.create('users', (table) => {
        table.id();
        table.string('name').unique();
        table.text('note').nullable();
      });
      await users().insert(rows.map(({ name, note }) => ({ name, note })));
    });

    test('gives them a default, NULL or the time in new columns', async () => {
      await alter((table) => {
        table.string('nick').unique().nullable();
        table.boolean('on').default(true);
      });
      await alter((table) => table.timestamps());
      const [row] = await users().get();
      expect(row).toMatchObject({ nick: null, on: true });
      expect(Math.abs(row.created_at - Date.now())).toBeLessThan(60_000);
    });

    test('refuses what is impossible with line and remedy, and changes nothing', async () => {
      for (const [define, message] of [
        [(table) => table.string('username').unique(), /the table has rows[^]*Add \.nullable\(\)/],
        [(table) => table.integer('age'), /Add \.default\(value\) or \.nullable\(\)/],
        [(table) => table.string('code').default('x').unique(), /same default/],
        [(table) => table.uuidPrimary('key'), /already has a primary key/],
        [(table) => table.text('note').change(), /hold NULL[^]*Add \.nullable\(\)/],
        [(table) => table.text('note'), /add \.change\(\)/],
        [(table) => table.text('nope').change(), /no column "nope"[^]*It has: id, name, note/],
        [(table) => table.bigInteger('id').change(), /Repeat \.autoIncrement/],
        [(table) => table.dropPrimary(), /must stay the primary key/],
        [
          (table) => {
            table.renameColumn('name', 'note');
            table.dropColumn('note');
          },
          /already has a column "note"/,
        ],
        [(table) => table.dropColumn('bio'), /changes "bio" twice/],
        [(table) => table.dropColumn('id', ['name', 'note']), /Schema\.drop\(\)/],
        [
          (table) => {
            table.dropColumn('note');
            table.unique(['bio', 'n']);
            table.integer('n').default(0);
          },
          /same values/,
        ],
      ]) {
        const error: any = await alter((table) => {
          table.string('bio').default('');
          define(table);
        }).catch((thrown) => thrown);
        expect(error).toMatchObject({ code: 'E_SCHEMA', message: expect.stringMatching(message) });
        expect(error.message).toMatch(/schema-changes\.test\.ts:\d+/);
        expect(await users().orderBy('id').get()).toEqual(rows);
      }
    });

    test('drops, renames, changes and adds in one call', async () => {
      await alter((table) => {
        table.dropColumn('note');
        table.renameColumn('name', 'note');
        table.string('note', 10).unique().default('none').change();
        table.integer('name').default(7);
        table.id().change();
      });
      await users().insert({});
      expect(await users().orderBy('id').get()).toEqual(
        ['Ann', 'Bob', 'none'].map((note, at) => ({ id: at + 1, note, name: 7 })),
      );
      await expect(users().insert({})).rejects.toThrow(UniqueViolationError);
      await alter((table) => table.dropUnique(['note']));
      await users().insert({});
    });

    test.each(engine === 'mysql' ? ['outside'] : ['outside', 'inside'])(
      'keeps the rows of its children, %s a transaction',
      async (where) => {
        await Schema.create('posts', (table) => {
          table.foreignId('author').constrained('users').onDelete('cascade');
          table.foreignId('editor').nullable().constrained('users').onDelete('set null');
        });
        await DB.table('posts').insert({ author: 1, editor: 2 });
        const work = async () => {
          await alter((table) => table.dropColumn('name'));
          await alter((table) => table.string('note').nullable().change());
          await alter((table) => table.foreignId('boss').nullable().constrained('users').onDelete('cascade'));
          await alter((table) => table.dropColumn('boss'));
        };
        await (where === 'inside' ? DB.transaction(work) : work());
        expect(await DB.table('posts').get()).toEqual([{ author: 1, editor: 2 }]);
        await users().where('id', 1).delete();
        expect(await DB.table('posts').count()).toBe(0);
      },
    );

    test('is renamed and dropped', async () => {
      await Schema.rename('users', 't');
      expect([
        await Schema.hasTable('users'),
        await Schema.hasColumn('t', 'name'),
        await Schema.hasColumn('t', 'x'),
      ]).toEqual([false, true, false]);
      await expect(Schema.create('t', (table) => table.id())).rejects.toThrow('"t" already exists');
      await expect(alter((table) => table.timestamps())).rejects.toThrow('no table "users"');
      await Schema.drop('t');
      await expect(Schema.drop('t')).rejects.toThrow('Schema.dropIfExists()');
    });

    if (engine === 'mysql') {
      test('is not changed in a transaction, which that would commit', async () => {
        const work = DB.transaction(async () => {
          await users().where('id', 1).delete();
          await alter((table) => table.timestamps());
        });
        await expect(work).rejects.toThrow('would commit the transaction');
        expect(await users().count()).toBe(2);
      });
    }
  });

  describe('change()', () => {
    const declare = (table, [type, ...size]) => table[type]('v', ...size).nullable();
    const prepare = async (from, v) => {
      await Schema.create('t', (table) => {
        table.id();
        declare(table, from);
      });
      await DB.table('t').insert([{ v }, { v: null }]);
    };
    const values = async () => (await DB.table('t').orderBy('id').get()).map(({ v }) => v);

    test.each([
      [['text'], '😀é', ['string', 2], '😀é'],
      [['string'], '-42', ['integer'], -42],
      [['string'], '1.5', ['decimal', 4, 2], '1.50'],
      [['string'], '2024-03-10', ['date'], '2024-03-10'],
      [['text'], '{"a":1}', ['json'], { a: 1 }],
      [['json'], [1], ['text'], '[1]'],
      [['bigInteger'], '9007199254740993', ['string'], '9007199254740993'],
      [['integer'], 1, ['boolean'], true],
      [['boolean'], true, ['integer'], 1],
      [['decimal'], '24.90', ['string'], '24.90'],
      [['decimal'], '24.00', ['integer'], 24],
      [['decimal'], '24.90', ['decimal', 3, 1], '24.9'],
      [['double'], 0.1, ['decimal'], '0.10'],
      [['date'], '2024-03-10', ['dateTime'], midnight],
      [['dateTime'], midnight, ['date'], '2024-03-10'],
    ])('takes %j holding %p to %j', async (from, value, to, expected) => {
      await prepare(from, value);
      await Schema.table('t', (table) => declare(table, to).change());
      expect(await values()).toEqual([expected, null]);
      const found = to[0] === 'json' ? DB.table('t').where('v', '!=', null) : DB.table('t').where('v', expected);
      expect(await found.count()).toBe(1);
    });

    test.each([
      [['string'], 'abc', ['string', 2]],
      [['string'], 'ab  ', ['string', 2]],
      [['string'], '007', ['integer']],
      [['string'], '2024-02-30', ['date']],
      [['string'], 'c', ['enum', ['a', 'b']]],
      [['decimal'], '1.25', ['decimal', 8, 1]],
      [['decimal'], '100.00', ['decimal', 4, 2]],
      [['double'], 1.5, ['integer']],
      [['double'], 1e-30, ['decimal']],
      [['bigInteger'], 2 ** 31, ['integer']],
      [['bigInteger'], '9007199254740993', ['double']],
      [['integer'], 2, ['boolean']],
      [['dateTime'], new Date('2024-03-10T00:00:00.001Z'), ['date']],
    ])('refuses to take %j holding %p to %j', async (from, value, to) => {
      await prepare(from, value);
      await expect(Schema.table('t', (table) => declare(table, to).change())).rejects.toThrow('would not survive');
      expect(await values()).toEqual([value, null]);
    });

    test('replaces the values of an enum, also after a rename', async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.enum('old', ['a', 'b']).default('a');
      });
      await Schema.table('t', (table) => table.renameColumn('old', 'v'));
      await Schema.table('t', (table) => table.enum('v', ['a', 'c']).change());
      await DB.table('t').insert({ v: 'c' });
      for (const row of [{ v: 'b' }, {}]) await expect(DB.table('t').insert(row)).rejects.toThrow(QueryError);
      await Schema.table('t', (table) => table.string('v').change());
      await DB.table('t').insert({ v: 'z' });
      await Schema.table('t', (table) => table.enum('v', ['c', 'z']).change());
      await Schema.table('t', (table) => table.dropColumn('v'));
      expect(await DB.table('t').count()).toBe(2);
    });

    test('that keeps the type works on a column that a view reads', async () => {
      const types = ['string', 'text', 'uuid', 'integer', 'decimal', 'float', 'time', 'dateTime', 'json'];
      await Schema.create('t', (table) => {
        table.id();
        types.forEach((type) => table[type](`a_${type}`));
      });
      await DB.raw('create view seen as select * from t');
      await Schema.table('t', (table) => types.forEach((type) => table[type](`a_${type}`).nullable().change()));
      await DB.table('t').insert({ id: 1 });
      expect(await DB.table('seen').get()).toMatchObject([{ id: 1, a_string: null }]);
      await DB.raw('drop view seen');
    });

    test('keeps a check that was written in SQL', async () => {
      await DB.raw('create table t (v integer check (v > 0))');
      await Schema.table('t', (table) => table.bigInteger('v').change());
      await DB.table('t').insert({ v: 2 ** 40 });
      await expect(DB.table('t').insert({ v: 0 })).rejects.toThrow(QueryError);
    });
  });
});

describeEngines((engine) => {
  test('migrations that build on each other can be pretended, and keep child rows when they run', async () => {
    const { root, settings, sql } = await appOn(engine, {
      '1_create': migration(`
        Schema.create('users', (table) => { table.id(); table.string('name').unique(); table.text('note').nullable(); });
        Schema.create('posts', (table) => table.foreignId('user_id').constrained('users').onDelete('cascade'));
        DB.table('users').insert([{ name: 'Ann' }, { name: 'Bob' }]);
        DB.table('posts').insert([{ user_id: 1 }, { user_id: 2 }]);`),
      '2_alter': migration(`
        Schema.table('users', (table) => { table.dropUnique(['name']); table.dropColumn('note'); table.string('name', 3).change(); });
        DB.table('users').where('name', 'Bob').delete();
        Schema.table('posts', (table) => table.dropForeign(['user_id']));
        Schema.rename('users', 'people');`),
    });
    const { stdout } = await succeed(root, 'migrate --pretend');
    expect(stdout).toMatch(/drop index .users_name_unique[^]*varchar\(3\)[^]*rename.* to .people/);
    expect(await tablesIn(settings)).toEqual([]);
    await succeed(root, 'migrate');
    expect((await sql('select user_id from posts')).map((row) => Number(row.user_id))).toEqual([1]);
  });
});
