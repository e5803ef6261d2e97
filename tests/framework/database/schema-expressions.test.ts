import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { DB, Schema, sql, UniqueViolationError } from 'phenomine/database';
import { checkout, makeApp, tsc } from '../../support/apps.js';
import { describeEngines, directSql } from '../../support/engines.js';
import { isMariaDb, useSchema } from '../../support/schema.js';

describeEngines((engine) => {
  const current = useSchema(engine, ['t']);
  const alter = (define) => Schema.table('t', define);
  const insert = (row) => DB.table('t').insert(row);

  describe('checks', () => {
    beforeEach(() =>
      Schema.create('t', (table) => {
        table.integer('low').check(sql`low > ${-1}`);
        table.integer('high');
        table.string('note').default('');
        table.check(sql`${sql.ref('high')} >= low`, 'Why? "in order"');
      }),
    );

    test('refuse the rows that fail them, until they are dropped by name or by columns', async () => {
      await insert({ low: 0, high: 0 });
      await expect(insert({ low: -1, high: 0 })).rejects.toThrow('t_low_check');
      await expect(insert({ low: 2, high: 1 })).rejects.toThrow('Why? "in order"');
      await alter((table) => table.dropCheck('t_low_check'));
      await insert({ low: -1, high: 0 });
      await expect(insert({ low: 2, high: 1 })).rejects.toThrow('in order');
      await alter((table) => table.dropCheck(['high', 'low']));
      await insert({ low: 2, high: 1 });
      expect(await DB.table('t').count()).toBe(3);
    });

    test.each(["it's", 'a\\', '?', '\\?', '$1 ?? :a', "'); drop table t; --", 'a as b.c'])(
      'take %p as a value',
      async (text) => {
        await alter((table) => table.check(sql`note <> ${text}`));
        await expect(insert({ low: 1, high: 1, note: text })).rejects.toThrow('t_check');
        await insert({ low: 1, high: 1, note: `${text}!` });
      },
    );

    test('are not added over rows that fail them, and the rest of the call is not made', async () => {
      await insert({ low: 5, high: 5 });
      const adding = alter((table) => {
        table.string('more').nullable();
        table.check('high > 5 -- a remark');
      });
      await expect(adding).rejects.toMatchObject({ code: 'E_SCHEMA' });
      expect(await Schema.hasColumn('t', 'more')).toBe(false);
      expect(await DB.table('t').count()).toBe(1);
    });

    test('follow a renamed column, outlast change(), and go with their only column', async () => {
      await alter((table) => table.renameColumn('low', 'least'));
      await alter((table) => table.bigInteger('least').change());
      await expect(insert({ least: -1, high: 0 })).rejects.toThrow('t_low_check');
      await alter((table) => {
        table.dropCheck('Why? "in order"');
        table.dropColumn('least');
      });
      await insert({ high: -5 });
      await expect(alter((table) => table.dropCheck('t_low_check'))).rejects.toThrow('no check named "t_low_check"');
    });

    test('can be replaced in one call, and a name is not given twice', async () => {
      await expect(alter((table) => table.check('low > 5', 't_low_check'))).rejects.toThrow('already has a check');
      await alter((table) => {
        table.dropCheck('t_low_check');
        table.check('low > 5', 't_low_check');
      });
      await expect(insert({ low: 5, high: 9 })).rejects.toThrow('t_low_check');
    });
  });

  describe('defaults and generated columns', () => {
    test('an sql default fills old and new rows', async () => {
      await Schema.create('t', (table) => table.string('a').default(sql`upper(${"why? it's"})`));
      await insert({});
      await alter((table) => table.integer('b').default(sql`${40} - ${-2}`));
      await alter((table) =>
        table
          .string('a')
          .default(DB.knex().raw('lower(?)', ['NEW']))
          .change(),
      );
      await insert({});
      expect(await DB.table('t').where('b', 42).pluck('a')).toEqual(expect.arrayContaining(["WHY? IT'S", 'new']));
    });

    test('a stored column is computed for old and new rows, can be indexed, and survives other changes', async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.integer('quantity');
        table.decimal('price');
        table.string('label').storedAs(sql`trim(${' A? '})`);
      });
      await insert({ quantity: 3, price: '1.50' });
      await alter((table) =>
        table
          .decimal('total', 10, 2)
          .storedAs(sql`price * quantity`)
          .index(),
      );
      await alter((table) => table.timestamp('at').useCurrent());
      await insert({ quantity: 2, price: '4.00' });
      expect(await DB.table('t').orderBy('id').select('total', 'label').get()).toEqual([
        { total: '4.50', label: 'A?' },
        { total: '8.00', label: 'A?' },
      ]);
      await expect(alter((table) => table.check('price > 0', 'price_enum'))).rejects.toThrow('end in _enum');
      await expect(alter((table) => table.integer('total').change())).rejects.toThrow('generated column');
      await expect(alter((table) => table.integer('x').storedAs('1').default(1))).rejects.toThrow('no default');
      await alter((table) => table.dropColumn('price', 'total'));
    });

    test('a virtual column is computed, or refused by name', async () => {
      await Schema.create('t', (table) => table.integer('a'));
      await insert({ a: 2 });
      const lacksThem =
        engine === 'pgsql' &&
        (await directSql(current.settings, 'show server_version_num'))[0].server_version_num < 180_000;
      const outcome = await alter((table) => table.integer('b').virtualAs(sql`a * 2`)).then(
        () => DB.table('t').value('b'),
        (error) => /needs PostgreSQL 18/.test(error.message) && 'refused',
      );
      expect(outcome).toBe(lacksThem ? 'refused' : 4);
    });
  });

  describe('indexes', () => {
    beforeEach(() =>
      Schema.create('t', (table) => {
        table.id();
        table.string('email').index();
        table.string('state').default('on');
      }),
    );

    test('a partial one covers only the rows of its condition, or is refused by name', async () => {
      const adding = alter((table) =>
        table
          .unique('email')
          .where(sql`state = ${'on'}`)
          .where("email <> 'why?'"),
      );
      if (engine === 'mysql') return void (await refusal(adding, 'no partial indexes'));
      await adding;
      await insert(['a', 'why?', 'why?'].map((email) => ({ email })));
      await insert({ email: 'a', state: 'off' });
      await alter((table) => table.string('state', 20).default('on').change());
      await expect(insert({ email: 'a' })).rejects.toThrow(UniqueViolationError);
      await alter((table) => table.dropUnique(['email']));
      await insert({ email: 'a' });
    });

    test('one on an expression is named after it, or refused by name', async () => {
      const isRefused = await isMariaDb(current.settings);
      const adding = alter((table) => table.unique(['state', sql`lower(email)`]));
      if (isRefused) return void (await refusal(adding, 'cannot index an expression'));
      await adding;
      await insert({ email: 'Ann' });
      await expect(insert({ email: 'ANN' })).rejects.toThrow(UniqueViolationError);
      await alter((table) => table.dropUnique('t_state_lower_email_unique'));
      await insert({ email: 'ANN' });
    });

    test('a fragment gives a column its sort order', async () => {
      await alter((table) => table.index([sql`${sql.ref('state')} desc`, 'id'], 'newest'));
      const shown = {
        sqlite: `select "desc" as falls from pragma_index_xinfo('newest') where name = 'state'`,
        pgsql: `select (indoption[0] & 1) as falls from pg_index where indexrelid = 'newest'::regclass`,
        mysql: `select collation = 'D' as falls from information_schema.statistics
          where table_schema = database() and index_name = 'newest' and column_name = 'state'`,
      };
      expect(await directSql(current.settings, shown[engine])).toEqual([{ falls: 1 }]);
    });

    test('hasIndex() finds one by its name or its columns, and renameIndex() keeps what it does', async () => {
      await alter((table) => table.unique(['email', 'state']));
      await alter((table) => table.renameIndex('t_email_state_unique', 'once "only"'));
      const keys = [
        ['email'],
        ['id'],
        ['email', 'state'],
        'once "only"',
        ['state', 'email'],
        't_email_state_unique',
        'email',
      ];
      const found = await Promise.all(keys.map((key) => Schema.hasIndex('t', key)));
      expect(found).toEqual([true, true, true, true, false, false, false]);
      expect(await Schema.hasIndex('nothing', ['id'])).toBe(false);
      await expect(insert([{ email: 'a' }, { email: 'a' }])).rejects.toThrow(UniqueViolationError);
      await expect(alter((table) => table.renameIndex('nope', 'x'))).rejects.toThrow('no index named "nope"');
    });

    test('concurrently() builds all the indexes of a call or none, and allows nothing else in it', async () => {
      await insert([{ email: 'a' }, { email: 'b' }]);
      const both = (table) => [table.unique('email').concurrently(), table.unique('state').concurrently()];
      await expect(alter(both)).rejects.toThrow('same values');
      expect(await Schema.hasIndex('t', 't_email_unique')).toBe(false);
      await expect(alter((table) => table.index('state', 't_email_index').concurrently())).rejects.toThrow(
        't_email_index',
      );
      expect(await Schema.hasIndex('t', 't_email_index')).toBe(true);
      await DB.table('t').where('email', 'b').update({ state: 'off' });
      await alter(both);
      await expect(insert({ email: 'c' })).rejects.toThrow(UniqueViolationError);
      expect(await Schema.hasIndex('t', 't_state_unique')).toBe(true);
      const mixed = alter((table) => [table.text('x').nullable(), table.index('state').concurrently()]);
      await expect(mixed).rejects.toThrow('a Schema.table() of its own');
    });
  });

  describe('views', () => {
    const at = new Date('2024-03-10T09:00:00.000Z');
    beforeEach(async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.string('name');
        table.boolean('open');
        table.timestamp('at');
      });
      await insert(['a', 'it\'s "\\?', 'null', 'c'].map((name) => ({ name, open: name !== 'c', at })));
    });
    afterEach(() => Schema.dropViewIfExists('v'));

    test.each([
      [
        'a query',
        () =>
          DB.table('t')
            .whereIn('name', ['it\'s "\\?', 'null', 'c'])
            .where('open', true)
            .where('at', '>=', at)
            .whereIn('id', [2, 3, 4]),
      ],
      ['a fragment', () => sql`select * from t where id between ${2} and ${3} and name <> '?'`],
      ["knex's query", () => DB.knex()('t').whereIn('id', [2, 3])],
    ])('one made from %s has its rows', async (_, query) => {
      await Schema.createView('v', query());
      expect(await DB.table('v').orderBy('id').get()).toEqual([
        { id: 2, name: 'it\'s "\\?', open: true, at },
        { id: 3, name: 'null', open: true, at },
      ]);
      expect([await Schema.hasView('v'), await Schema.hasTable('v'), await Schema.hasView('t')]).toEqual([
        true,
        false,
        false,
      ]);
      await Schema.dropView('v');
      expect(await Schema.hasView('v')).toBe(false);
    });

    test('a wrong one is refused at once', async () => {
      await expect(Schema.createView('v', sql`select nope from t`)).rejects.toThrow('nope');
      await expect(Schema.dropView('v')).rejects.toThrow('There is no view "v"');
      await expect(Schema.dropView('t')).rejects.toThrow('There is no view "t"');
      await Schema.createView('v', DB.table('t'));
      await expect(Schema.createView('v', DB.table('t'))).rejects.toThrow('already exists');
    });
  });
});

