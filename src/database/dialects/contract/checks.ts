import type { Executor, Result, Row, Statement } from './driver.js';

export type Runner = Pick<Executor, 'execute'>;

/** One thing in a schema. Its kind, table and name identify it. */
export interface SchemaObject {
  /** `table`, `view`, `column`, `index`, `primary key`, `foreign key`, `check`, `trigger`, or an engine's own kind. */
  readonly kind: string;
  /** The table or view that it is or belongs to, or else empty. On PostgreSQL it is `schema.table` outside `public`. */
  readonly table: string;
  /** Empty for a table, a view and a primary key. Where the user chose no name, the definition stands in for it. */
  readonly name: string;
  /** What a migration can set. A column has `type`, `nullable` and `default`, and a key or a check has `definition`. */
  readonly traits: Readonly<Record<string, string>>;
  /** Changes when the engine builds the object again. It is no part of the schema. */
  readonly storage: string | undefined;
  /** The name that the engine knows it by, for use in advice. */
  readonly storedName: string;
}

export interface Snapshot {
  readonly objects: readonly SchemaObject[];
  /** What an unqualified table name is looked up with, in order, such as `shop.` or nothing. */
  readonly prefixes: readonly string[];
  /** The tables to which the open transaction keeps others from writing. */
  readonly locked: readonly string[];
}

/** What one call in a migration did to a table. */
export interface TableChange {
  /** The table's objects before and after the call. */
  readonly before: readonly SchemaObject[];
  readonly after: readonly SchemaObject[];
  readonly statements: readonly string[];
  /** Whether the engine copied or rewrote the table while writers waited. */
  readonly isRewritten: boolean;
}

/** A statement that helps to recreate a table without its rows. */
export interface Definition {
  readonly table: string;
  readonly sql: string;
}

/** What `migrate:check` needs to know of an engine. */
export interface CheckDialect {
  snapshot(db: Runner): Promise<Snapshot>;
  /** Returns the statements that recreate each table, in an order in which they can run. */
  definitions(db: Runner): Promise<Definition[]>;
  /** Returns what makes a scratch database like `real`: options for CREATE DATABASE, and statements to run in it. */
  scratchSettings?(real: Runner): Promise<{ readonly options: string; readonly setUp: readonly string[] }>;
  /** Returns the statement that lets a user make the databases whose names start with `prefix`. */
  grantSql?(user: string, prefix: string): string;
  /** Whether a statement would reach beyond the database that it is sent to. */
  escapes(db: Runner, sql: string): Promise<boolean>;
  /** Runs a migration's statement. `blockedWriters` is for an engine whose snapshots do not show a rewrite. */
  run(db: Runner, statement: Statement): Promise<Result & { readonly blockedWriters?: boolean }>;
  /** Whether writers wait while the engine builds a new index, or verifies a new key or check. */
  blocksWriters(object: SchemaObject, change: TableChange): boolean;
  /** For an engine that has no way round blocking its writers: whether the database is so small that they hardly wait. */
  isSmall?(real: Runner): Promise<boolean>;
  /** Whether one of a table's objects lets the engine make a column NOT NULL without reading the rows. */
  provesNotNull?(column: SchemaObject, objects: readonly SchemaObject[]): boolean;
  /** Returns the steps that add an index, a key, a check or a column's NOT NULL while writers go on, if the engine has a way. */
  safeSteps(object: SchemaObject, change: TableChange): string[] | undefined;
}

/** Runs queries whose columns are `kind`, `table`, `name`, optionally `storage` and `stored_name`, and then the traits. */
export async function selectObjects(db: Runner, queries: readonly string[]): Promise<SchemaObject[]> {
  const objects: SchemaObject[] = [];
  for (const sql of queries) objects.push(...(await db.execute({ sql })).rows.map(toObject));
  return objects;
}

/** Leaves out the traits that are null or empty. */
export function toObject({ kind, table, name, storage, stored_name: storedName = name, ...rest }: Row): SchemaObject {
  const traits = Object.entries(rest).flatMap(([trait, value]) =>
    (value ?? '') === '' ? [] : [[trait, String(value)]],
  );
  return {
    kind: String(kind),
    table: String(table),
    name: String(name),
    storedName: String(storedName),
    traits: Object.fromEntries(traits) as SchemaObject['traits'],
    storage: storage === undefined ? undefined : JSON.stringify(storage),
  };
}
