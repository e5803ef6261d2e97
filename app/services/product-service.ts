import { singleton, type UploadedFile } from 'phenomine';
import { DB } from 'phenomine/database';
import { Event } from 'phenomine/events';
import { StockRanLow } from '../events/stock-ran-low.js';
import { LOW_STOCK, type Product, type ProductFields } from '../models/product.js';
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

  async add(userId: number, { image, ...fields }: ProductInput): Promise<number> {
    const path = await this.images.store(image);
    return DB.table<Product>('products').insertGetId({ ...fields, user_id: userId, image: path ?? null });
  }

  /** Without a new image, the product keeps the one that it has. */
  async update(id: number, { image, ...fields }: ProductInput): Promise<void> {
    // The change and what its listeners queue are saved together. The lock lets only one request see the stock fall.
    await DB.transaction(async () => {
      const before = await DB.table<Product>('products').where('id', id).lockForUpdate().firstOrFail();
      const path = await this.images.store(image);
      const changes = { ...fields, ...(path && { image: path }), updated_at: new Date() };
      await DB.table<Product>('products').where('id', id).update(changes);
      if (before.stock >= LOW_STOCK && changes.stock < LOW_STOCK)
        await Event.dispatch(new StockRanLow({ ...before, ...changes }));
      if (path) await DB.afterCommit(() => this.images.remove(before.image));
    });
  }

  async remove(id: number): Promise<Product> {
    const product = await this.findOrFail(id);
    await DB.table<Product>('products').where('id', id).delete();
    await this.images.remove(product.image);
    return product;
  }
}
