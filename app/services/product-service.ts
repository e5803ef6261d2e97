import { singleton, type UploadedFile } from 'phenomine';
import { DB } from 'phenomine/database';
import type { Product, ProductFields } from '../models/product.js';
import { ImageStore } from './image-store.js';

type ProductInput = ProductFields & { image?: UploadedFile };

@singleton()
export class ProductService {
  constructor(private readonly images: ImageStore) {}

  all(): Promise<Product[]> {
    return DB.table<Product>('products').orderBy('id', 'desc').get();
  }

  soldBy(userId: number): Promise<Product[]> {
    return DB.table<Product>('products').where('user_id', userId).orderBy('name').get();
  }

  findOrFail(id: number): Promise<Product> {
    return DB.table<Product>('products').where('id', id).firstOrFail();
  }

  async add({ image, ...fields }: ProductInput): Promise<number> {
    return DB.table<Product>('products').insertGetId({ ...fields, image: (await this.images.store(image)) ?? null });
  }

  /** Without a new image, the product keeps the one that it has. */
  async update(id: number, { image, ...fields }: ProductInput): Promise<void> {
    const before = await this.findOrFail(id);
    const path = await this.images.store(image);
    await DB.table<Product>('products')
      .where('id', id)
      .update({ ...fields, ...(path && { image: path }), updated_at: new Date() });
    if (path) await this.images.remove(before.image);
  }

  async remove(id: number): Promise<Product> {
    const product = await this.findOrFail(id);
    await DB.table<Product>('products').where('id', id).delete();
    await this.images.remove(product.image);
    return product;
  }
}
