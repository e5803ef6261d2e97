/** A counting semaphore that serves waiters first in, first out. */
export class Semaphore {
  /** An array, because a Set's outgrown tables would carry each waiting request into V8's old generation. */
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(permits: number) {
    this.#free = permits;
  }

  /** Takes a permit if one is free, without waiting. */
  tryAcquire(): boolean {
    if (this.#free <= 0) return false;
    this.#free--;
    return true;
  }

  /** Waits for a permit. Resolves with false if none came free in time. */
  acquire(timeoutMs: number): Promise<boolean> {
    if (this.tryAcquire()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const grant = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      const timer = setTimeout(() => {
        this.#waiting.splice(this.#waiting.indexOf(grant), 1);
        resolve(false);
      }, timeoutMs);
      this.#waiting.push(grant);
    });
  }

  /** Grants every waiter a permit, even beyond the limit. */
  grantAll(): void {
    this.#free -= this.#waiting.length;
    for (const grant of this.#waiting.splice(0)) grant();
  }

  release(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#free++;
  }
}
