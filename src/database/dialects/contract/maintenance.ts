import type { Executor, Target } from './driver.js';

export type Unlock = () => unknown;

/** What `--pretend` works on, so that the database cannot change: a throwaway copy, or itself with writing forbidden. */
export type StandIn = { readonly copy: Target; remove(): void } | { readonly forbidWrites: string };

export interface MaintenanceDialect {
  /**
   * True where the lock belongs to the handle that took it. The locked work must then use that handle too: it cannot
   * outlive the lock, and the lock cannot end while the server still runs a dead process's last statement.
   */
  readonly locksHandle: boolean;
  /**
   * Takes the lock that keeps migrators apart, or gives nothing if it is held. It must die with its process. `locked`
   * are those whose locks the caller holds.
   */
  tryLock(target: Target, db: Executor, locked: readonly Target[]): Promise<Unlock | undefined>;
  /** Drops every table, view, type, sequence and routine of the connection's own, whatever their foreign keys. */
  dropEverything(db: Executor): Promise<void>;
  standIn(target: Target): Promise<StandIn>;
}
