// oxlint-disable typescript/no-redundant-type-constituents -- until an application declares its tables, a column's name is never
import type { ModelQuery } from './query-types.js';
import type { Changes, ColumnName } from './table-types.js';

/** The options of `model()`. */
export interface ModelOptions<Table, Relations, Connection> {
  /** Makes `delete()` set `deleted_at`, or the column that you name, and leaves such rows out of every query. */
  readonly softDeletes?: boolean | ColumnName<Table>;
  /** Adds conditions that every read, update and delete must meet. It runs for each statement, and may be async. */
  // oxlint-disable-next-line typescript/no-explicit-any -- for `unknown`, the compiler would check the callback before the class exists
  readonly scope?: (query: ModelQuery<Table>) => any;
  /** The columns that JSON leaves out, besides `password`. An empty list hides nothing. */
  readonly hidden?: readonly ColumnName<Table>[];
  /** Gives a relation another name, as in `{ replies: 'comments' }`, or declares one that has no foreign key. */
  readonly relations?: Relations;
  /** The name of a connection other than the default. */
  readonly connection?: Connection;
  /** The column that stands for a row in a URL. By default, the primary key. */
  readonly routeKey?: ColumnName<Table>;
  /** Returns values for a row that `factory()` makes. `sequence` counts the rows from 1. */
  readonly factory?: (sequence: number) => Changes<Table> | Promise<Changes<Table>>;
}

export interface DeclaredRelation {
  readonly kind: string;
  readonly table: string;
  readonly column: string;
  readonly references?: string;
  readonly through?: string;
  readonly relatedColumn?: string;
}

/** The arguments of `model()`, without their types. */
export interface Definition {
  readonly table: string;
  readonly connection?: string | undefined;
  readonly softDeletes?: boolean | string;
  readonly scope?: (query: unknown) => unknown;
  readonly hidden?: readonly string[];
  readonly relations?: Readonly<Record<string, string | DeclaredRelation>>;
  readonly routeKey?: string;
  readonly factory?: (sequence: number) => object | Promise<object>;
}

/** The key under which a model's class holds its `Definition`. */
export const DEFINITION = Symbol('model definition');

export const definitionOf = (target: unknown): Definition | undefined =>
  typeof target === 'function' ? (Reflect.get(target, DEFINITION) as Definition | undefined) : undefined;
