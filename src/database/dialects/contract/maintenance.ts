import type { Executor, Target } from './driver.js';
import type { TableLockDialect } from './table-locks.js';

export type Unlock = () => unknown;

/**
 * What a dry run (`--pretend`) uses in place of the database: a throwaway copy, or the database itself after a
 * statement that forbids writes.
 */
export type DryRunTarget = { readonly copy: Target; remove(): void } | { readonly forbidWrites: string };

export interface MaintenanceDialect {
  /**
   * True if the lock belongs to the handle that took it. The locked work must then use that handle too, so that the
   * work cannot outlive the lock, and the lock outlasts the last statement of a process that has died.
   */
  readonly locksHandle: boolean;
  /**
   * Takes the migration lock, or returns undefined if it is held elsewhere. The lock must end when its process dies.
   * `locked` lists the targets whose locks the caller already holds.
   */
  tryLock(target: Target, db: Executor, locked: readonly Target[]): Promise<Unlock | undefined>;
  /** Missing where a writer never makes readers wait. */
  readonly tableLocks?: TableLockDialect;
  /** Lists the tables that have all these columns. A table outside the connection's own schema is `schema.table`. */
  tablesWithColumns(db: Executor, columns: readonly string[]): Promise<string[]>;
  /**
   * Drops all the connection's tables, views, types, sequences and routines, regardless of foreign keys. Returns the
   * name of its schema, on an engine where that is only a part of the database.
   */
  dropEverything(db: Executor): Promise<string | void>;
  dryRunTarget(target: Target): Promise<DryRunTarget>;
}
