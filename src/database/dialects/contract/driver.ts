import type { Knex } from 'knex';

/** SQL in the driver's own placeholder style, and the values for its placeholders. */
export interface Statement {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  /** Lifts, for this statement only, the guard that keeps SQLite's catalogue read-only. */
  readonly editsCatalogue?: boolean;
  /** Its time limit in milliseconds, or 0 for none, in place of the connection's. */
  readonly timeout?: number;
  /** Binds whole numbers as integers, where the driver would bind them as floats and so round arithmetic with them. */
  readonly hasExactIntegers?: boolean;
  /** Says that the result has a single-precision float, for a driver that must take care to return all its digits. */
  readonly readsFloats?: boolean;
  /** Returns SQLite's values as they are stored, and not as their columns' declared types suggest. */
  readonly readsStoredValues?: boolean;
  /** What to advise if the statement fails, because whoever wrote it has seen a likely mistake. */
  readonly remedy?: string | undefined;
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

/** Runs a dialect's statements, which join the surrounding session. `Connection` implements it. */
export interface Executor {
  execute(statement: Statement): Promise<Result>;
  transaction<T>(work: () => Promise<T>): Promise<T>;
  /** Keeps one handle for the length of `work`, without a transaction. */
  session<T>(work: () => Promise<T>): Promise<T>;
}

/** What a driver needs to reach one database. */
export interface Target {
  /** The connection's name in `config/database.ts`. */
  readonly name: string;
  readonly settings: Readonly<Record<string, unknown>>;
  /** The application's root, never its build. */
  readonly root: string;
  /** Loads the driver's package. */
  readonly library: () => unknown;
}

/** The kinds of failure that have their own error class, the same on every engine. */
export type FailureKind = 'unique' | 'foreignKey' | 'deadlock' | 'timeout' | 'connection';

export interface OpenOptions {
  /** Aborts the attempt to open. */
  readonly signal?: AbortSignal | undefined;
  /** An extra statement to run on the new handle. SQLite ignores it. */
  readonly setUp?: string | undefined;
}

/** Lends a second handle, from outside the pool, for the length of `work`. */
type WithSecondHandle = (work: (second: unknown) => Promise<void>) => Promise<void>;

/** What the watchdog needs to deal with a slow or unresponsive server. `second` is another handle to that server. */
export interface ServerControl<Handle = unknown> {
  /** Makes the server end the handle's session, even if that session is unresponsive. */
  terminate(handle: Handle, second: Handle): Promise<unknown>;
  /** Whether the server reports the handle's session as idle. False if that cannot be determined. */
  isIdle(handle: Handle, second: Handle): Promise<boolean>;
  /** Returns how many bytes the handle has received, or undefined while it is still sending. */
  received(handle: Handle): number | undefined;
  /** Whether the statement can report success though a cancellation cut it short. */
  hidesCancellation?(sql: string): boolean;
}

/** Opens handles, which are the driver's own connection objects, and runs statements on them. */
export interface DriverDialect<Handle = unknown> {
  readonly packageName: string;
  /** What knex needs to write this engine's SQL. */
  readonly knexConfig: Knex.Config;
  /** Defined for engines where knex needs the database's name to look up a table's columns. */
  databaseName?(target: Target): string;
  poolSize(target: Target): number;
  /** Where the database is: safe to print, and equal for two targets that are one database. */
  locate(target: Target): string;
  open(target: Target, options?: OpenOptions): Promise<Handle>;
  /** Closes a handle gracefully, without waiting long for the server. */
  close(handle: Handle): unknown;
  /** Closes at once. A statement that is under way rejects, though a server may go on with it. */
  destroy(handle: Handle): void;
  /** Asks for the handle's running statement to be cancelled. Resolves once the request has been delivered. */
  cancel(handle: Handle, signal: AbortSignal, withSecond: WithSecondHandle): Promise<void>;
  /** Missing where the engine runs in this process. */
  readonly server?: ServerControl<Handle>;
  isAlive(handle: Handle): boolean;
  /** Rewrites each `?` outside quotes and comments in the driver's own style. */
  placeholders(sql: string): string;
  execute(handle: Handle, statement: Statement): Promise<Result>;
  /** Yields a query's rows in batches, in constant memory. The handle is usable again once the iteration ends. */
  stream(handle: Handle, statement: Statement): AsyncIterable<Row[]>;
  classify(error: unknown): FailureKind | undefined;
  remedyFor(error: unknown): string | undefined;
}

export interface TransactionDialect<Handle = unknown> {
  readonly begin: string;
  /** False where a schema statement commits the open transaction by itself. */
  readonly coversSchema: boolean;
  /** Whether the engine allows only one transaction or write at a time. */
  readonly oneWriter?: boolean;
  /** A statement that makes a handle lock only rows, on an engine that also locks the gaps between them. */
  readonly withoutGapLocks?: string;
  /** A `failed` transaction accepts only a rollback. The state is also `none` after the engine's own rollback. */
  state(handle: Handle): 'none' | 'open' | 'failed';
}

export const STREAM_BATCH = 500;

/** The remedy that every engine gives for a missing table. */
export const RUN_MIGRATIONS = 'If a migration creates it, run `phenomine migrate`.';
