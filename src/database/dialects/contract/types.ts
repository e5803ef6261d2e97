import type { Executor } from './driver.js';

export interface ListedTable {
  readonly name: string;
  readonly isView: boolean;
}

/** What a table's description leaves out, since no schema change needs it. */
export interface ColumnRules {
  /** The columns that have a default other than null. */
  readonly defaults: readonly string[];
  /** The columns that hold only listed strings, by their type or by a check. A column may have several lists. */
  readonly lists: readonly ValueList[];
  /** The arrays whose items are strings. Missing where the engine has no arrays. */
  readonly textArrays?: readonly string[];
}

export interface ValueList {
  readonly column: string;
  readonly values: readonly string[];
}

/** What `db:types` needs to know of an engine. */
export interface TypeDialect {
  /** Lists the tables and views that a name without a schema finds, apart from the engine's own. */
  tables(db: Executor): Promise<ListedTable[]>;
  columnRules(db: Executor, table: string): Promise<ColumnRules>;
}
