import { Model } from 'objection';
import { config } from 'phenomine';
import {
  DB,
  ModelRepository,
  Repository,
  RepositoryContract,
  RowNotFoundError,
  Schema,
  UniqueViolationError,
} from 'phenomine/database';
import { bootApp, makeApp } from '../../support/apps.js';
import { connectionsFile, createDatabase, describeEngines, directSql } from '../../support/engines.js';

class Note extends Model {
  static tableName = 'notes';
  declare text: string;
}

class Item extends Model {
  static tableName = 'items';
  static jsonAttributes = ['extra'];
  static relationMappings = {
    notes: { relation: Model.HasManyRelation, modelClass: Note, join: { from: 'items.id', to: 'notes.item_id' } },
  };
}

class Audited extends Item {
  static connection = 'audit';
}

abstract class Items extends RepositoryContract<any> {}

class KnexItems extends Repository<any> {
  table = 'items';
}

class ObjectionItems extends ModelRepository<any> {
  model = Item;
}

globalThis.ItemsProvider = class {
  register(app) {
    app.container.bind(Items, config('app.ormDriver') === 'objection' ? ObjectionItems : KnexItems);
  }
};

const createItems = () =>
  Schema.create('items', (table) => {
    table.id();
    table.string('name').unique();
    table.boolean('active').default(true);
    table.decimal('price', [10, 2]).nullable();
    table.bigInteger('big').nullable();
    table.date('day').nullable();
    table.dateTime('at').nullable();
    table.json('extra').nullable();
    table.json('tags').nullable();
  });

async function bootOn(main, ORM_DRIVER) {
  const root = makeApp({
    'config/database.ts': connectionsFile({ main, audit: { driver: 'sqlite', database: ':memory:' } }),
    'phenomine.config.ts': 'export default { providers: [globalThis.ItemsProvider] };',
  });
  const app = await bootApp(root, { env: { ORM_DRIVER } });
  await createItems();
  await Schema.create('notes', (table) => {
    table.id();
    table.bigInteger('item_id');
    table.string('text');
    table.json('extra').nullable();
  });
  return app;
}

/** An application for the tests of one suite, with empty tables for each. */
function useApp(engine, driver) {
  const current: any = {};
  beforeAll(async () => {
    current.settings = await createDatabase(engine);
    current.app = await bootOn(current.settings, driver);
  });
  beforeEach(async () => {
    for (const table of ['notes', 'items']) await DB.table(table).delete();
  });
  afterAll(() => current.app.close());
  /** What another process would see. */
  current.saved = async () =>
    (await directSql(current.settings, 'select name from items order by name')).map(({ name }) => name);
  return current;
}

const add = (name, trx?) => Item.query(trx).insert({ name });
const failure = new Error('Stop.');
const fail = () => Promise.reject(failure);

