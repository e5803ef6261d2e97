/** Lets so many through at once, and the others in the order of their coming. */
export class Turnstile {
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(places: number) {
    this.#free = places;
  }

  /** Gives false if no place came free in time. */
  async enter(timeoutMs: number): Promise<boolean> {
    if (this.#free > 0) return (this.#free--, true);
    return new Promise((resolve) => {
      const admit = (): void => (clearTimeout(timer), resolve(true));
      const timer = setTimeout(() => (this.#waiting.delete(admit), resolve(false)), timeoutMs);
      this.#waiting.add(admit);
    });
  }

  leave(): void {
    const [next] = this.#waiting;
    if (next) {
      this.#waiting.delete(next);
      next();
    } else this.#free++;
  }
}
