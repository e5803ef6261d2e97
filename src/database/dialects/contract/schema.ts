import type { Executor } from './driver.js';

export type ColumnType =
  | 'string'
  | 'text'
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
  | 'enum'
  | 'json'
  | 'binary';

export type DefaultValue = string | number | bigint | boolean | Date | Uint8Array | null;

export interface ColumnDefinition {
  readonly name: string;
  readonly type: ColumnType;
  /** The characters of a string, or the digits of a decimal. */
  readonly length?: number;
  readonly scale?: number;
  /** The values that an enum allows. */
  readonly values?: readonly string[];
  /** The name of the constraint that keeps an enum to its values. */
  enumRule?: string;
  default?: { readonly kind: 'value'; readonly value: DefaultValue } | { readonly kind: 'now' | 'uuid' };
  nullable?: boolean;
  autoIncrement?: boolean;
  primary?: boolean;
  unsigned?: boolean;
  comment?: string;
}

export interface IndexDefinition {
  readonly name: string;
  /** An expression counts as a column with an empty name. */
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly partial?: boolean;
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
export interface ExistingColumn {
  readonly name: string;
  /** Missing for a type that has no counterpart in a blueprint. */
  readonly type?: ColumnType;
  /** The type as the catalogue spells it, for a dialect that needs that. */
  readonly declared?: string;
  readonly length?: number;
  readonly scale?: number;
  readonly nullable: boolean;
  readonly autoIncrement: boolean;
  readonly generated: boolean;
  readonly enumRule?: string | undefined;
  /** `collation` and `check` are SQL that a blueprint cannot express. A change must repeat them, or they are lost. */
  readonly collation?: string | undefined;
  readonly check?: string | undefined;
}

export interface TableShape {
  readonly name: string;
  readonly columns: readonly ExistingColumn[];
  readonly primaryKey: Pick<IndexDefinition, 'name' | 'columns'> | undefined;
  readonly indexes: readonly IndexDefinition[];
  readonly foreignKeys: readonly ForeignKeyDefinition[];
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
  readonly dropColumns: string[];
  readonly renames: { readonly from: string; readonly to: string }[];
  readonly changes: ColumnChange[];
  readonly columns: ColumnDefinition[];
  primaryKey: readonly string[] | undefined;
  readonly indexes: IndexDefinition[];
  readonly foreignKeys: ForeignKeyDefinition[];
}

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
 */
export interface SchemaDialect {
  readonly identifier: (name: string) => string;
  create(db: Executor, plan: TablePlan): Promise<void>;
  alter(db: Executor, plan: TablePlan): Promise<void>;
  drop(db: Executor, table: string): Promise<void>;
  /** Locks a table against other writers until the transaction ends. Missing where that is impossible or needless. */
  lock?(db: Executor, table: string): Promise<unknown>;
  describe(db: Executor, table: string): Promise<TableShape | undefined>;
  /** Returns the names, on any table, that a new index or constraint cannot take. */
  namesInUse(db: Executor): Promise<string[]>;
  /** Returns no names if there is no such table. It sends one statement, before its first `await`. */
  columnNames(db: Executor, table: string): Promise<string[]>;
}