describeEngines((engine) => {
  describe.each(['knex', 'objection'])('a repository bound by ORM_DRIVER=%s', (driver) => {
    const current = useApp(engine, driver);
    let items;
    beforeAll(() => {
      items = current.app.container.make(Items);
    });

    test('finds, creates, updates and deletes', async () => {
      expect(items).toBeInstanceOf(driver === 'knex' ? KnexItems : ObjectionItems);
      const made = await items.create({ name: 'a' });
      expect(made).toMatchObject({ id: expect.any(Number), name: 'a', active: true, price: null });
      expect(await items.find(String(made.id))).toEqual(made);
      for (const id of [`${made.id}abc`, made.id + 0.5, '9'.repeat(30)]) expect(await items.find(id)).toBeUndefined();
      expect(await items.update(made.id, { price: undefined })).toEqual(made);
      expect(await items.update(made.id, { price: 2 })).toEqual({ ...made, price: '2.00' });
      await expect(items.create({ name: 'a' })).rejects.toBeInstanceOf(UniqueViolationError);
      await expect(items.delete(undefined)).rejects.toThrow('is undefined');
      await items.delete(made.id);
      for (const method of ['findOrFail', 'update', 'delete'])
        await expect(items[method](made.id, { name: 'b' })).rejects.toBeInstanceOf(RowNotFoundError);
    });

    test('lists and pages in the order of the key', async () => {
      for (const name of ['c', 'a', 'b']) await items.create({ name });
      expect((await items.all()).map(({ name }) => name)).toEqual(['c', 'a', 'b']);
      const options = { perPage: 2, url: '/items?page=2' };
      expect(await items.paginate(options)).toEqual(await DB.table('items').paginate(options));
      expect(await items.paginate(2)).toMatchObject({ total: 3, last_page: 2, data: [{ name: 'c' }, { name: 'a' }] });
    });

    test('keeps the types of a row, and refuses a value that does not fit', async () => {
      const at = new Date('2024-03-10T23:30:00Z');
      const row = { name: 'a', active: false, price: '1.50', big: '9007199254740993', day: '2024-03-10', at };
      const made = await items.create({ ...row, at: '2024-03-11T08:30:00+09:00', tags: ['x', { y: 1 }] });
      expect(made).toEqual({ ...row, id: made.id, extra: null, tags: ['x', { y: 1 }] });
      expect(await DB.table<any>('items').where('at', at).get()).toEqual([made]);
      for (const extra of [{ a: [1] }, [], '1', 'text', false, null])
        expect(await items.update(made.id, { extra, tags: { b: 2 } })).toMatchObject({ extra, tags: { b: 2 } });
      for (const wrong of [{ big: 'many' }, { day: '2024-02-30' }, { name: { a: 1 } }])
        await expect(items.update(made.id, wrong)).rejects.toMatchObject({ code: 'E_INVALID_QUERY' });
    });

    test('keeps to its own query, and to one row', async () => {
      const narrowed = new (class extends items.constructor {
        query() {
          return super.query().where('name', 'a').orWhere('name', 'c');
        }
      })();
      const [, b, c] = await Promise.all(['a', 'b', 'c'].map((name) => narrowed.create({ name })));
      expect(await narrowed.find(b.id)).toBeUndefined();
      expect(await narrowed.update(c.id, { name: 'd' })).toMatchObject({ name: 'd' });
      await expect(narrowed.delete(b.id)).rejects.toBeInstanceOf(RowNotFoundError);
      expect(await current.saved()).toEqual(['a', 'b', 'd']);
    });

    test('joins the surrounding transaction, at every depth', async () => {
      await expect(DB.transaction(() => items.create({ name: 'lost' }).then(fail))).rejects.toBe(failure);
      await DB.transaction(async () => {
        await items.create({ name: 'a' });
        await expect(DB.transaction(() => items.create({ name: 'b' }).then(fail))).rejects.toBe(failure);
        expect([await DB.table('items').count(), await current.saved()]).toEqual([1, []]);
      });
      expect(await current.saved()).toEqual(['a']);
    });
  });

  describe('an Objection model', () => {
    const current = useApp(engine, 'objection');

    test('has a transaction that DB, and a query that was not given it, join too', async () => {
      const work = async (trx) => {
        await add('a', trx);
        await add('b');
        await DB.table('items').insert({ name: 'c' });
        await trx('items').insert({ name: 'd' });
        return current.saved();
      };
      await expect(Item.transaction((trx) => work(trx).then(fail))).rejects.toBe(failure);
      expect(await Item.transaction(work)).toEqual([]);
      expect(await current.saved()).toEqual(['a', 'b', 'c', 'd']);
    });

    test('ends a transaction whose callback is not async, unless that is left to commit by hand', async () => {
      const transaction = (work) => Item.transaction(work);
      expect(await transaction(() => 5)).toBe(5);
      expect(await transaction((trx) => trx.isTransaction)).toBe(true);
      await transaction(() => void DB.table('items').insert({ name: 'a' }));
      await transaction(
        (trx) =>
          void add('b', trx)
            .then(() => add('c', trx))
            .then(trx.commit),
      );
      expect(await current.saved()).toEqual(['a', 'b', 'c']);
    });

    test('nests its transactions with those of DB, also several at once', async () => {
      const committed = [];
      await DB.transaction(() =>
        Item.transaction((outer) =>
          Promise.allSettled(
            ['a', 'b', 'c'].map((name) =>
              Item.transaction(outer, async (trx) => {
                await DB.transaction(() => add(name, name === 'a' ? outer : trx));
                await DB.afterCommit(() => committed.push(name));
                if (name === 'b') await fail();
              }),
            ),
          ),
        ),
      );
      expect([await current.saved(), committed]).toEqual([
        ['a', 'c'],
        ['a', 'c'],
      ]);
    });

    test('runs more transactions at once than there are connections', async () => {
      const names = Array.from({ length: 25 }, (_, index) => `n${index + 10}`);
      await Promise.all(
        names.map((name) =>
          Item.transaction(async () => {
            await add(name);
            await Item.query();
          }),
        ),
      );
      expect(await current.saved()).toEqual(names);
    });

    test('starts a transaction that is ended by hand, and refuses a query after it', async () => {
      const dropped = await Item.startTransaction();
      await add('lost', dropped);
      expect(await Item.query()).toEqual([]);
      await dropped.rollback();
      await expect(dropped.commit()).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });
      await expect(add('late', dropped)).rejects.toMatchObject({ code: 'E_TRANSACTION_ENDED' });

      await DB.transaction(async () => {
        const inner = await Item.startTransaction();
        await add('a', inner);
        await add('b');
        await inner.commit();
      });
      const forgetful = DB.transaction(async () => void (await add('lost', await Item.startTransaction())));
      await expect(forgetful).rejects.toMatchObject({ code: 'E_TRANSACTION_OPEN' });
      expect(await current.saved()).toEqual(['a', 'b']);
    });

    test('coerces what it merges on a conflict', async () => {
      const merge = (values) => add('a').onConflict('name').merge(values);
      await add('a');
      await merge({ tags: [1, 2], at: '2024-03-11T08:30:00+09:00', big: 1 });
      await expect(merge({ big: 'many' })).rejects.toMatchObject({ code: 'E_INVALID_QUERY' });
      await merge(['name']);
      expect(await Item.query()).toMatchObject([{ tags: [1, 2], at: new Date('2024-03-10T23:30:00Z'), big: 1 }]);
    });

    test('learns a UUID key that the table fills in', async () => {
      await Schema.create('papers', (table) => {
        table.uuidPrimary();
        table.string('name').nullable();
      });
      class Paper extends Model {
        static tableName = 'papers';
      }
      const papers = new (class extends ModelRepository<any> {
        model = Paper;
      })();
      const made = [await papers.create({ name: 'a' }), await Paper.query().insert({ name: 'b' })];
      expect(made).toEqual(await DB.table('papers').orderBy('name').get());
      expect(await papers.create({})).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}$/), name: null });
    });

    test('is not given a relation by a repository, which would not save it', async () => {
      const [items, notes] = [new ObjectionItems(), [{ text: 'lost' }]];
      await expect(items.create({ name: 'a', notes })).rejects.toThrow('"notes" is a relation of Item');
      const { id } = await items.create({ name: 'a' });
      await expect(items.update(id, { notes })).rejects.toThrow('upsertGraph');
    });

    test('writes and reads a graph, and takes SQL as a value', async () => {
      const graph: any = { name: 'a', price: 1, notes: [{ text: 'Why?', extra: { n: [1] } }] };
      await expect(DB.transaction(() => Item.query().insertGraph(graph).then(fail))).rejects.toBe(failure);
      await DB.transaction(() => Item.query().insertGraph(graph));
      await Item.query().patch({ price: Item.raw('price + 1') });
      const read = [{ price: '2.00', active: true, notes: graph.notes }];
      expect(await Item.query().withGraphFetched('notes')).toMatchObject(read);
      // Objection would remember the columns that another engine gave.
      for (const model of [Item, Note]) await model.fetchTableMetadata({ force: true });
      expect(await DB.transaction(() => Item.query().withGraphJoined('notes'))).toMatchObject(read);
      expect(await Note.query().count('* as n')).toEqual([{ n: 1 }]);
    });
  });
});

