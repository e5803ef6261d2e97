// The tables that the query tests share.
import { DB, Schema } from 'phenomine/database';
import { bootApp } from '../../../support/apps.js';
import { makeEngineApp } from '../../../support/engines.js';

export const products = (): any => DB.table('products');
export const ids = async (query) => (await query.orderBy('products.id').get()).map((row) => row.id);
export const attempt = async (work) => work();

/** Boots one application for the surrounding suite, with `categories` and `products` filled in. */
export function useShop(engine, files = {}) {
  const shop: any = {};
  beforeAll(async () => {
    Object.assign(shop, await makeEngineApp(engine, files));
    shop.app = await bootApp(shop.root);
    await Schema.create('categories', (table) => {
      table.id();
      table.string('name');
    });
    await Schema.create('products', (table) => {
      table.id();
      table.string('name').unique();
      table.integer('category_id').nullable();
      table.integer('stock').default(7);
      table.decimal('price', 10, 2).nullable();
      table.boolean('active').default(true);
      table.date('released').nullable();
      table.timestamp('sold_at').nullable();
      table.json('details').nullable();
    });
    await DB.table('categories').insert([{ name: 'kitchen' }, { name: 'garden' }, { name: 'attic' }]);
    const columns = ['name', 'category_id', 'stock', 'price', 'active', 'released', 'sold_at', 'details'];
    const rows = [
      ['Kettle', 1, 3, '24.90', true, '2024-03-10', new Date('2024-03-10T23:30:00.250Z'), { litres: 2 }],
      ['mug', 1, 7, '0.10', false, '2023-12-31', new Date('2025-01-01T00:00:00Z'), null],
      ['100% Éco_bag', 2, 0, '0.20', true, '2024-07-01', null, null],
      ['a\\b*', null, 7, null, true, null, null, null],
    ];
    await products().insert(rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]]))));
  });
  afterAll(() => shop.app.close());
  return shop;
}

/** Runs `work` in a transaction that is then rolled back, so that the shop stays as it was. */
export async function rolledBack(work) {
  const undo = new Error('Undo');
  await DB.transaction(() => work().then(() => Promise.reject(undo))).catch((error) => {
    if (error !== undo) throw error;
  });
}

/** Resolves to a query's result, or to the first line of its error, for a test that expects a refusal on some engine. */
export const outcomeOf = (running) => running.catch((error) => error.message.split('\n')[0]);
