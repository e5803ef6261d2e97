import { defineMessage, Mailable, type Message } from 'phenomine/mail';
import type { Product } from '../models/product.js';
import type { User } from '../models/user.js';

export class LowStockMail extends Mailable {
  constructor(
    private readonly product: Product,
    private readonly seller: User,
  ) {
    super();
  }

  build(): Message {
    const { product, seller } = this;
    const subject = `${product.name} is ${product.stock === 0 ? 'sold out' : 'running low'}`;
    return defineMessage({ to: seller, subject, view: 'mail/low-stock', data: { subject, product, seller } });
  }
}
