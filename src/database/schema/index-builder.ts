import { isSql, type Sql } from '../query/index.js';
import type { IndexCommand, Recording } from './commands.js';
import { indexPart, sqlOf } from './expressions.js';
import { checkColumnList, checkKeyName } from './names.js';

/** The columns of an index, any of which may be an `sql` fragment. */
export type IndexParts = string | Sql | readonly (string | Sql)[];

/** The options of an index. */
export class IndexBuilder {
  readonly #recording: Recording;
  readonly #index: IndexCommand;

  /** @internal */
  constructor(recording: Recording, kind: IndexCommand['kind'], given: IndexParts, name: string | undefined) {
    const parts = [given].flat();
    const names = parts.filter((part): part is string => !isSql(part));
    if (names.length > 0 || parts.length === 0) checkColumnList(names);
    const expressions = parts.map((part) => (isSql(part) ? indexPart(sqlOf(recording, part, kind)) : undefined));
    const columns = parts.map((part) => (typeof part === 'string' ? part : ''));
    this.#recording = recording;
    this.#index = { kind, columns, expressions, name: checkKeyName(name) };
    recording.commands.push(this.#index);
  }

  /**
   * Indexes only the rows that meet a condition. MySQL has no such indexes.
   *
   * @example table.unique('email').where(sql`deleted_at is null`)
   */
  where(condition: Sql | string): this {
    const sql = sqlOf(this.#recording, condition, 'where');
    this.#index.where = this.#index.where === undefined ? sql : `(${this.#index.where}) and (${sql})`;
    return this;
  }

  /** Builds the index while others go on writing. On PostgreSQL, the migration must set `transaction = false`. */
  concurrently(): this {
    this.#index.concurrently = !this.#recording.isNew;
    return this;
  }
}
