import type { Executor, Target } from './driver.js';

export interface BackupJob {
  readonly target: Target;
  readonly db: Executor;
  /** The dump, in the engine's own format. */
  readonly dump: string;
  /** A folder that only this user can read, deleted when the job ends. */
  readonly scratch: string;
}

export interface BackupDialect {
  /** Whether a restore that fails leaves the database as it was. */
  readonly restoresAtomically: boolean;
  /** Writes one consistent state of the database, while others go on writing to it. */
  dump(job: BackupJob): Promise<void>;
  /** Replaces what the database holds. */
  restore(job: BackupJob): Promise<void>;
}
