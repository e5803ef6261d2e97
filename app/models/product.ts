/** Fewer than this many is low. */
export const LOW_STOCK = 5;

export interface ProductFields {
  user_id: number;
  name: string;
  description: string;
  /** Decimals are text, so that no cent is lost to rounding. */
  price: string;
  stock: number;
}

export interface Product extends ProductFields {
  id: number;
  /** The path of its picture. */
  image: string | null;
  created_at: Date;
  updated_at: Date;
}
