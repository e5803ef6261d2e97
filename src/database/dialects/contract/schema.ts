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
  /** What an enum allows. */
  readonly values?: readonly string[];
  default?: { readonly kind: 'value'; readonly value: DefaultValue } | { readonly kind: 'now' | 'uuid' };
  nullable?: boolean;
  autoIncrement?: boolean;
  primary?: boolean;
  unique?: boolean;
  unsigned?: boolean;
  comment?: string;
}

export type TableChange =
  | { readonly kind: 'addColumn'; readonly column: ColumnDefinition }
  | { readonly kind: 'dropColumn'; readonly name: string };

/** What a blueprint recorded, in the order written. */
export interface TableDefinition {
  readonly name: string;
  readonly changes: readonly TableChange[];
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

/** Each change is made whole or not at all. */
export interface SchemaDialect {
  create(db: Executor, table: string, columns: readonly ColumnDefinition[]): Promise<void>;
  alter(db: Executor, table: TableDefinition): Promise<void>;
  drop(db: Executor, table: string): Promise<void>;
  /** Empty if there is no such table. */
  columnNames(db: Executor, table: string): Promise<string[]>;
}
