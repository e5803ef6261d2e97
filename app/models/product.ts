import { model } from 'phenomine/database';

/** Fewer than this many is low. */
export const LOW_STOCK = 5;

// The columns and relations come from db/schema.ts, which `phenomine migrate` writes.
export class Product extends model('products') {}
