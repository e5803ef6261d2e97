/** Lets so many through at once, and the others in the order of their coming. */
export class Semaphore {
  /** Not a Set, whose outgrown tables would carry each waiting request into old memory. */
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(places: number) {
    this.#free = places;
  }

  /** Takes a place if one is free now. */
  tryEnter(): boolean {
    if (this.#free <= 0) return false;
    this.#free--;
    return true;
  }

  /** Gives false if no place came free in time. */
  enter(timeoutMs: number): Promise<boolean> {
    if (this.tryEnter()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const admit = (): void => (clearTimeout(timer), resolve(true));
      const timer = setTimeout(
        () => (this.#waiting.splice(this.#waiting.indexOf(admit), 1), resolve(false)),
        timeoutMs,
      );
      this.#waiting.push(admit);
    });
  }

  /** Lets in everyone who waits, places or not. */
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
