/** Fewer than this many is low. */
export const LOW_STOCK = 5;

export interface ProductFields {
  name: string;
  description: string;
  /** Decimals are text, so that no cent is lost to rounding. */
  price: string;
  stock: number;
}

export interface Product extends ProductFields {
  id: number;
  user_id: number;
  /** The path of its picture. */
  image: string | null;
  created_at: Date;
  updated_at: Date;
}
