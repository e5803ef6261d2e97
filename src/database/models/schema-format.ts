// What `db/schema.ts` exports. Applications commit that file, so docs/formats.md gives the format a version.
import type { ValueType } from '../dialects/index.js';

/** The types of each table. `db/schema.ts` adds the members, each with a `row` and a `schema`. */
export interface Tables {}

export interface DatabaseSchema {
  readonly version: 1;
  /** By `tableId()`. */
  readonly tables: Readonly<Record<string, TableSchema>>;
}

export interface TableSchema {
  readonly columns: Readonly<Record<string, ColumnSchema>>;
  /** The primary key's columns. A view has none. */
  readonly key: readonly string[];
  /** The columns of each other unique index. */
  readonly unique: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKeySchema[];
  readonly relations: Readonly<Record<string, RelationSchema>>;
}

export interface ColumnSchema {
  readonly type: ValueType['kind'];
  readonly nullable?: true;
  /** Whether the database fills the column when an insert leaves it out, as it does an auto-incrementing key. */
  readonly hasDefault?: true;
  /** Whether the database computes the column, and refuses a value for it. */
  readonly generated?: true;
  /** The characters of a text, or the digits of a decimal before its point. */
  readonly length?: number;
  /** The values of an enum. */
  readonly values?: readonly string[];
}

export interface ForeignKeySchema {
  readonly columns: readonly string[];
  /** The `tableId()` of the parent. */
  readonly table: string;
  readonly references: readonly string[];
}

/** A row's `columns` equal the related rows' `relatedColumns`, either directly or through a pivot table. */
export interface RelationSchema {
  readonly kind: 'belongsTo' | 'hasOne' | 'hasMany' | 'manyToMany';
  /** The `tableId()` of the related table. */
  readonly table: string;
  readonly columns: readonly string[];
  readonly relatedColumns: readonly string[];
  /** The pivot table, with its columns that refer to the row and to the related row. */
  readonly through?: {
    readonly table: string;
    readonly columns: readonly string[];
    readonly relatedColumns: readonly string[];
  };
}

/** Returns a table's name in the schema: `tickets` on the default connection, and `archive:tickets` on another. */
export const tableId = (table: string, connection: string | undefined): string =>
  connection === undefined ? table : `${connection}:${table}`;

/** Whether no two rows can have the same values in these columns. */
export function areUnique({ key, unique }: Pick<TableSchema, 'key' | 'unique'>, columns: readonly string[]): boolean {
  return [key, ...unique].some((index) => index.length > 0 && index.every((name) => columns.includes(name)));
}
