import { singleton } from 'phenomine';
import { DB } from 'phenomine/database';
import type { Product, ProductFields } from '../models/product.js';

@singleton()
export class ProductService {
  all(): Promise<Product[]> {
    return DB.table<Product>('products').orderBy('id', 'desc').get();
  }

  soldBy(userId: number): Promise<Product[]> {
    return DB.table<Product>('products').where('user_id', userId).orderBy('name').get();
  }

  findOrFail(id: number): Promise<Product> {
    return DB.table<Product>('products').where('id', id).firstOrFail();
  }

  add(fields: ProductFields): Promise<number> {
    return DB.table<Product>('products').insertGetId(fields);
  }

  async update(id: number, fields: ProductFields): Promise<void> {
    await DB.table<Product>('products')
      .where('id', id)
      .update({ ...fields, updated_at: new Date() });
  }

  async remove(id: number): Promise<void> {
    await DB.table<Product>('products').where('id', id).delete();
  }
}
