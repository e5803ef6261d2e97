import type { Knex } from 'knex';
import type { Executor } from './driver.js';

export type ColumnType =
  | 'string'
  | 'text'
  | 'smallInteger'
  | 'integer'
  | 'bigInteger'
  | 'float'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'time'
  | 'dateTime'
  | 'timestamp'
  | 'uuid'
  | 'nativeUuid'
  | 'enum'
  | 'json'
  | 'binary'
  /** A type that has no method in a blueprint. */
  | 'native';

export type DefaultValue = string | number | bigint | boolean | Date | Uint8Array | null;

/** Makes calls on knex's table builder. */
export type DefineTable = (table: Knex.CreateTableBuilder) => unknown;

/** What a new and an existing column have in common. */
export interface ColumnTypeDetails {
  /** The characters of a string, or the digits of a decimal. */
  length?: number | undefined;
  scale?: number | undefined;
  /** The digits of a time after the second. */
  precision?: number | undefined;
  unsigned?: boolean | undefined;
  /** The type as SQL. It takes precedence over the blueprint's type. */
  declared?: string | undefined;
  collation?: string | undefined;
  /** Whether an update of the row sets the column to the current time. */
  onUpdate?: boolean | undefined;
}

export interface ColumnDefinition extends ColumnTypeDetails {
  readonly name: string;
  type: ColumnType;
  /** The values that an enum allows. */
  readonly values?: readonly string[];
  /** The name of the constraint that keeps an enum to its values. */
  enumRule?: string;
  default?:
    | { readonly kind: 'value'; readonly value: DefaultValue }
    | { readonly kind: 'sql'; readonly sql: string }
    | { readonly kind: 'now' | 'uuid' };
  /** What a generated column is computed from. */
  expression?: { readonly sql: string; readonly stored: boolean };
  nullable?: boolean;
  autoIncrement?: boolean;
  primary?: boolean;
  comment?: string;
  /** Whether the column takes the type of the column that it refers to, whatever that is. */
  takesParentType?: boolean;
  /** The column that it refers to, for an engine that wants their types to be exactly the same. */
  parent?: ColumnTypeDetails;
  /** Declares a column of `table.knex()`, in place of the members above. */
  readonly define?: DefineTable;
}

export interface IndexDefinition {
  readonly name: string;
  /** An expression counts as a column with an empty name. */
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly partial?: boolean;
  /** Whether a concurrent build stopped halfway, so that the index is never used. */
  readonly invalid?: boolean;
}

export interface NewIndex extends IndexDefinition {
  /** The SQL of each expression, at its place among the columns. */
  readonly expressions?: readonly (string | undefined)[];
  readonly where?: string | undefined;
  readonly concurrently?: boolean | undefined;
}

export interface CheckDefinition {
  readonly name: string;
  /** The columns that the condition mentions. */
  readonly columns: readonly string[];
  readonly condition: string;
  /** Whether the check is part of a column's definition, on an engine that cannot drop such a check by itself. */
  readonly isInline?: boolean;
}

/** The trigger behind `useCurrentOnUpdate()`, on an engine that has no clause for it. */
export interface UpdateTrigger {
  readonly name: string;
  readonly column: string;
  readonly precision: number;
}

export const REFERENTIAL_ACTIONS = ['cascade', 'set null', 'restrict', 'no action'] as const;
export type ReferentialAction = (typeof REFERENTIAL_ACTIONS)[number];

export interface ForeignKeyDefinition {
  readonly name: string;
  readonly table: string;
  readonly columns: readonly string[];
  readonly parent: string;
  readonly references: readonly string[];
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
}

/** A column as the engine's catalogue describes it. */
export interface ExistingColumn extends Readonly<ColumnTypeDetails> {
  readonly name: string;
  /** Missing for a type that has no counterpart in a blueprint. */
  readonly type?: ColumnType;
  readonly nullable: boolean;
  readonly autoIncrement: boolean;
  readonly generated: boolean;
  readonly enumRule?: string | undefined;
  readonly updateTrigger?: string | undefined;
  readonly invisible?: boolean;
  /** The quoted name of a serial column's sequence, which has a type of its own. */
  readonly sequence?: string | null;
}