async function refusal(change, text) {
  await expect(change).rejects.toMatchObject({ code: 'E_SCHEMA', message: expect.stringContaining(text) });
}

describeEngines(
  (engine) => {
    const current = useSchema(engine, ['t']);
    const addIndex = () => Schema.table('t', (table) => table.unique('a').concurrently());
    beforeEach(() => Schema.create('t', (table) => table.integer('a')));

    test('an index is not built concurrently inside a transaction', async () => {
      await expect(DB.transaction(addIndex)).rejects.toThrow('transaction = false');
    });

    test('an index that an earlier attempt left invalid is built again', async () => {
      await DB.table('t').insert([{ a: 1 }, { a: 1 }]);
      await expect(directSql(current.settings, 'create unique index concurrently t_a_unique on t (a)')).rejects.toThrow(
        'could not create',
      );
      expect(await Schema.hasIndex('t', ['a'])).toBe(false);
      await DB.table('t').truncate();
      await addIndex();
      const indexes = `select indexrelid::regclass::text as name, indisvalid from pg_index where indrelid = 't'::regclass`;
      expect(await directSql(current.settings, indexes)).toEqual([{ name: 't_a_unique', indisvalid: true }]);
    });
  },
  ['pgsql'],
);

test('an index has options, and may still be returned where void is expected', async () => {
  const root = makeApp(
    {
      'app/keys.ts': `import type { Blueprint } from 'phenomine/database';
export const index = (table: Blueprint): void => table.index('a');
export const unique = (table: Blueprint): void => table.unique('a');
export const partial = (table: Blueprint): unknown => table.index('a').where('a > 0').concurrently();
// @ts-expect-error
export const misspelt = (table: Blueprint): unknown => table.index('a').concurrent();`,
    },
    ['@types/node'],
  );
  cpSync(join(checkout, 'tsconfig.json'), join(root, 'tsconfig.json'));
  expect(await tsc(root)).toMatchObject({ status: 0, stdout: '' });
});
