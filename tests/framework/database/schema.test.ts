import * as fc from 'fast-check';
import { DB, QueryError, Schema, UniqueViolationError } from 'phenomine/database';
import { describeEngines } from '../../support/engines.js';
import { useSchema } from '../../support/schema.js';

const instant = new Date('2024-03-10T23:30:00.123Z');

describeEngines((engine) => {
  useSchema(engine, ['t', 'or"der`s']);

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
      ['uuid', '12345678-1234-4234-8234-123456789012', '12345678-1234-4234-8234-123456789012'],
      ['float', 1234567.891, 1234567.891],
      ['timestamp', new Date('2100-01-01T00:00:00.001Z'), new Date('2100-01-01T00:00:00.001Z')],
      ['json', '{"a":[1,"it\'s \\\\ 😀?"]}', { a: [1, "it's \\ 😀?"] }],
      ['json', '12', 12],
      ['binary', Buffer.from([0, 39, 92, 255]), Buffer.from([0, 39, 92, 255])],
    ])('%s takes %p and gives %p, as a value and as a default, and is NOT NULL', async (type, given, expected) => {
      await Schema.create('t', (table) => {
        table[type]('value');
        table[type]('fallback').default(given);
        table[type]('optional').nullable();
      });
      await DB.table('t').insert({ value: type === 'json' ? expected : given });
      expect(await DB.table('t').get()).toEqual([{ value: expected, fallback: expected, optional: null }]);
      await expect(DB.table('t').insert({ value: null })).rejects.toThrow(/null/i);
    });

    test('a decimal comes back with the digits that it was given', async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.decimal('amount', [19, 4]);
      });
      const units = fc.bigInt({ min: -(10n ** 15n) + 1n, max: 10n ** 15n - 1n });
      const amounts = (await fc.sample(units, { seed: 1, numRuns: 500 })).map((value) => {
        const digits = String(value < 0 ? -value : value).padStart(5, '0');
        return `${value < 0 ? '-' : ''}${digits.slice(0, -4)}.${digits.slice(-4)}`;
      });
      await DB.table('t').insert(amounts.map((amount) => ({ amount })));
      expect((await DB.table('t').orderBy('id').get()).map((row) => row.amount)).toEqual(amounts);
    });

    test('uuidPrimary() and timestamps() fill themselves in', async () => {
      await Schema.create('t', (table) => {
        table.uuidPrimary();
        table.timestamps();
      });
      const before = Date.now();
      await DB.table('t').insert(Array.from({ length: 50 }, () => ({})));
      for (const row of await DB.table('t').get()) {
        expect(row.id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
      }
      const row: any = await DB.table('t').firstOrFail();
      expect(row.created_at.getTime()).toBeGreaterThanOrEqual(before);
      expect(row.updated_at.getTime()).toBeLessThanOrEqual(Date.now());
      expect(await DB.table('t').where('id', row.id).where('created_at', row.created_at).count()).toBe(1);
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
      await Schema.create('t', (table) => {
        table.integer('a').primaryKey();
        table.string('b', 9).unique().nullable(false);
      });
      await DB.table('t').insert({ a: 1, b: 'x' });
      await expect(DB.table('t').insert({ a: 1, b: 'y' })).rejects.toThrow(UniqueViolationError);
      await expect(DB.table('t').insert({ a: 2, b: 'x' })).rejects.toThrow(UniqueViolationError);
      await expect(DB.table('t').insert({ b: 'z' })).rejects.toThrow(/null|default value/i);
    });

    test('several primaryKey() columns make one key', async () => {
      await Schema.create('t', (table) => {
        table.integer('a').primaryKey();
        table.integer('b').primaryKey();
      });
      await DB.table('t').insert([1, 2].map((b) => ({ a: 1, b })));
      await expect(DB.table('t').insert({ a: 1, b: 2 })).rejects.toThrow(UniqueViolationError);
    });

    test.each(['Why?', `It's "so" \\? $1 \\`, 'a\nb `c` %_ -- é 😀'])(
      '%p survives as a default and an enum value',
      async (text) => {
        await Schema.create('or"der`s', (table) => {
          table.string('gr"ou`p?').default(text).index();
          table.text('long').default(text);
          table.enum('kind', ['a', text]).default(text);
        });
        // Engines write a table's definition anew at each change.
        await Schema.table('or"der`s', (table) => table.timestamps());
        await DB.table('or"der`s').insert({});
        expect(await DB.table('or"der`s').get()).toMatchObject([{ 'gr"ou`p?': text, long: text, kind: text }]);
      },
    );

    if (engine !== 'sqlite') {
      test('a comment is kept as written', async () => {
        const comment = `Why? It's "so" \\ $1 é`;
        await Schema.create('t', (table) => table.integer('a').comment(comment));
        const sql = {
          pgsql: "select col_description('t'::regclass, 1) as text",
          mysql:
            "select column_comment as text from information_schema.columns where table_schema = database() and table_name = 't'",
        }[engine];
        expect(await DB.raw(sql)).toEqual([{ text: comment }]);
        const change = Schema.table('t', (table) => table.integer('a').comment('😀').change());
        const outcome = await change.then(() => 'kept', String);
        expect(outcome).toMatch(engine === 'mysql' ? 'question mark' : 'kept');
        expect(await DB.raw(sql)).toEqual([{ text: engine === 'mysql' ? comment : '😀' }]);
      });
    }

    test('defaults take documents, zoned times and the time of the insert', async () => {
      await Schema.create('t', (table) => {
        table.json('tags').default(['a']);
        table.dateTime('since').default('2024-03-11T08:30:00.123+09:00');
        table.dateTime('seen').useCurrent();
        table.softDeletes();
      });
      await DB.table('t').insert({});
      const [row] = await DB.table('t').get();
      expect(row).toMatchObject({ tags: ['a'], since: instant, deleted_at: null });
      expect(Math.abs(row.seen - Date.now())).toBeLessThan(60_000);
    });

    test('an enum takes only its values, and a json column only JSON', async () => {
      await Schema.create('t', (table) => {
        table.enum('a', ['x', '2']).nullable();
        table.json('b').nullable();
      });
      for (const a of ['X', 'x ', '1', '']) await expect(DB.table('t').insert({ a })).rejects.toThrow(QueryError);
      await expect(DB.raw("insert into t (b) values ('{')")).rejects.toThrow(QueryError);
    });

    test('text is equal only to itself, and may be long', async () => {
      await Schema.create('t', (table) => {
        table.string('a').unique();
        table.text('b').nullable();
        table.binary('c').nullable();
      });
      const long = { a: 'long', b: 'é'.repeat(70_000), c: Buffer.alloc(70_000, 1) };
      await DB.table('t').insert(['e', 'E', 'é', 'e ', '😀', '😁'].map((a) => ({ a })));
      await DB.table('t').insert(long);
      expect(await DB.table('t').where('a', 'e').count()).toBe(1);
      const row: any = await DB.table('t').where('a', 'long').first();
      expect([row.b === long.b, long.c.equals(row.c)]).toEqual([true, true]);
    });

    test.each([
      [(table) => table.string('a').autoIncrement(), 'only integers can auto-increment'],
      [
        (table) => {
          table.id();
          table.string('a').primaryKey();
        },
        'Make "a" .unique() instead',
      ],
      [(table) => table.id().nullable(), 'cannot be NULL'],
      [(table) => table.id().default(1), 'cannot have a default'],
      [(table) => table.string('a').default(null), 'Add .nullable()'],
      [(table) => table.string('a').default(undefined), 'not a value that this string column can hold'],
      [(table) => table.string('a', 2).default('abc'), 'not a value'],
      [(table) => table.integer('a').default('1; drop'), 'not a value'],
      [(table) => table.timestamp('a').default('CURRENT_TIMESTAMP'), '.useCurrent()'],
      [(table) => table.enum('a', ['x']).default('y'), 'Pass one of: x'],
      [(table) => table.enum('a', []), 'needs a list of strings'],
      [(table) => table.json('a').default('{'), 'a string that is JSON'],
      [(table) => table.string('a').unsigned(), 'only numbers'],
      [(table) => table.string('a').change(), 'nothing to drop, rename or change'],
      [(table) => table.string('a'.repeat(64)), 'at most 63 bytes'],
      [
        (table) => {
          table.id();
          table.index('b');
        },
        'has no column "b"',
      ],
      [
        (table) => {
          table.integer('a').nullable();
          table.primary('a');
        },
        'cannot be NULL',
      ],
      [(table) => table.string('a', 0), 'cannot have the length 0'],
      [(table) => table.decimal('a', 2, 10), 'Give all the digits first'],
      [(table) => table.string('a.b'), 'cannot be the name of a column'],
      [
        (table) => {
          table.id();
          table.text('a');
          table.text('a');
        },
        'already has a column "a"',
      ],
      [async (table) => table.id(), 'cannot be async'],
      [() => {}, 'has no columns'],
    ])('mistake %# is refused with its line', async (define, message) => {
      const error = await Schema.create('t', define).catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'E_SCHEMA', message: expect.stringContaining(message) });
      expect(error.message).toMatch(/schema\.test\.ts:\d+/);
      expect(await Schema.hasTable('t')).toBe(false);
    });
  });
});
