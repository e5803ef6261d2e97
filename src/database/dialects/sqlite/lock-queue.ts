const BUSY_TIMEOUT_MS = 30_000;

export function isBusy(error: unknown): boolean {
  return String((error as { code?: unknown }).code).startsWith('SQLITE_BUSY');
}

/** The handles of one connection that wait for SQLite's single write lock. */
export class LockQueue {
  readonly #waiting = new Set<() => void>();

  /**
   * Retries `attempt` until the database is not busy. The driver is synchronous, so its own busy timeout would block
   * the whole process. `isCancelled` ends the wait early.
   */
  async whenFree<T>(attempt: () => T, isCancelled: () => boolean): Promise<T> {
    let deadline: number | undefined;
    for (let pause = 1; ; pause = Math.min(pause * 2, 25)) {
      try {
        return attempt();
      } catch (error) {
        deadline ??= performance.now() + BUSY_TIMEOUT_MS;
        if (!isBusy(error) || isCancelled() || performance.now() > deadline) throw error;
      }
      // Another process cannot call `wake()` when it releases the lock, so a timer polls too.
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.#waiting.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, pause);
        this.#waiting.add(wake);
      });
    }
  }

  /** Wakes every waiter. Call it when a handle may have released the lock. */
  wake(): void {
    for (const wake of this.#waiting) wake();
  }
}
