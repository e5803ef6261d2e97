/** How long a read may take before the next waiter starts its own. */
const SLOW_READ_MS = 250;

/**
 * Lets many callers wait for one read. The read's handle may be stuck, so until a read ends, the waiters are woken one
 * at a time to read for themselves.
 */
export class SharedRead {
  readonly #waiting: (() => void)[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** Resolves when a read has settled, or the caller should start its own. Returns undefined if no read is running. */
  wait(): Promise<void> | undefined {
    return this.#timer && new Promise((resolve) => this.#waiting.push(resolve));
  }

  async run<T>(read: () => Promise<T>): Promise<T> {
    this.#timer ??= setInterval(() => this.#waiting.shift()?.(), SLOW_READ_MS).unref();
    try {
      return await read();
    } finally {
      clearInterval(this.#timer);
      this.#timer = undefined;
      for (const resume of this.#waiting.splice(0)) resume();
    }
  }
}
