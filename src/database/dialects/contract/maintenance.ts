import type { Executor, Target } from './driver.js';

export type Unlock = () => void | Promise<void>;

export interface MaintenanceDialect {
  /** Takes the lock that keeps migrators apart, or gives nothing if it is held. It must die with its process. */
  tryLock(target: Target): Promise<Unlock | undefined>;
  /** Drops every table and view, whatever their foreign keys. */
  dropEverything(db: Executor): Promise<void>;
}
