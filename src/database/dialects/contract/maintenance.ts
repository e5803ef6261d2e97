import type { Executor, Target } from './driver.js';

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
  /** Drops all the connection's tables, views, types, sequences and routines, regardless of foreign keys. */
  dropEverything(db: Executor): Promise<void>;
  dryRunTarget(target: Target): Promise<DryRunTarget>;
}
