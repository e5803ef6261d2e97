import { singleton } from 'phenomine';
import { DB } from 'phenomine/database';
import { Event } from 'phenomine/events';
import { StockRanLow } from '../events/stock-ran-low.js';
import { LOW_STOCK, Product } from '../models/product.js';
import type { User } from '../models/user.js';
import type { ProductRequest } from '../requests/product-request.js';
import { ImageStore } from './image-store.js';

/** The changes to a product that involve more than its row: its picture, and the event for low stock. */
@singleton()
export class ProductService {
  constructor(private readonly images: ImageStore) {}

  async add(seller: User, form: ProductRequest): Promise<Product> {
    const { image, ...fields } = form.validated();
    return Product.create({ ...fields, user_id: seller.id, image: await this.images.store(image) });
  }

  /** Without a new image, the product keeps the one that it has. */
  async update(product: Product, form: ProductRequest): Promise<void> {
    const { image, ...fields } = form.validated();
    // The change and what its listeners queue are saved together. The lock lets only one request see the stock fall.
    await DB.transaction(async () => {
      const before = await Product.query().lockForUpdate().findOrFail(product.id);
      await product.update({ ...fields, image: (await this.images.store(image)) ?? before.image });
      if (before.stock >= LOW_STOCK && product.stock < LOW_STOCK) await Event.dispatch(new StockRanLow(product));
      if (image) await DB.afterCommit(() => this.images.remove(before.image));
    });
  }

  async remove(product: Product): Promise<void> {
    await product.delete();
    await this.images.remove(product.image);
  }
}
