// A query as plain data. It knows nothing of knex, so equal shapes can be recognised without building SQL.

/** What can be compared with a column, or written to one. */
export type Value = string | number | bigint | boolean | Date | Uint8Array | null;

export const OPERATORS = ['=', '!=', '<>', '<', '<=', '>', '>=', 'like', 'not like'] as const;

export type Operator = (typeof OPERATORS)[number];

export type Condition =
  | { readonly kind: 'compare'; readonly column: string; readonly operator: Operator; readonly value: Value }
  | { readonly kind: 'null'; readonly column: string; readonly not: boolean };

export interface QueryDescription {
  readonly table: string;
  /** Empty for every column. */
  readonly columns: readonly string[];
  readonly conditions: readonly Condition[];
  readonly orders: readonly { readonly column: string; readonly direction: 'asc' | 'desc' }[];
  readonly limit?: number;
}

export type Assignments = Readonly<Record<string, Value>>;

/** What to do with the rows that a description picks. */
export type Action =
  | { readonly kind: 'select' | 'count' | 'delete' }
  | { readonly kind: 'update'; readonly values: Assignments }
  | { readonly kind: 'insert'; readonly rows: readonly Assignments[]; readonly key?: string };
