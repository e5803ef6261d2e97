import { DB, ForeignKeyViolationError, Schema, UniqueViolationError } from 'phenomine/database';
import { describeEngines, directSql } from '../../support/engines.js';
import { useSchema } from '../../support/schema.js';

describeEngines((engine) => {
  const current = useSchema(engine, ['children', 't']);
  const withKnex = (define) => Schema.table('t', (table) => table.knex(define));

  test("knex's listeners see the statements of Schema", async () => {
    const seen: string[] = [];
    const listener = ({ sql }) => seen.push(sql);
    DB.knex().on('query', listener);
    await Schema.create('t', (table) => table.id());
    DB.knex().off('query', listener);
    expect(seen.filter((sql) => sql.startsWith('create table'))).toHaveLength(1);
  });

  test('table.knex() adds columns and keys to a new table, in the order written', async () => {
    await Schema.create('t', (table) => {
      table.knex((t) => t.increments());
      table.string('a').nullable();
      table.knex((t) => {
        t.specificType('code', 'char(4)').notNullable().defaultTo('why?').checkLength('=', 4);
        t.integer('parent_id').unsigned().references('id').inTable('t').onDelete('CASCADE');
        t.integer('n').unique();
        t.check('?? <> ?', ['n', 13], 'lucky');
        t.comment('Things');
      });
      table.index(['a', 'code']);
    });
    await DB.table('t').insert({ n: 1 });
    const row = await DB.table('t').first();
    expect(Object.entries(row)).toEqual(Object.entries({ id: 1, a: null, code: 'why?', parent_id: null, n: 1 }));
    await expect(DB.table('t').insert({ n: 1 })).rejects.toThrow(UniqueViolationError);
    await expect(DB.table('t').insert({ n: 13 })).rejects.toThrow('lucky');
    await expect(DB.table('t').insert({ parent_id: 99 })).rejects.toThrow(ForeignKeyViolationError);
    expect(await Schema.hasIndex('t', ['a', 'code'])).toBe(true);
  });

  test('a new table is not made if a key of table.knex() fails', async () => {
    const creating = Schema.create('t', (table) => table.knex((t) => [t.increments(), t.primary(['id', 'nope'])]));
    await expect(creating).rejects.toMatchObject({ code: 'E_SCHEMA' });
    expect(await Schema.hasTable('t')).toBe(false);
  });

  test("knex's alter() keeps a collation and an update time, and its other calls find the blueprint's keys", async () => {
    await Schema.create('t', (table) => [
      table.string('a').unique(),
      table.timestamp('at').nullable().useCurrentOnUpdate(),
    ]);
    await DB.table('t').insert([{ a: 'x' }, { a: 'x ' }]);
    await withKnex((t) => [t.string('a', 20).alter(), t.datetime('at', { precision: 6 }).alter()]);
    await withKnex((t) => [t.dropUniqueIfExists(['a']), t.dropUniqueIfExists(['at'])]);
    await DB.table('t').update({ a: 'y' });
    expect(await DB.table('t').pluck('at')).toEqual([expect.any(Date), expect.any(Date)]);
    const orphan = Schema.create('children', (table) => table.knex((t) => t.integer('a').references('nope.id')));
    await expect(orphan).rejects.toThrow('there is no such table');
  });

  describe('on a table with rows, children and a trigger', () => {
    const TRIGGER = {
      sqlite: ["create trigger guard before delete on t begin select raise(abort, 'guarded'); end"],
      pgsql: [
        "create or replace function guard() returns trigger language plpgsql as 'begin raise ''guarded''; end'",
        'create trigger guard before delete on t for each row execute function guard()',
      ],
      mysql: [
        "create trigger guard before delete on t for each row signal sqlstate '45000' set message_text = 'guarded'",
      ],
    };
    beforeEach(async () => {
      await Schema.create('t', (table) => {
        table.id();
        table.string('name').index();
        table.string('old').default('x');
      });
      await Schema.create('children', (table) => table.foreignId('t_id').constrained('t').cascadeOnDelete());
      await DB.table('t').insert([{ name: 'Annabel' }, { name: 'Annabel' }]);
      await DB.table('children').insert({ t_id: 1 });
      for (const text of TRIGGER[engine]) await directSql(current.settings, text);
    });

    test.each([
      ['dropColumn', (t) => t.dropColumn('old'), { name: 'Annabel' }],
      ['renameColumn', (t) => t.renameColumn('old', 'new'), { name: 'Annabel', new: 'x' }],
      ['alter', (t) => t.string('name', 7).defaultTo("it's?").alter(), { name: 'Annabel', old: 'x' }],
      ['references', (t) => t.bigInteger('up').references('t.id'), { name: 'Annabel', old: 'x', up: null }],
      ['check', (t) => t.check('?? <> ?', ['old', 'y']), { name: 'Annabel', old: 'x' }],
      ['dropIndex', (t) => t.dropIndex('name'), { name: 'Annabel', old: 'x' }],
      [
        'a computed default',
        (t) => t.timestamp('at').notNullable().defaultTo(DB.knex().fn.now()),
        { name: 'Annabel', old: 'x', at: expect.any(Date) },
      ],
    ])("knex's %s loses none of them", async (_, define, row) => {
      await withKnex(define);
      expect(await DB.table('t').orderBy('id').get()).toEqual([1, 2].map((id) => ({ id, ...row })));
      expect(await DB.table('children').count()).toBe(1);
      await expect(DB.table('t').delete()).rejects.toThrow('guarded');
    });

    test("knex's alter() gives the column its new default and nullability", async () => {
      await withKnex((t) => t.string('name', 7).defaultTo("it's?").alter());
      await DB.table('t').insert([{ old: 'a' }]);
      await DB.table('t').insert({ old: 'b', name: null });
      expect(await DB.table('t').where('id', '>', 2).orderBy('id').pluck('name')).toEqual(["it's?", null]);
    });

    test.each([
      [(t) => t.string('name', 3).alter(), 'would not survive'],
      [(t) => t.specificType('name', 'real').alter(), 'cannot convert safely'],
      [(t) => t.string('name').alter({ alterType: false }), 'no options'],
      [(t) => t.integer('n').notNullable(), 'would have no value'],
      [(t) => t.string('old'), 'already has a column'],
      [(t) => t.unique('name'), 'same values'],
      [async () => {}, 'cannot be async'],
      [(t) => t.enu('name', ['annabel']).alter(), 'would not survive'],
      [(t) => t.inherits('other'), 'knex cannot do this here'],
      ...(engine === 'mysql'
        ? [
            [(t) => t.unique('id', { predicate: DB.knex().whereNull('old') }), 'no partial indexes'],
            [(t) => t.text('note').defaultTo('hi'), 'would leave out the default'],
          ]
        : []),
      ...(engine === 'pgsql'
        ? []
        : [
            [(t) => t.setNullable('old'), 'can lose data'],
            [(t) => t.unique('id', { deferrable: 'deferred' }), 'knex cannot do this here'],
          ]),
    ])('%s is refused, and the rest of the call is not made', async (define: any, message: string) => {
      const changing = Schema.table('t', (table) => [table.string('more').nullable(), table.knex(define)]);
      await expect(changing).rejects.toMatchObject({ code: 'E_SCHEMA', message: expect.stringContaining(message) });
      expect(await DB.table('t').first()).toEqual({ id: 1, name: 'Annabel', old: 'x' });
    });
  });
});

describeEngines(
  (engine) => {
    useSchema(engine, ['t']);

    test('table.knex() declares an array, its GIN index and a native enum', async () => {
      await Schema.create('t', (table) =>
        table.knex((t) => {
          t.specificType('tags', 'text[]').notNullable();
          t.enu('mood', ['ok', 'sad'], { useNative: true, enumName: 'mood' });
          t.index('tags', 'by_tag', { storageEngineIndexType: 'gin' });
        }),
      );
      await DB.table('t').insert({ tags: ['a', 'b'], mood: 'ok' });
      await Schema.table('t', (table) => table.knex((t) => t.specificType('tags', 'text[]').nullable().alter()));
      await DB.table('t').insert({ mood: 'sad' });
      expect(await DB.table('t').orderBy('mood').pluck('tags')).toEqual([['a', 'b'], null]);
      expect(await Schema.hasIndex('t', 'by_tag')).toBe(true);
    });
  },
  ['pgsql'],
);