export interface TableShape {
  readonly name: string;
  readonly columns: readonly ExistingColumn[];
  readonly primaryKey: Pick<IndexDefinition, 'name' | 'columns'> | undefined;
  readonly indexes: readonly IndexDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
  /** The checks, apart from those that belong to a column's type. */
  readonly checks: readonly CheckDefinition[];
  /** The foreign keys that refer to this table, including its references to itself. */
  readonly referrers: readonly ForeignKeyDefinition[];
}

export interface ColumnChange {
  readonly column: ColumnDefinition;
  /** Undefined only in a dry run. */
  readonly before: ExistingColumn | undefined;
}

/** The changes of one `Schema` call, in the order of execution. Members after `renames` use the new column names. */
export interface TablePlan {
  readonly name: string;
  /** Undefined for a new table, and in a dry run that has not created the table. */
  readonly shape: TableShape | undefined;
  readonly dropForeignKeys: Pick<ForeignKeyDefinition, 'name' | 'columns'>[];
  readonly dropIndexes: Pick<IndexDefinition, 'name' | 'columns'>[];
  dropPrimaryKey: boolean;
  readonly dropChecks: CheckDefinition[];
  readonly dropTriggers: string[];
  readonly indexRenames: { readonly from: string; readonly to: string }[];
  readonly dropColumns: string[];
  readonly renames: { readonly from: string; readonly to: string }[];
  readonly changes: ColumnChange[];
  readonly columns: ColumnDefinition[];
  primaryKey: readonly string[] | undefined;
  readonly indexes: NewIndex[];
  readonly foreignKeys: ForeignKeyDefinition[];
  readonly checks: Pick<CheckDefinition, 'name' | 'condition'>[];
  readonly triggers: UpdateTrigger[];
  /** The calls of `table.knex()` that declare no column, and that the plan leaves to knex. */
  readonly knexCalls: DefineTable[];
}

/** One thing that a `table.knex()` callback asked for. */
export type KnexCall =
  | { readonly kind: 'column'; readonly column: ColumnDefinition; readonly change: boolean }
  /** `method` and `args` are the call, and `define` repeats it. */
  | {
      readonly kind: 'other';
      readonly method: string;
      readonly args: readonly unknown[];
      readonly define: DefineTable;
    };

/** Thrown for a change that cannot be made. `Schema` adds the file and line that asked for it. */
export class SchemaRefusal extends Error {
  constructor(
    summary: string,
    readonly remedy: string,
  ) {
    super(summary);
  }
}

/**
 * If the engine's transactions cover schema changes, the caller holds one. If not, each change is a single statement.
 * A table's name may start with its schema and a dot.
 */
export interface SchemaDialect {
  readonly identifier: (name: string) => string;
  /** Writes a value into a statement that takes no bindings. */
  readonly literal: (value: DefaultValue) => string;
  /** Writes a list of values in the same way. Missing where the engine has no arrays. */
  readonly arrayLiteral?: (values: readonly unknown[]) => string;
  /** Whether the engine refuses to build an index concurrently inside a transaction. */
  readonly indexesOutsideTransaction?: boolean;
  /** Returns the name to use for a table, or throws if the engine cannot change a table there. */
  localName?(table: string): string;
  /** Runs a `table.knex()` callback, and returns its calls. */
  recordKnex(table: string, isNew: boolean, define: DefineTable): KnexCall[];
  create(db: Executor, plan: TablePlan): Promise<void>;
  alter(db: Executor, plan: TablePlan): Promise<void>;
  /** Both names have the same schema. */
  rename(db: Executor, from: string, to: string): Promise<void>;
  /** `triggers` are the table's update triggers. */
  drop(db: Executor, table: string, triggers: readonly string[]): Promise<void>;
  createView(db: Executor, view: string, select: string): Promise<void>;
  dropView(db: Executor, view: string): Promise<void>;
  /** Locks a table against other writers until the transaction ends. Missing where that is impossible or needless. */
  lock?(db: Executor, table: string): Promise<unknown>;
  describe(db: Executor, table: string): Promise<TableShape | undefined>;
  /** Returns the names, on any table, that a new index, constraint or trigger of this table cannot take. */
  namesInUse(db: Executor, table: string): Promise<string[]>;
  /** Returns no names if there is no such table. It sends one statement, before its first `await`. */
  columnNames(db: Executor, table: string): Promise<string[]>;
  hasView(db: Executor, view: string): Promise<boolean>;
}
