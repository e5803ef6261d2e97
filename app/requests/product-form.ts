import { Request, requestScoped } from 'phenomine';
import type { ProductFields } from '../models/product.js';
import { UserService } from '../services/user-service.js';

type Input = Record<keyof ProductFields, string>;

/** The product form of the current request. */
@requestScoped()
export class ProductForm {
  readonly input: Input;

  constructor(
    request: Request,
    private readonly users: UserService,
  ) {
    const text = (name: string): string => request.body(name, '').trim();
    this.input = {
      user_id: text('user_id'),
      name: text('name'),
      description: text('description'),
      price: text('price'),
      stock: text('stock'),
    };
  }

  get fields(): ProductFields {
    return { ...this.input, user_id: Number(this.input.user_id), stock: Number(this.input.stock) };
  }

  /** A message for each field that is wrong, or nothing if all are right. */
  async errors(): Promise<Partial<Input> | undefined> {
    const { user_id, name, price, stock } = this.input;
    const errors: Partial<Input> = {};
    if (name === '' || name.length > 255) errors.name = 'Give a name of up to 255 characters.';
    if (!/^\d{1,8}(\.\d{1,2})?$/.test(price)) errors.price = 'Give a price such as 12.50.';
    if (!/^\d{1,9}$/.test(stock)) errors.stock = 'Give a whole number, 0 or more.';
    if (!(await this.users.all()).some(({ id }) => String(id) === user_id)) errors.user_id = 'Choose a seller.';
    return Object.keys(errors).length > 0 ? errors : undefined;
  }
}
