import { Alias, DB, Functions, Order, RowNotFoundError, Schema, Subquery } from 'phenomine/database';
import { describeEngines } from '../../../support/engines.js';
import { ids, products, useShop } from './shop.js';

const column = async (query, name = 'id') => (await query.get()).map((row) => row[name]);

describeEngines((engine) => {
  useShop(engine);

  test('a row has the types of its columns', async () => {
    expect(await DB.selectAllColumns().from('products').where('id', 1).first()).toEqual({
      id: 1,
      name: 'Kettle',
      category_id: 1,
      stock: 3,
      price: '24.90',
      active: true,
      released: '2024-03-10',
      sold_at: new Date('2024-03-10T23:30:00.250Z'),
      details: { litres: 2 },
    });
  });

  test('null sorts first, and limit and offset work alone or together', async () => {
    expect(await column(products().orderBy('price'))).toEqual([4, 2, 3, 1]);
    expect(await column(products().orderBy('price', Order.DESC).offset(2))).toEqual([2, 4]);
    expect(await column(products().orderBy(['stock', 'id'], 'DESC').limit(2).offset(1))).toEqual([2, 1]);
    expect(await products().limit(0).first()).toBeUndefined();
    const joined = products().leftJoinOnEqual('categories', 'category_id', 'categories.id').select('products.id');
    expect(await column(joined.orderBy('categories.name').orderBy('id'))).toEqual([4, 3, 1, 2]);
  });

  test('running a query leaves it as it was, and a clone goes its own way', async () => {
    const query = products().where('id', '>', 1).orderBy('id');
    expect(await column(query.clone().where('stock', 7).limit(1))).toEqual([2]);
    expect([(await query.first()).id, await query.count(), await column(query)]).toEqual([2, 3, [2, 3, 4]]);
  });

  test('exists, doesntExist and firstOrFail', async () => {
    const none = products().where('id', 9);
    expect([await none.exists(), await none.doesntExist(), await products().exists()]).toEqual([false, true, true]);
    const stocks = (offset) => products().select('stock').distinct().offset(offset).exists();
    expect([await stocks(2), await stocks(3)]).toEqual([true, false]);
    await expect(none.firstOrFail()).rejects.toBeInstanceOf(RowNotFoundError);
  });

  test('aggregates take their types from their columns', async () => {
    const each = (name, columns, query = products()) => Promise.all(columns.map((one) => query[name](one)));
    expect(await each('count', ['*', 'price'])).toEqual([4, 3]);
    expect(await each('sum', ['stock', 'price', 'active'])).toEqual([17, '25.20', 3]);
    expect(await each('avg', ['category_id', 'price', 'active'])).toEqual([4 / 3, 25.2 / 3, 0.75]);
    const columns = ['price', 'active', 'released', 'sold_at', 'name'];
    expect(await each('min', columns)).toEqual([
      '0.10',
      false,
      '2023-12-31',
      new Date('2024-03-10T23:30:00.250Z'),
      '100% Éco_bag',
    ]);
    expect(await each('max', columns)).toEqual(['24.90', true, '2024-07-01', new Date('2025-01-01Z'), 'mug']);
    for (const name of ['sum', 'avg', 'min']) expect(await products().where('id', 0)[name]('price')).toBeNull();
    await expect(products().sum('name')).rejects.toThrow('sum() cannot take "name"');
  });

  test('an aggregate covers the rows that get would give', async () => {
    expect(await products().orderBy('id').limit(2).sum('price')).toBe('25.00');
    expect(await products().offset(3).count()).toBe(1);
    expect(await products().select('stock').distinct().sum('stock')).toBe(10);
    expect(await products().groupBy('category_id').count()).toBe(3);
    expect(await products().select(Functions.sum('price').as('total')).groupBy('category_id').max('total')).toBe(
      '25.00',
    );
    expect(await products().crossJoin('categories').distinct().count()).toBe(12);
    expect(await products().crossJoin('categories').limit(5).count()).toBe(5);
  });

  test('functions, cases and aliases', async () => {
    const type = Functions.case()
      .whenGreaterThan('price', 1, 'dear')
      .whenNull('price', "it's ?")
      .defaultResult('cheap');
    const columns = [
      Alias.of('name').as('a "b" `c`?.d'),
      type.as('type'),
      Functions.case()
        .when((row) => row.whereTrue('active').where('stock', '>', 0), true)
        .as('ready'),
      Functions.case().whenFalse('active', 0.5).defaultResult(1).as('weight'),
      Functions.date('sold_at'),
      Functions.month('released'),
      Functions.year('sold_at'),
    ];
    expect(await DB.select(columns).from('products').where('id', '<', 3).orderBy('id').get()).toEqual([
      { 'a "b" `c`?.d': 'Kettle', type: 'dear', ready: true, weight: 1, date: '2024-03-10', month: 3, year: 2024 },
      { 'a "b" `c`?.d': 'mug', type: 'cheap', ready: null, weight: 0.5, date: '2025-01-01', month: 12, year: 2025 },
    ]);
    for (const by of [type, 'type']) {
      const groups = products().select(type.as('type'), Functions.count()).groupBy(by).orderBy(by, 'desc');
      expect(await groups.having((having) => having.whereDistinct(by, 'dear')).get()).toEqual([
        { type: "it's ?", count: 1 },
        { type: 'cheap', count: 2 },
      ]);
    }
  });

  test('a case that is written out again is the same expression', async () => {
    const band = (upTo = 2) => Functions.case().whenLessThan('id', upTo, 'first').defaultResult('rest');
    const firstThree = () => products().where('id', '<', 4);
    const groups = firstThree().select(band().as('band'), Functions.count()).groupBy(band()).orderBy(band(), 'desc');
    expect(await groups.get()).toEqual([
      { band: 'rest', count: 2 },
      { band: 'first', count: 1 },
    ]);
    expect(await groups.having((having) => having.where(band(), 'rest')).get()).toEqual([{ band: 'rest', count: 2 }]);
    const distinct = firstThree().select(band().as('band')).distinct().orderBy(band());
    expect(await distinct.get()).toEqual([{ band: 'first' }, { band: 'rest' }]);
    expect(await firstThree().groupBy(band(), band(3)).count()).toBe(3);
  });

  test('sorting by a selected function goes by its value, whatever else has its name', async () => {
    const least = () => Functions.min('stock');
    for (const selected of [[Functions.min('id'), least()], [least(), Functions.min('id')], [least().as('id')]]) {
      const groups = products()
        .select('category_id', ...selected)
        .whereNotNull('category_id')
        .groupBy('category_id');
      expect(await column(groups.orderBy(least()), 'category_id')).toEqual([2, 1]);
    }
  });

  test('having takes aliases, functions and columns', async () => {
    const groups = (conditions) =>
      DB.select([Functions.count('products.id').as('identifiers'), 'products.category_id'])
        .from('products')
        .leftJoin('categories', (join) => join.onEqual('products.category_id', 'categories.id'))
        .groupBy('products.category_id')
        .having(conditions)
        .get();
    const kitchen = [{ identifiers: 2, category_id: 1 }];
    expect(
      await groups((having) => having.whereGreaterThan('identifiers', 1).whereLessThan('products.category_id', 2)),
    ).toEqual(kitchen);
    expect(await groups((having) => having.whereEqual(Functions.sum('price'), 25))).toEqual(kitchen);
    expect(
      await groups((having) =>
        having.whereAllGreaterThan('identifiers', (one) => one.from('categories').select('id').where('id', 1)),
      ),
    ).toEqual(kitchen);
    const small = products().select(Functions.sum('price').as('price')).where('price', '<', 1);
    expect(await small.having((having) => having.where('price', 0.3)).get()).toEqual([{ price: '0.30' }]);
  });

  test('subqueries as tables and as columns keep their types', async () => {
    const totals = (query) =>
      query
        .from('products')
        .select('category_id', Functions.max('sold_at').as('last'), Functions.sum('price'))
        .groupBy('category_id');
    expect(await DB.from(totals).where('sum', '>', '1').get()).toEqual([
      { category_id: 1, last: new Date('2025-01-01Z'), sum: '25.00' },
    ]);
    const first = (name) =>
      Subquery.make()
        .select([name])
        .from('products')
        .whereColumn('category_id', 'categories.id')
        .orderBy('id')
        .as(name)
        .limit(1);
    expect(
      await DB.select(['name', ...['active', 'price', 'details'].map(first)])
        .from('categories')
        .whereIn('id', [1, 3])
        .orderBy('id')
        .get(),
    ).toEqual([
      { name: 'kitchen', active: true, price: '24.90', details: { litres: 2 } },
      { name: 'attic', active: null, price: null, details: null },
    ]);
    expect(
      await ids(products().whereIn('category_id', DB.table('categories').select('id').where('name', 'garden'))),
    ).toEqual([3]);
  });

  test('joins', async () => {
    const on = (join) => join.onEqual('products.category_id', 'categories.id');
    const counts = { innerJoin: 3, leftJoin: 4, leftOuterJoin: 4, rightJoin: 4, rightOuterJoin: 4, crossJoin: 3 };
    for (const [method, count] of Object.entries(counts))
      expect(await products()[method]('categories', on).count()).toBe(count);
    const short = (method) => products()[method]('categories', 'category_id', 'categories.id').count('categories.id');
    expect(await Promise.all(['innerJoinOnEqual', 'leftJoinOnEqual', 'rightJoinOnEqual'].map(short))).toEqual([
      3, 3, 4,
    ]);
    const others = products()
      .select('products.*', 'other.name')
      .where('products.id', 1)
      .innerJoin(Alias.of('products').as('other'), (join) =>
        join
          .onDistinct('other.id', 'products.id')
          .whereFalse('other.active')
          .orOnEqual('other.stock', 'products.id')
          .orOnDistinct('other.id', 'other.id'),
      );
    expect(await others.get()).toMatchObject([{ id: 1, name: 'mug' }]);
  });

  test('toSql gives the statement and its values', () => {
    const expected = {
      sqlite: 'select `name` from `products` where `stock` > ? or `name` = ? order by `price` asc limit 2',
      mysql: 'select `name` from `products` where `stock` > ? or `name` = ? order by `price` asc limit 2',
      pgsql:
        'select "name" from "products" where "stock" > $1::bigint or "name" = $2 order by "price" asc nulls first limit 2',
    };
    const query = products().select('name').where('stock', '>', 1).orWhere('name', 'mug').orderBy('price').limit(2);
    expect(query.toSql()).toEqual({ sql: expected[engine], bindings: [1, 'mug'] });
  });

  test('a locked row makes other transactions wait, or pass over it', async () => {
    await Schema.create('counters', (table) => [table.id(), table.integer('n')]);
    await DB.table('counters').insert([{ n: 0 }, { n: 0 }]);
    const counter = (): any => DB.table('counters').where('id', 1);
    const bump = () =>
      DB.transaction(async () => counter().update({ n: (await counter().lockForUpdate().first()).n + 1 }));
    await Promise.all(Array.from({ length: 6 }, bump));
    expect(await DB.transaction(() => counter().sharedLock().sum('n'))).toBe(6);
    await DB.transaction(async () => {
      expect(
        await products().leftJoinOnEqual('categories', 'category_id', 'categories.id').lockForUpdate().get(),
      ).toHaveLength(4);
      await counter().lockForUpdate().first();
      // On SQLite the other transaction would wait for this one.
      if (engine === 'sqlite') return;
      const free = () => DB.table('counters').select('id').lockForUpdate({ skipLocked: true }).get();
      expect(await DB.outsideTransaction(() => DB.transaction(free))).toEqual([{ id: 2 }]);
    });
  });

  describe('stream', () => {
    const numbers = (): any => DB.table('numbers').orderBy('id');

    beforeAll(async () => {
      await Schema.create('numbers', (table) => [table.id(), table.decimal('half')]);
      await DB.table('numbers').insert(Array.from({ length: 1700 }, (_, index) => ({ half: index / 2 })));
    });

    test('gives the rows of get, while the reader runs other queries', async () => {
      const query = numbers()
        .where('id', '>', 1)
        .select('half', Functions.case().whenEqual('id', 2, true).defaultResult(false));
      const rows = [];
      let counted;
      for await (const row of query.stream()) if (rows.push(row) === 1) counted = await products().count();
      expect(counted).toBe(4);
      expect(rows).toHaveLength(1699);
      expect(rows).toEqual(await query.get());
    });

    test('frees its connection after a break, a failure of the reader, or one of the query', async () => {
      const drain = async (query, visit) => {
        for await (const row of query.stream()) if (visit(row)) return row.id;
      };
      // More rounds than the pool has connections.
      for (let round = 0; round < 11; round++) {
        expect(await drain(numbers(), ({ id }) => id === 2)).toBe(2);
        await expect(drain(numbers(), () => JSON.parse('{'))).rejects.toThrow('JSON');
        await expect(drain(numbers().where('nothing', 1), () => false)).rejects.toMatchObject({ code: 'E_QUERY' });
      }
      expect(await numbers().count()).toBe(1700);
    });

    test('in a transaction sees its writes, refuses other queries meanwhile, and lets it go on', async () => {
      await DB.transaction(async () => {
        await numbers().where('id', 1).update({ half: 9 });
        for await (const row of numbers().where('id', '>', 0).stream()) {
          expect(row).toEqual({ id: 1, half: '9.00' });
          await expect(numbers().count()).rejects.toMatchObject({ code: 'E_STREAM_OPEN' });
          break;
        }
        await numbers().where('id', 1).increment('half');
      });
      expect(await numbers().first()).toEqual({ id: 1, half: '10.00' });
    });
  });
});
