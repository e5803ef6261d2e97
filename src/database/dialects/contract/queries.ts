import type { Executor, Statement } from './driver.js';

/** The type of a column or an expression. `other` is an engine-specific type, whose values pass unchecked. */
export interface ValueType {
  readonly kind:
    | 'integer'
    | 'decimal'
    | 'float'
    | 'boolean'
    | 'text'
    | 'uuid'
    | 'date'
    | 'time'
    | 'instant'
    | 'json'
    | 'binary'
    | 'list'
    | 'other';
  readonly scale?: number | undefined;
  /** True for a single-precision (4-byte) float. */
  readonly single?: boolean;
  /** The labels of a native enum. */
  readonly choices?: readonly string[] | undefined;
  /** True for text that the engine would sort by its position in an enum. */
  readonly positional?: boolean;
  readonly stored?: StoredTimes | undefined;
}

export type TimeKind = 'date' | 'instant';

/** How a date or time column is stored, on an engine that has no type for times. */
export interface StoredTimes {
  /**
   * Judged from a sample of rows. `own` is the framework's format, `sortable` is other text that sorts correctly beside
   * it, and `mixed` is anything else.
   */
  readonly layout: 'own' | 'sortable' | 'mixed';
  readonly indexed: boolean;
  /** The columns of a unique index that includes this column. Empty if there is no such index. */
  readonly uniqueKey: readonly string[];
  /** The quoted table and column names, if this is the first column of an index that is not partial. */
  readonly leads: { readonly table: string; readonly column: string } | undefined;
}

/** SQL for comparing times on an engine that has no type for them, where each program stores them in its own format. */
export interface TimeDialect {
  /** Returns SQL for the value in the framework's format, which is null if the value is not a time. */
  normalize(sql: string, kind: TimeKind): string;
  /** Returns SQL that sorts in chronological order. */
  sortKey(sql: string, type: ValueType): string;
  /** Returns a FROM clause that uses an index to find the few rows in which a column may hold `time`. */
  rowsNear(table: string, sql: string, time: number, kind: TimeKind, bind: Bind): string;
  /** Returns an indexable condition that holds at least where the column equals `other`, a normalized time. */
  near(sql: string, type: ValueType, other: string): string | undefined;
  /** Returns an indexable condition that holds at least for every value from `time` on. */
  from(sql: string, time: number, type: ValueType, bind: Bind): string;
  /** Returns an indexable condition that holds at least for every value up to `time`. */
  until(sql: string, time: number, type: ValueType, bind: Bind): string;
}

export interface TableColumn {
  readonly name: string;
  readonly type: ValueType;
  readonly nullable: boolean;
  readonly primary: boolean;
  /** How the column is generated when an insert omits it. Set only on engines without RETURNING. */
  readonly filledBy?: 'counter' | 'uuid' | undefined;
}

/** Binds a value, and returns the SQL that stands for it. That SQL may be used any number of times. */
export type Bind = (value: unknown) => string;

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type RowLock = 'share' | 'update' | 'update skip locked';

/** The pieces of SQL that differ between engines. Arguments are SQL already, unless they are called values. */
export interface QueryDialect {
  readonly maxBindings: number;
  /** Whether placeholders are numbered (`$1`), so that one binding can be used twice. */
  readonly numbered: boolean;
  /** Whether text can hold the NUL character. */
  readonly storesNul: boolean;
  /** Whether the engine itself refuses an integer that its column cannot hold. */
  readonly refusesLargeIntegers: boolean;
  /** Whether HAVING sees the aliases of the select list, and not the columns behind them. */
  readonly havingNeedsAlias: boolean;
  /** Whether an insert can return its row. */
  readonly returning: boolean;
  /** The LIMIT that means all rows, for a query that has only an OFFSET. */
  readonly noLimit: string;
  /** The end of an insert that names no columns. */
  readonly defaultRow: string;
  readonly times?: TimeDialect;

  identifier(name: string): string;
  /** Returns a table's columns, or none if there is no such table. `path` is `[table]` or `[schema, table]`. */
  columnsOf(db: Executor, path: readonly string[]): Promise<TableColumn[]>;

  /** Binds a value that has been coerced to `type`. A number that a double would round arrives as a string. */
  operand(value: unknown, type: ValueType, bind: Bind): string;
  inList(left: string, values: readonly unknown[], type: ValueType, bind: Bind): string;
  /** Returns a subquery in the form that IN takes, with its parentheses. `limited` means it has a LIMIT or OFFSET. */
  set(query: string, limited: boolean): string;
  quantified(left: string, operator: Comparison, quantifier: 'any' | 'all', set: string): string;
  /** `pattern` is a value, in which a backslash escapes the next character. */
  like(text: string, pattern: string, caseSensitive: boolean, bind: Bind): string;

  asText(sql: string): string;
  asDouble(sql: string): string;
  /** Wraps arithmetic on decimals so that its result has no floating-point error. */
  exact(sql: string, type: ValueType): string;
  datePart(part: 'date' | 'month' | 'year', sql: string): string;
  aggregate(name: 'sum' | 'min' | 'max', sql: string, type: ValueType): string;
  /** Null sorts before every value. */
  order(sql: string, direction: 'asc' | 'desc', type: ValueType, nullable: boolean): string;
  /** Returns the locking clause. `only` names the table to lock when an outer join has tables that cannot be locked. */
  lock(mode: RowLock, only: string | undefined): string;

  /** Returns the end of an insert that skips duplicates but ignores no other error. `column` is any inserted column. */
  skipDuplicates(column: string): string;
  /** Runs an insert that ends in `skipDuplicates`, and returns the number of new rows. */
  countInserted(db: Executor, insert: Statement, rows: number): Promise<number>;
  /** Returns the end of an upsert, which updates `changed` in an existing row with the same `keys`. */
  updateDuplicates(keys: readonly string[], changed: readonly string[]): string;
  /** Whether an upsert failed on a unique index other than that of `keys`, with an error that `classify` misses. */
  hitOtherIndex(cause: unknown): boolean;
}
