/** A counting semaphore that serves waiters first in, first out. */
export class Semaphore {
  /** An array, because a Set's outgrown tables would carry each waiting request into V8's old generation. */
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(places: number) {
    this.#free = places;
  }

  /** Takes a permit if one is free, without waiting. */
  tryEnter(): boolean {
    if (this.#free <= 0) return false;
    this.#free--;
    return true;
  }

  /** Waits for a permit. Resolves with false if none came free in time. */
  enter(timeoutMs: number): Promise<boolean> {
    if (this.tryEnter()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const admit = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      const timer = setTimeout(() => {
        this.#waiting.splice(this.#waiting.indexOf(admit), 1);
        resolve(false);
      }, timeoutMs);
      this.#waiting.push(admit);
    });
  }

  /** Grants every waiter a permit, even beyond the limit. */
  admitAll(): void {
    this.#free -= this.#waiting.length;
    for (const admit of this.#waiting.splice(0)) admit();
  }

  leave(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#free++;
  }
}
