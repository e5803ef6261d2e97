import type { Knex } from 'knex';
import type { Result } from './driver.js';

export interface QueryDialect {
  readonly maxBindings: number;
  readonly maxRowsPerInsert: number;
  /** Makes an insert report the new row's key, which `insertedKey` then reads. */
  askForKey(insert: Knex.QueryBuilder, column: string): Knex.QueryBuilder;
  insertedKey(result: Result): unknown;
}
