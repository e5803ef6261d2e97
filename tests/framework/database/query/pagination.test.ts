import { inspect } from 'node:util';
import { Alias, DB, Functions, InvalidCursorError, Schema } from 'phenomine/database';
import { describeEngines } from '../../../support/engines.js';
import { client } from '../../../support/http.js';
import { products, useShop } from './shop.js';

const ROUTES = `import { Route } from 'phenomine';
import { DB } from 'phenomine/database';
Route.get('/products', () => DB.table('products').select('id').paginate(3));
Route.get('/not-run', () => DB.table('products'));
Route.get('/not-run/nested', () => ({ rows: DB.table('products') }));
Route.get('/feed', () => DB.table('products').select('name').cursorPaginate(3));
Route.get('/products/{id}', (id) => DB.table('products').where('id', id).firstOrFail());`;

describeEngines((engine) => {
  const shop = useShop(engine, { 'routes/web.ts': ROUTES });
  let web;

  beforeAll(async () => {
    web = client(await shop.app.listen({ port: 0 }));
  });

  test("a page takes its number and its links from the request's URL", async () => {
    const path = `${web.origin}/products`;
    const [first, second] = [1, 2].map((page) => `${path}?q=a+b&page=${page}`);
    expect((await web.get('/products?q=a+b&page=2')).json).toEqual({
      path,
      current_page: 2,
      last_page: 2,
      per_page: 3,
      total: 4,
      first_page_url: first,
      last_page_url: second,
      prev_page_url: first,
      next_page_url: null,
      from: 4,
      to: 4,
      data: [{ id: 4 }],
      links: [
        { url: first, label: 1 },
        { url: second, label: 2 },
      ],
    });
  });

  test('a bad page is the first, and one past the end is empty', async () => {
    for (const page of ['0', 'abc', '-1', '1.5', '', '9'.repeat(30)]) {
      expect((await web.get(`/products?page=${page}`)).json).toMatchObject({ current_page: 1, from: 1, to: 3 });
    }
    expect((await web.get('/products?page=999999999999999')).json).toMatchObject({
      data: [],
      from: null,
      next_page_url: null,
    });
  });

  test('outside a request the page and the URL are given', async () => {
    expect(await products().paginate()).toMatchObject({ path: '', per_page: 15, first_page_url: '?page=1' });
    expect(await products().where('id', 0).paginate('/all')).toMatchObject({ total: 0, last_page_url: '/all?page=1' });
    expect(await products().paginate(new URL('https://shop.test/a?page=2'))).toMatchObject({
      path: 'https://shop.test/a',
      current_page: 2,
    });
    const { links } = await products().crossJoin('categories').paginate({ page: 6, perPage: 1 });
    expect(links.map(({ label }) => label)).toEqual([1, 3, 4, 5, 6, 7, 8, 9, 12]);
    await expect(products().paginate(0)).rejects.toThrow('perPage was given 0');
    await expect(products().limit(2).paginate()).rejects.toThrow('cannot be combined with limit()');
  });

  test('grouped and distinct queries count their own rows', async () => {
    const grouped = products().select('stock', Functions.count().as('n')).groupBy('stock');
    expect(await grouped.paginate(2)).toMatchObject({ total: 3, data: [{ stock: 0 }, { stock: 3 }] });
    expect(await grouped.having((having) => having.where('n', 2)).paginate()).toMatchObject({ total: 1 });
    expect(await products().select('category_id').distinct().paginate(1)).toMatchObject({
      total: 3,
      data: [{ category_id: null }],
    });
    const twoNames = products().crossJoin('categories').select('products.name', 'categories.name').distinct();
    expect((await twoNames.paginate()).total).toBe(12);
  });

  test('an id that finds no row is a 404, whatever it looks like', async () => {
    const statuses = ['1', '9', 'abc', '1abc', '9'.repeat(25)].map((id) => web.status(`/products/${id}`));
    expect(await Promise.all(statuses)).toEqual([200, 404, 404, 404, 404]);
  });

  test('a query that was not run is an error in a response, and never shows its connection', async () => {
    expect([await web.status('/not-run'), await web.status('/not-run/nested')]).toEqual([500, 500]);
    expect(shop.app.logs.filter((line) => line.includes('has not been run'))).toHaveLength(2);
    expect(inspect(products(), { depth: null })).not.toContain(engine);
  });

  async function expectWalk(query, expected, options = {}) {
    const pages = [await query.cursorPaginate({ ...options, perPage: 1 })];
    while (pages.at(-1).next_cursor && pages.length <= expected.length) {
      pages.push(await query.cursorPaginate({ ...options, perPage: 1, cursor: pages.at(-1).next_cursor }));
    }
    expect(pages.flatMap(({ data }) => data)).toEqual(expected);
    expect(pages[0].prev_cursor).toBeNull();
    for (const [index, { prev_cursor: cursor }] of pages.slice(1).entries()) {
      expect(await query.cursorPaginate({ ...options, perPage: 1, cursor })).toEqual(pages[index]);
    }
  }

  test.each(['price', 'stock', 'sold_at', 'released', 'active', 'name'])(
    'cursors walk both ways by %s, through ties and nulls',
    async (name) => {
      for (const direction of ['asc', 'desc']) {
        const query = products().where('id', 1).orWhere('id', '>', 1).orderBy(name, direction);
        await expectWalk(query, await query.clone().orderBy('id', direction).get());
      }
    },
  );

  test('cursors follow aliases, joins, subqueries and times finer than a Date', async () => {
    const joined = products()
      .select(Alias.of('categories.name').as('label'), 'products.id')
      .crossJoin('categories')
      .where('stock', 7)
      .orderBy('label');
    await expectWalk(joined, await joined.clone().orderBy('id').get());
    const stocks = DB.from(products().select('stock').distinct());
    await expect(stocks.cursorPaginate()).rejects.toThrow('Name a unique column');
    await expectWalk(stocks, [{ stock: 0 }, { stock: 3 }, { stock: 7 }], { key: 'stock' });

    await DB.raw(
      `create table events (id integer primary key, at ${{ sqlite: 'datetime', pgsql: 'timestamptz', mysql: 'datetime(6)' }[engine]})`,
    );
    await DB.raw(
      "insert into events values (1, '2024-01-01 10:00:00.000002'), (2, '2024-01-01 10:00:00.000001'), (3, '2024-01-01 10:00:00'), (4, '2024-01-01 09:00:00')",
    );
    await expectWalk(
      DB.table('events').select('id').orderBy('at', 'desc'),
      [1, 2, 3, 4].map((id) => ({ id })),
    );
    await Schema.drop('events');
  });

  test('a cursor comes from the URL, and a bad one is a 400', async () => {
    const { next_page_url: next, next_cursor: cursor } = (await web.get('/feed')).json;
    expect((await web.get(next.slice(web.origin.length))).json).toMatchObject({
      data: [{ name: 'a\\b*' }],
      next_cursor: null,
    });
    const [version, order, side] = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    const altered = [
      [2, order, side, 1],
      [version, order, side],
      [version, order, side, 'abc'],
      [version, order, side, {}],
      null,
    ];
    for (const bad of [
      'abc',
      cursor.slice(0, -4),
      ...altered.map((each) => Buffer.from(JSON.stringify(each)).toString('base64url')),
    ]) {
      expect(await web.status(`/feed?cursor=${bad}`)).toBe(400);
    }
    await expect(products().orderBy('id', 'desc').cursorPaginate({ cursor })).rejects.toBeInstanceOf(
      InvalidCursorError,
    );
  });
});
