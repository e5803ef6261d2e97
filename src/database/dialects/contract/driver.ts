import type { Knex } from 'knex';

/** SQL in the driver's own placeholder style, and the values for its placeholders. */
export interface Statement {
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  /** Lifts, for this statement only, the guard that keeps SQLite's catalogue read-only. */
  readonly editsCatalogue?: boolean;
  /** Its time limit in milliseconds, or 0 for none, in place of the connection's. */
  readonly timeout?: number;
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

export interface OpenOptions {
  /** Gives up on a handle that is not open yet. */
  readonly signal?: AbortSignal | undefined;
  /** A statement that completes the set-up of a server's session. */
  readonly setUp?: string | undefined;
}

/** Lends a second handle, from outside the pool, for the length of `work`. */
type WithSecondHandle = (work: (second: unknown) => Promise<void>) => Promise<void>;

/** What it takes to deal with a server that is slow to answer, or silent. */
export interface ServerControl<Handle = unknown> {
  /** Has the server end the handle's session, even if that session is not listening. */
  terminate(handle: Handle, second: Handle): Promise<unknown>;
  /** Whether the server believes that it is waiting for the handle. False where that cannot be told. */
  isIdle(handle: Handle, second: Handle): Promise<boolean>;
  /** How many bytes the handle has received, or nothing while it is still sending. */
  received(handle: Handle): number | undefined;
  /** Whether the statement can report success though a cancellation cut it short. */
  hidesCancellation?(sql: string): boolean;
}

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
  open(target: Target, options?: OpenOptions): Promise<Handle>;
  /** Takes leave of the database, without waiting long for it. */
  close(handle: Handle): unknown;
  /** Closes at once. A statement that is under way rejects, though a server may go on with it. */
  destroy(handle: Handle): void;
  /** Asks for the handle's running statement to fail. It resolves when the request is delivered, over a second handle if need be. */
  cancel(handle: Handle, signal: AbortSignal, withSecond: WithSecondHandle): Promise<void>;
  /** Missing where the engine runs in this process. */
  readonly server?: ServerControl<Handle>;
  isAlive(handle: Handle): boolean;
  /** Rewrites each `?` outside quotes and comments in the driver's own style. */
  placeholders(sql: string): string;
  execute(handle: Handle, statement: Statement): Promise<Result>;
  /** A query's rows, a batch at a time and in constant memory. The handle is usable again once this ends. */
  stream(handle: Handle, statement: Statement): AsyncIterable<Row[]>;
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
