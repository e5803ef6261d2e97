import type { Page, PageOptions } from './pagination.js';
import type { Values } from './row-types.js';

/** A primary key value, as it is stored or as text from a URL. */
export type Id = string | number | bigint | Uint8Array;

/**
 * The methods that `Repository` and `ModelRepository` share. Extend it to make a dependency injection token that a
 * provider can bind to either.
 *
 * @example abstract class Orders extends RepositoryContract<Order> { abstract unpaid(): Promise<Order[]>; }
 */
export abstract class RepositoryContract<Row extends object> {
  abstract all(): Promise<Row[]>;
  abstract paginate(options?: PageOptions | number): Promise<Page<Row>>;
  abstract find(id: Id): Promise<Row | undefined>;
  abstract findOrFail(id: Id): Promise<Row>;
  abstract create(values: Values<Row>): Promise<Row>;
  abstract update(id: Id, changes: Values<Row>): Promise<Row>;
  abstract delete(id: Id): Promise<void>;
}
