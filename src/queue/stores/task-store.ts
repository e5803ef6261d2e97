export interface NewTask {
  readonly id: string;
  readonly queue: string;
  /** A `StoredTask`, as JSON. */
  readonly text: string;
  readonly delay: number;
}

/** A task that one worker holds on a lease. Each method is safe to repeat, and to call after the lease is lost. */
export interface Claim {
  readonly id: string;
  readonly text: string;
  /** How many attempts have failed. */
  readonly failures: number;
  /** How many workers let their lease on the task expire, for example by crashing. */
  readonly losses: number;
  /** Renews the lease. Returns false if the lease is lost. */
  renew(): Promise<boolean>;
  complete(): Promise<unknown>;
  /** Counts a failure. The task is due again after `wait` milliseconds or, without `wait`, is kept as failed. */
  fail(error: string, wait: number | undefined): Promise<unknown>;
  /** Returns the task to the queue without counting an attempt. */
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

/** The storage behind a queue driver. */
export interface TaskStore {
  /** The database connection whose transactions `add` joins, if any. */
  readonly connection?: string;
  add(task: NewTask): Promise<void>;
  /** Takes up to `count` due tasks from the first of `queues` that has any. Without `queues`, takes from any queue. */
  claim(queues: readonly string[] | undefined, count: number): Promise<Claim[]>;
  /** Calls back when another process may have queued a task, until the returned function is called. */
  listen?(callback: () => void): () => void;
  failed(): Promise<FailedRecord[]>;
  /** Queues a failed task again, with its attempts reset. Returns false if no failed task has that id. */
  retry(id: string): Promise<boolean>;
  /** Deletes a failed task. Returns false if no failed task has that id. */
  forget(id: string): Promise<boolean>;
}
