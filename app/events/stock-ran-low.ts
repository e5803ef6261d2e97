import type { Product } from '../models/product.js';

/** A product's stock has just fallen below `LOW_STOCK`. */
export class StockRanLow {
  constructor(readonly product: Product) {}
}