test('a model uses the connection that it names, of the application that is running', async () => {
  const memory = { driver: 'sqlite', database: ':memory:' };
  const [first, second, plain] = [
    await bootOn(memory, 'objection'),
    await bootOn(memory, 'objection'),
    await bootOn(memory, 'knex'),
  ];
  const names = async (model) => (await model.query()).map(({ name }) => name);
  await first.run(() =>
    Item.transaction(async () => {
      await add('first');
      await DB.connection('audit').raw('create table items (id integer primary key, name text)');
      await Audited.query().insert({ name: 'audit' });
      await second.run(async () => await add('second'));
    }),
  );
  expect([await first.run(() => names(Item)), await first.run(() => names(Audited))]).toEqual([['first'], ['audit']]);
  expect(await second.run(() => names(Item))).toEqual(['second']);
  await expect(plain.run(() => names(Item))).rejects.toThrow('Set ORM_DRIVER=objection');
  await expect(plain.run(() => new ObjectionItems().all())).rejects.toThrow('Set ORM_DRIVER=objection');
});

test('a transaction that was left open is rolled back and reported when the application closes', async () => {
  const settings = await createDatabase('sqlite');
  const app = await bootOn(settings, 'objection');
  expect(() => Item.knex().transaction(fail, { isolationLevel: 'serializable' })).toThrow('takes no isolationLevel');
  await add('lost', await Item.startTransaction());
  await app.close();
  expect(app.logs.join('')).toContain('neither committed nor rolled back');
  expect(await directSql(settings, 'select * from items')).toEqual([]);
});
