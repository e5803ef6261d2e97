import { DB, ForeignKeyViolationError, Schema, UniqueViolationError } from 'phenomine/database';
import { describeEngines } from '../../support/engines.js';
import { useSchema } from '../../support/schema.js';

const posts = () => DB.table('posts');
const alter = (define) => Schema.table('posts', define);

describeEngines((engine) => {
  useSchema(engine, ['posts', 'articles', 'users', 'people']);

  beforeEach(async () => {
    await Schema.create('users', (table) => {
      table.id();
      table.string('name').default('x');
    });
    await DB.table('users').insert([{}, {}]);
  });

  describe('foreign keys', () => {
    test('refuse orphans, and carry out their actions', async () => {
      await Schema.create('posts', (table) => {
        table.foreignId('author').constrained('users').onDelete('cascade').onUpdate('cascade');
        table.foreignId('editor').nullable();
        table.foreign('editor').references('id').on('users').onDelete('set null');
      });
      await expect(posts().insert({ author: 9 })).rejects.toThrow(ForeignKeyViolationError);
      await posts().insert([
        { author: 1, editor: 2 },
        { author: 2, editor: null },
      ]);
      await DB.table('users').where('id', 2).delete();
      await DB.table('users').where('id', 1).update({ id: 5 });
      expect(await posts().get()).toEqual([{ author: 5, editor: null }]);
    });

    test('may have several columns, and lead to their own table', async () => {
      await Schema.create('posts', (table) => {
        for (const name of ['site', 'n', 'parent']) table.integer(name);
        table.primary(['site', 'n']);
        table.foreign(['site', 'parent']).references(['site', 'n']).on('posts').onDelete('restrict');
      });
      await posts().insert({ site: 1, n: 1, parent: 1 });
      await posts().insert({ site: 1, n: 2, parent: 1 });
      await expect(posts().insert({ site: 2, n: 2, parent: 1 })).rejects.toThrow(ForeignKeyViolationError);
      await expect(posts().insert({ site: 1, n: 2, parent: 1 })).rejects.toThrow(UniqueViolationError);
    });

    test('are added only where every row has a parent, and can be replaced and dropped', async () => {
      await Schema.create('posts', (table) => table.foreignId('user_id'));
      await posts().insert([{ user_id: 1 }, { user_id: 9 }]);
      const add = (table) => table.foreign('user_id').on('users');
      await expect(
        alter((table) => {
          table.text('more').nullable();
          add(table);
        }),
      ).rejects.toThrow('no parent');
      expect(await Schema.hasColumn('posts', 'more')).toBe(false);
      await posts().where('user_id', 9).delete();
      await alter(add);
      await expect(alter(add)).rejects.toThrow("dropForeign('posts_user_id_foreign')");
      await expect(DB.table('users').where('id', 1).delete()).rejects.toThrow(ForeignKeyViolationError);
      await alter((table) => {
        table.dropForeign('posts_user_id_foreign');
        add(table).onDelete('cascade');
      });
      await DB.table('users').where('id', 1).delete();
      await alter((table) => table.dropForeign(['user_id']));
      await posts().insert({ user_id: 9 });
      expect(await posts().get()).toEqual([{ user_id: 9 }]);
    });

    test('follow renames, outlive their index, and go with their column', async () => {
      await Schema.create('posts', (table) => {
        table.id();
        table.foreignId('user_id').unique().constrained('users');
      });
      await alter((table) => table.dropUnique(['user_id']));
      await alter((table) => table.renameColumn('user_id', 'author'));
      await Schema.table('users', (table) => table.renameColumn('id', 'key'));
      await Schema.rename('users', 'people');
      await alter((table) => table.foreignId('author').nullable().change());
      await posts().insert([{ author: 1 }, { author: 1 }]);
      await expect(posts().insert({ author: 9 })).rejects.toThrow(ForeignKeyViolationError);
      await alter((table) => table.dropColumn('author'));
      await Schema.drop('people');
      expect(await posts().count()).toBe(2);
    });

    test('protect the table, the key and the types that they rely on', async () => {
      await Schema.create('posts', (table) => table.foreignId('user_id').constrained('users').onDelete('cascade'));
      await posts().insert({ user_id: 1 });
      await expect(Schema.drop('users')).rejects.toThrow('other tables refer to it: posts');
      await expect(Schema.dropIfExists('users')).rejects.toThrow('other tables refer to it: posts');
      await expect(Schema.table('users', (table) => table.dropColumn('id'))).rejects.toThrow(
        "table.dropForeign(['user_id'])",
      );
      await expect(alter((table) => table.integer('user_id').change())).rejects.toThrow(
        'type of "user_id" cannot change',
      );
      expect(await posts().count()).toBe(1);
    });

    test('mistakes are refused alike', async () => {
      for (const [define, message] of [
        [(table) => table.foreignId('a').constrained('user'), 'no such table'],
        [(table) => table.foreignId('a').constrained('users', 'key'), 'has no column "key"'],
        [(table) => table.string('a').constrained('users', 'name'), 'neither its primary key nor unique'],
        [(table) => table.integer('a').constrained('users'), "table.bigInteger('a')"],
        [(table) => table.foreignId('a').constrained('users').onDelete('set null'), 'Make "a" .nullable()'],
        [(table) => table.foreignId('a').constrained('users').onDelete('explode'), 'Use one of: cascade'],
        [
          (table) => {
            table.id();
            table.foreign('id');
          },
          'names no table',
        ],
        [
          (table) => {
            table.id();
            table.foreign('id').references(['id', 'name']).on('users');
          },
          'as many columns',
        ],
      ]) {
        await expect(Schema.create('posts', define)).rejects.toThrow(message);
      }
    });
  });

  describe('indexes and primary keys', () => {
    const pair = (table) => {
      table.integer('a');
      table.integer('b');
      table.integer('c').default(0);
    };

    test('are added, and dropped by name or by columns', async () => {
      await Schema.create('posts', (table) => {
        pair(table);
        table.unique(['a', 'b']);
        table.index('b', 'by_b');
        table.index('a');
      });
      await posts().insert([
        { a: 1, b: 1 },
        { a: 1, b: 2 },
      ]);
      await expect(posts().insert({ a: 1, b: 2 })).rejects.toThrow(UniqueViolationError);
      await expect(alter((table) => table.dropColumn('b'))).rejects.toThrow("dropIndex('posts_a_b_unique')");
      await expect(alter((table) => table.dropIndex('b'))).rejects.toThrow('by_b (b)');
      await expect(
        alter((table) => {
          table.dropIndex('by_b');
          table.unique('a');
        }),
      ).rejects.toThrow('same values');
      await alter((table) => {
        table.dropIndex('by_b');
        table.dropIndex(['a']);
        table.dropUnique('posts_a_b_unique');
      });
      await posts().insert({ a: 1, b: 2 });
      await expect(alter((table) => table.dropIndex(['a']))).rejects.toThrow('It has: none');
    });

    test('generated names fit, and avoid those that a renamed table still has', async () => {
      const names = ['a', 'b'].map((end) => 'é'.repeat(31) + end);
      const define = (table) => {
        for (const name of names) table.foreignId(name).unique().constrained('users');
        table.enum('kind', ['a']).default('a').index();
      };
      await Schema.create('posts', define);
      await Schema.rename('posts', 'articles');
      await Schema.create('posts', define);
      await alter((table) => table.dropUnique([names[0]]));
      await posts().insert([1, 2].map((id) => ({ [names[0]]: 1, [names[1]]: id })));
      await expect(posts().insert({ [names[0]]: 2, [names[1]]: 2 })).rejects.toThrow(UniqueViolationError);
    });

    test('a table with rows can gain, swap and lose its primary key', async () => {
      await Schema.create('posts', pair);
      await posts().insert([
        { a: 1, b: 5 },
        { a: 1, b: 6 },
      ]);
      await alter((table) => table.primary(['a', 'b']));
      await expect(alter((table) => table.id())).rejects.toThrow('already has a primary key (a, b)');
      await alter((table) => {
        table.dropPrimary();
        table.primary('b');
      });
      await expect(posts().insert({ a: 2, b: 5 })).rejects.toThrow(UniqueViolationError);
      await expect(posts().insert({ a: 2 })).rejects.toThrow(/null|default value/i);
      await alter((table) => {
        table.dropPrimary();
        table.id();
      });
      await posts().where('id', 2).delete();
      expect(await posts().insertGetId({ a: 1, b: 5 })).toBe(3);
      await alter((table) => {
        table.dropColumn('id');
        table.uuidPrimary();
      });
      expect(new Set((await posts().get()).map(({ id }) => id)).size).toBe(2);
    });
  });
});
