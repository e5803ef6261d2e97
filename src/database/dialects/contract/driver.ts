import type { Knex } from 'knex';

/** SQL in the driver's own placeholder style, and the values for its placeholders. */
export interface Statement {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  /** Lifts, for this statement only, the guard that keeps SQLite's catalogue read-only. */
  readonly editsCatalogue?: boolean;
}

export type Row = Record<string, unknown>;

export interface Result {
  /** Values have the same types on every engine. */
  readonly rows: Row[];
  readonly affected: number;
  readonly insertId?: number | string;
  /** What the driver returned, which knex's own client reads. */
  readonly native?: unknown;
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

/** The failures that have a class of their own, the same on every engine. */
export type FailureKind = 'unique' | 'foreignKey' | 'deadlock' | 'connection';

/** Opens handles, which are the driver's own connection objects, and runs statements on them. */
export interface DriverDialect<Handle = unknown> {
  readonly packageName: string;
  /** What knex needs to write this engine's SQL. */
  readonly knexConfig: Knex.Config;
  /** Where knex needs it to look up a table's columns. */
  databaseName?(target: Target): string;
  poolSize(target: Target): number;
  /** Where the database is: safe to print, and equal for two targets that are one database. */
  locate(target: Target): string;
  open(target: Target): Promise<Handle>;
  close(handle: Handle): unknown;
  isAlive(handle: Handle): boolean;
  /** Rewrites each `?` outside quotes and comments in the driver's own style. */
  placeholders(sql: string): string;
  execute(handle: Handle, statement: Statement): Promise<Result>;
  /** A query's rows, a batch at a time and in constant memory. The handle is usable again once this ends. */
  stream(handle: Handle, statement: Statement): AsyncIterable<Row[]>;
  /** The fields that knex's own client for this driver expects on a query that has run. */
  toKnexResponse(result: Result): object;
  classify(error: unknown): FailureKind | undefined;
  remedyFor(error: unknown): string | undefined;
}

export interface TransactionDialect<Handle = unknown> {
  readonly begin: string;
  /** False where a schema statement commits the open transaction by itself. */
  readonly coversSchema: boolean;
  /** Whether every transaction and write waits for the one before it. */
  readonly oneWriter?: boolean;
  /** Makes a handle lock rows alone, where it would otherwise lock the gaps between them too. */
  readonly withoutGapLocks?: string;
  /** `failed` takes nothing but a rollback. `none` is also what remains when the engine rolls back by itself. */
  state(handle: Handle): 'none' | 'open' | 'failed';
}

export const STREAM_BATCH = 500;

/** The remedy that every engine gives for a missing table. */
export const RUN_MIGRATIONS = 'If a migration creates it, run `phenomine migrate`.';
