/** How long a reading may take before the next caller starts another. */
const PATIENCE_MS = 250;

/**
 * Lets many callers wait for one reading, without depending on its handle: while no reading ends, they are let go one
 * by one to read for themselves.
 */
export class SharedRead {
  readonly #waiting: (() => void)[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** Resolves when a reading has ended, well or badly, or the caller should start one. Nothing if none is under way. */
  wait(): Promise<void> | undefined {
    return this.#timer && new Promise((resolve) => this.#waiting.push(resolve));
  }

  async run<T>(read: () => Promise<T>): Promise<T> {
    this.#timer ??= setInterval(() => this.#waiting.shift()?.(), PATIENCE_MS).unref();
    try {
      return await read();
    } finally {
      clearInterval(this.#timer);
      this.#timer = undefined;
      for (const resume of this.#waiting.splice(0)) resume();
    }
  }
}
