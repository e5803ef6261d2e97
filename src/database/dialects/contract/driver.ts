import type { Knex } from 'knex';

/** SQL in the driver's own placeholder style, and the values for its placeholders. */
export interface Statement {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
}

export interface Result {
  /** Values have the same types on every engine. */
  readonly rows: Record<string, unknown>[];
  readonly affected: number;
  readonly insertId?: number | string;
}

/** What a dialect is given to run statements with. They join the surrounding session. */
export interface Executor {
  execute(statement: Statement): Promise<Result>;
  transaction<T>(work: () => Promise<T>): Promise<T>;
  /** Keeps one handle for the length of `work`, without a transaction. */
  session<T>(work: () => Promise<T>): Promise<T>;
}

/** One database, and the means to reach it. */
export interface Target {
  /** The connection's name in `config/database.ts`. */
  readonly name: string;
  readonly settings: Readonly<Record<string, unknown>>;
  /** The application's root, never its build. */
  readonly root: string;
  /** Loads the driver's package. */
  readonly library: () => unknown;
}

/** Opens handles, which are the driver's own connection objects, and runs statements on them. */
export interface DriverDialect<Handle = unknown> {
  readonly packageName: string;
  /** knex makes a pool only if this has a `connection`, but `open` is what connects. */
  readonly knexConfig: Knex.Config;
  /** Where the database is: safe to print, and equal for two targets that are one database. */
  locate(target: Target): string;
  open(target: Target): Promise<Handle>;
  execute(handle: Handle, statement: Statement): Promise<Result>;
  /** The fields that knex's own client for this driver expects on a query that has run. */
  toKnexResponse(result: Result): object;
  remedyFor(error: unknown): string | undefined;
}

export interface TransactionDialect<Handle = unknown> {
  readonly begin: string;
  /** False once the engine has ended the transaction by itself. */
  isOpen(handle: Handle): boolean;
}
