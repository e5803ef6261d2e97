import type { Executor, Target } from './driver.js';

export interface BackupJob {
  readonly target: Target;
  readonly db: Executor;
  /** The dump, in the engine's own format. */
  readonly dump: string;
  /** A folder that only this user can read, deleted when the job ends. */
  readonly scratch: string;
}

export interface Dumped {
  /** The connection's schema, if it names another than `public`. */
  readonly schema?: string;
  /** The schemas that the dump leaves out. */
  readonly omitted?: readonly string[];
}

export interface RestoreScope {
  /** The schema of the connection that made the dump, if it named another than `public`. */
  readonly dumpSchema?: string | undefined;
  /** Whether the dump leaves schemas out. */
  readonly isPartial?: boolean | undefined;
  /** Replaces also the schemas that are not the connection's own. */
  readonly allSchemas: boolean;
}

/** A restore that has been checked, and has changed nothing yet. */
export interface Restoration {
  /** The schemas of the dump that stay as they are. */
  readonly skipped?: readonly string[];
  run(): Promise<void>;
}

export interface BackupDialect {
  /** Whether a restore that fails leaves the database as it was. */
  readonly restoresAtomically: boolean;
  /** Writes one consistent state of the database, while others go on writing to it. */
  dump(job: BackupJob, allSchemas: boolean): Promise<Dumped>;
  /** Prepares to replace what the database holds. */
  planRestore(job: BackupJob, scope: RestoreScope): Promise<Restoration>;
}
