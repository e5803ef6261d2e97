export interface NewTask {
  readonly id: string;
  readonly queue: string;
  /** A `StoredTask`. */
  readonly text: string;
  readonly delay: number;
}

/** A task that one worker holds on a lease. A step may be repeated, and after the lease is lost it does no harm. */
export interface Claim {
  readonly id: string;
  readonly text: string;
  /** The attempts that have failed. */
  readonly failures: number;
  /** The workers that fell silent while they held it. */
  readonly losses: number;
  /** Starts the lease anew. False if it is lost. */
  renew(): Promise<boolean>;
  complete(): Promise<unknown>;
  /** Counts a failure. The task is due again after `wait` milliseconds, or without them is kept as failed. */
  fail(error: string, wait: number | undefined): Promise<unknown>;
  /** Hands it back untried. */
  release(): Promise<unknown>;
}

export interface FailedRecord {
  readonly id: string;
  readonly queue: string;
  readonly text: string;
  readonly failures: number;
  readonly error: string;
  readonly failedAt: number;
}

/** Where tasks wait. */
export interface TaskStore {
  /** The database connection whose transactions `add` joins, if any. */
  readonly connection?: string;
  add(task: NewTask): Promise<void>;
  /** Takes up to `count` tasks that are due, from the first of `queues` that has one, or from any. */
  claim(queues: readonly string[] | undefined, count: number): Promise<Claim[]>;
  /** Calls back when another process may have queued a task, until the returned function is called. */
  listen?(callback: () => void): () => void;
  failed(): Promise<FailedRecord[]>;
  /** Queues a failed task with all of its attempts. False, as from `forget`, if no failed task has that id. */
  retry(id: string): Promise<boolean>;
  forget(id: string): Promise<boolean>;
}
