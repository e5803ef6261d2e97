import type { Executor } from './driver.js';

/** A session that a migration waits for. The server hides some of this from a user with few rights. */
export interface LockHolder {
  readonly pid: number;
  readonly user: string | null;
  readonly state: string | null;
  /** The age of its transaction, or else of its state. */
  readonly seconds: number | null;
  /** False where the server shows only which transactions are open, and not what they have locked. */
  readonly isCertain: boolean;
}

/** How a session waits for a table's lock. While it waits, every later query on that table queues behind it. */
export interface TableLockDialect {
  /** Selects the session's `pid`, and its `timeout` for locks. */
  readonly selectSession: string;
  /** Returns a statement that gives the session a time-out that `selectSession` returned, or else one of about a second. */
  setTimeout(timeout?: string): string;
  /** Whether a statement sets the session's time-out. */
  setsTimeout(sql: string): boolean;
  /** Whether the driver's error for this statement says that the time-out ended its wait. */
  isTimeout(error: unknown, sql: string): boolean;
  /** Whether a statement outside a transaction leaves nothing behind if it times out. */
  isRepeatable(sql: string): boolean;
  /** Lists the sessions that the session `pid` is waiting for now. `db` is another session. */
  holders(db: Pick<Executor, 'execute'>, pid: number): Promise<LockHolder[]>;
}
