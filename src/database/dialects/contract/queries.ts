import type { Executor, Statement } from './driver.js';

/** What a column or an expression holds. `other` is a type of one engine, whose values pass unchecked. */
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
  /** A float of four bytes. */
  readonly single?: boolean;
  /** The labels of a native enum. */
  readonly choices?: readonly string[] | undefined;
  /** Text that the engine would sort by its position in an enum. */
  readonly positional?: boolean;
  readonly stored?: StoredTimes | undefined;
}

export type TimeKind = 'date' | 'instant';

/** What is known of a column of times, on an engine that has no type for them. */
export interface StoredTimes {
  /** Judged by a sample of its rows. `sortable` values are not written as ours are, but sort rightly among them. */
  readonly layout: 'own' | 'sortable' | 'mixed';
  readonly indexed: boolean;
  /** The columns of a unique index that has it, or none. */
  readonly uniqueKey: readonly string[];
  /** Its quoted names, if an index of every row begins with it. */
  readonly leads: { readonly table: string; readonly column: string } | undefined;
}

/** For an engine that has no type for times, so that each program stores them in its own way. */
export interface TimeDialect {
  /** The value in the layout that we write, or null if it is no time. */
  normalize(sql: string, kind: TimeKind): string;
  /** What sorts as the times do. */
  sortKey(sql: string, type: ValueType): string;
  /** A FROM clause for the few rows of a table, found by an index, in which a column may have this time. */
  rowsNear(table: string, sql: string, time: number, kind: TimeKind, bind: Bind): string;
  /** A test that an index of a column can serve, and that it passes where it equals another time, given normalized. */
  near(sql: string, type: ValueType, other: string): string | undefined;
  /** A test that an index can serve, and that at least every value from this time on passes. */
  from(sql: string, time: number, type: ValueType, bind: Bind): string;
  /** The same for every value up to this time. */
  until(sql: string, time: number, type: ValueType, bind: Bind): string;
}

export interface TableColumn {
  readonly name: string;
  readonly type: ValueType;
  readonly nullable: boolean;
  readonly primary: boolean;
  /** What fills it in a row that leaves it out. Known only where an insert cannot return its row. */
  readonly filledBy?: 'counter' | 'uuid' | undefined;
}

/** Takes a value, and gives the SQL that stands for it. That SQL may be used any number of times. */
export type Bind = (value: unknown) => string;

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type RowLock = 'share' | 'update' | 'update skip locked';

/** The pieces of SQL that differ between engines. Arguments are SQL already, unless they are called values. */
export interface QueryDialect {
  readonly maxBindings: number;
  /** Whether one placeholder can be written twice for one value. */
  readonly numbered: boolean;
  readonly storesNul: boolean;
  /** Whether the engine itself refuses an integer that its column cannot hold. */
  readonly refusesLargeIntegers: boolean;
  /** Whether HAVING sees the aliases of the select list, and not the columns behind them. */
  readonly havingNeedsAlias: boolean;
  /** Whether an insert can return its row. */
  readonly returning: boolean;
  readonly noLimit: string;
  readonly defaultRow: string;
  readonly times?: TimeDialect;

  identifier(name: string): string;
  /** Empty if there is no such table. `path` is its name, after its schema if it has one. */
  columnsOf(db: Executor, path: readonly string[]): Promise<TableColumn[]>;

  /** A value that fits `type`. Numbers that a double would round come as text. */
  operand(value: unknown, type: ValueType, bind: Bind): string;
  inList(left: string, values: readonly unknown[], type: ValueType, bind: Bind): string;
  /** A subquery in the form that IN takes, with its parentheses. */
  set(query: string, limited: boolean): string;
  quantified(left: string, operator: Comparison, quantifier: 'any' | 'all', set: string): string;
  /** `pattern` is a value, in which a backslash escapes the next character. */
  like(text: string, pattern: string, caseSensitive: boolean, bind: Bind): string;

  asText(sql: string): string;
  asDouble(sql: string): string;
  /** Arithmetic on decimals, without the error of a binary fraction. */
  exact(sql: string, type: ValueType): string;
  datePart(part: 'date' | 'month' | 'year', sql: string): string;
  aggregate(name: 'sum' | 'min' | 'max', sql: string, type: ValueType): string;
  /** Null sorts before every value. */
  order(sql: string, direction: 'asc' | 'desc', type: ValueType, nullable: boolean): string;
  /** `only` is the table to lock where an outer join has others that cannot be. */
  lock(mode: RowLock, only: string | undefined): string;

  /** The end of an insert that passes over duplicates, and nothing else. `column` is any that it writes. */
  skipDuplicates(column: string): string;
  /** Runs such an insert, and gives the number of new rows. */
  countInserted(db: Executor, insert: Statement, rows: number): Promise<number>;
  /** The end of an insert that updates `changed` in a row with the same `keys`. */
  updateDuplicates(keys: readonly string[], changed: readonly string[]): string;
  /** Whether such an insert failed on a unique index other than that of `keys`, in a way the driver cannot tell. */
  hitOtherIndex(cause: unknown): boolean;
}
