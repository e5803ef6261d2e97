import type { CurrentUser } from 'phenomine/auth';
import type { Product } from '../models/product.js';

export class ProductPolicy {
  change(user: CurrentUser, product: Product): boolean {
    return product.user_id === user.id;
  }
}
