import type { Executor, Target } from './driver.js';

export interface BackupJob {
  readonly target: Target;
  readonly db: Executor;
  /** The path of the dump, which is in the engine's own format. */
  readonly dump: string;
  /** A folder that only this user can read, deleted when the job ends. */
  readonly scratch: string;
}

export interface DumpResult {
  /** The connection's schema, unless that is `public`. */
  readonly schema?: string;
  /** The schemas that the dump leaves out. */
  readonly omitted?: readonly string[];
}

export interface RestoreScope {
  /** The schema of the connection that made the dump, unless that was `public`. */
  readonly dumpSchema?: string | undefined;
  /** Whether the dump leaves schemas out. */
  readonly isPartial?: boolean | undefined;
  /** Whether to replace the other schemas too, and not only the connection's own. */
  readonly allSchemas: boolean;
}

/** A restore that has been checked, and has changed nothing yet. */
export interface RestorePlan {
  /** The schemas in the dump that will not be restored. */
  readonly skipped?: readonly string[];
  run(): Promise<void>;
}

export interface BackupDialect {
  /** Whether a restore that fails leaves the database as it was. */
  readonly restoresAtomically: boolean;
  /** Dumps a consistent snapshot of the database, without blocking writers. */
  dump(job: BackupJob, allSchemas: boolean): Promise<DumpResult>;
  /** Prepares to replace what the database holds. */
  planRestore(job: BackupJob, scope: RestoreScope): Promise<RestorePlan>;
}
