import type { Executor, Result, Statement } from './driver.js';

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
  /** How many digits follow the point, in a decimal or in a time's seconds. */
  readonly scale?: number | undefined;
  /** True for a single-precision (4-byte) float. */
  readonly single?: boolean;
  /** The labels of a native enum. */
  readonly choices?: readonly string[] | undefined;
  /** True for text that the engine would sort by its position in an enum. */
  readonly positional?: boolean;
  readonly stored?: StoredTimes | undefined;
  /** The type of a list's items. */
  readonly item?: ValueType | undefined;
  /** The engine's name for a type of the kind `other`. */
  readonly native?: string | undefined;
  /** True for a fragment, whose type only the engine knows. */
  readonly opaque?: boolean;
  /** True for JSON that the driver returns as text, because its declared type is hidden. */
  readonly encoded?: boolean;
}

/** An SQL expression and its type. */
export interface TypedExpression {
  readonly sql: string;
  readonly type: ValueType;
}

/** One side of a comparison, and the values for the other. An equality holds if any of the values is equal. */
export interface Operands extends TypedExpression {
  readonly values: readonly unknown[];
}

/** SQL for looking inside a JSON document. */
export interface JsonDialect {
  /** Returns why the engine cannot follow the path, if it cannot. */
  refusal?(path: readonly string[]): string | undefined;
  /** Returns SQL for the value at `path`, which is null unless it has that `kind`. With no `kind`, any value counts. */
  scalar(document: string, path: readonly string[], kind: JsonKind | undefined, bind: Bind): string;
  /** Returns SQL that tests whether the value at `path` contains `part`, which is JSON text or SQL for it. */
  contains(document: string, path: readonly string[], part: string | TypedExpression, bind: Bind): string;
}

export type JsonKind = 'text' | 'decimal' | 'float' | 'boolean';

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
  /** True for a primary key that is not unique here: it has nulls, or comes through a view or from several tables. */
  readonly mayRepeat?: boolean;
  /** Whether the engine computes the column, and refuses a value for it. */
  readonly generated?: boolean;
  /** How the column is generated when an insert omits it. Set only on engines without RETURNING. */
  readonly filledBy?: 'counter' | 'uuid' | undefined;
}

/** Binds a value, and returns the SQL that stands for it. That SQL may be used any number of times. */
export type Bind = (value: unknown) => string;

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type Feature =
  | 'arrays'
  | 'full joins'
  | 'simultaneous assignments'
  | 'common table expressions in updates and deletes';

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
  /** Whether a write can return its rows. */
  readonly returning: boolean;
  /** The LIMIT that means all rows, for a query that has only an OFFSET. */
  readonly noLimit: string;
  /** The end of an insert that names no columns. */
  readonly defaultRow: string;
  /** Whether a column can hold a value of any type, whatever it is declared as. */
  readonly dynamicTypes: boolean;
  /** Whether a cursor needs checking: long values are sorted by their start, and a float's text is rounded. */
  readonly sortsInexactly: boolean;
  /** The features that the engine lacks. */
  readonly lacks: readonly Feature[];
  /** The engine's name, and the name that knex has for its dialect. */
  readonly engine: { readonly name: string; readonly inKnex: string };
  readonly random: string;
  readonly json: JsonDialect;
  readonly times?: TimeDialect;

  identifier(name: string): string;
  /**
   * Returns a table's columns, or none if there is no such table. `path` is `[table]` or `[schema, table]`. `earlier` is
   * the last result for this table, if there is one.
   */
  columnsOf(db: Executor, path: readonly string[], earlier?: readonly TableColumn[]): Promise<TableColumn[]>;

  /** Binds a value that has been coerced to `type`. A number that a double would round arrives as a string. */
  operand(value: unknown, type: ValueType, bind: Bind, comparedWith?: string): string;
  /**
   * Says how to compare with a value that the framework would not have stored in that way, but another program may have.
   * `coerced` is the framework's form of `given`, if it has one. Returns `undefined` for an ordinary comparison.
   */
  foreignOperands(left: TypedExpression, operator: Comparison, given: unknown, coerced: unknown): Operands | undefined;
  /** Returns what to write for a value of a type that only this engine has. Returns `undefined` for any other value. */
  nativeValue?(value: unknown, type: ValueType): unknown;
  /** Returns SQL that tests whether a column holds something that is read as `given`, yet is not what would be written. */
  readsAs(
    column: TypedExpression,
    given: unknown,
    written: { value: unknown; sql: string },
    bind: Bind,
  ): string | undefined;
  /** Returns SQL for a cursor's value, in a form that can be bound again. `undefined` if the type has no such form. */
  position(sorted: TypedExpression): string | undefined;
  /** Returns, for each column of a result, whether the engine can sort by it. */
  sortableColumns(result: Result): boolean[];
  inList(left: string, values: readonly unknown[], type: ValueType, bind: Bind): string;
  /** Returns a subquery in the form that IN takes, with its parentheses. `limited` means it has a LIMIT or OFFSET. */
  set(query: string, limited: boolean): string;
  quantified(left: string, operator: Comparison, quantifier: 'any' | 'all', set: string): string;
  /** `pattern` is a value or an expression, in which a backslash escapes the next character. */
  like(text: string, pattern: string | TypedExpression, caseSensitive: boolean, bind: Bind): string;

  asText(sql: string): string;
  /** Marks a bound value as text, where nothing around it shows its type. */
  textValue(bound: string): string;
  asInteger(boolean: string): string;
  asDouble(sql: string): string;
  /** Wraps arithmetic on decimals so that its result has no floating-point error. */
  exact(sql: string, type: ValueType): string;
  datePart(part: 'date' | 'month' | 'year', sql: string): string;
  aggregate(name: 'sum' | 'min' | 'max', sql: string, type: ValueType): string;
  /** Null sorts before every value. */
  order(sql: string, direction: 'asc' | 'desc', type: ValueType, nullable: boolean): string;
  /** Returns the locking clause. `only` names the table to lock when an outer join has tables that cannot be locked. */
  lock(mode: RowLock, only: string | undefined): string;
  /** Returns a condition that fails the statement at its time limit, where nothing else can interrupt it. */
  beforeDeadline?(column: string): string;
  /** Removes every row, and restarts the auto-incrementing key. Returns a reason instead if that is not safe. */
  truncate(db: Executor, path: readonly string[], inTransaction: boolean): Promise<string | undefined>;

  /** Returns the end of an insert that skips duplicates but ignores no other error. `column` is any inserted column. */
  skipDuplicates(column: string): string;
  /** Runs an insert that ends in `skipDuplicates`, and returns the number of new rows. */
  countInserted(db: Executor, insert: Statement, rows: number): Promise<number>;
  /** Returns SQL for the value that an upsert would have inserted into a column. */
  proposed(column: string): string;
  /** Returns the end of an upsert, which makes `assignments` in an existing row with the same `keys`. */
  updateDuplicates(keys: readonly string[], assignments: readonly string[]): string;
  /** Whether an upsert failed on a unique index other than that of `keys`, with an error that `classify` misses. */
  hitOtherIndex(cause: unknown): boolean;
}
