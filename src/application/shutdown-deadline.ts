import { PhenomineError } from '../support/index.js';

/** Milliseconds that each step gets even when the time is up, so that one that hangs does not cost the others their turn. */
const GRACE = 1000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** The time that `http.shutdownTimeout` gives a shutdown. All its steps share it. */
export class ShutdownDeadline {
  timeout = 0;
  #startedAt: number | undefined;

  /** The milliseconds left. */
  get remaining(): number {
    const used = this.#startedAt === undefined ? 0 : performance.now() - this.#startedAt;
    return Math.max(0, this.timeout - used);
  }

  /** How many milliseconds another process should wait for this one's shutdown, before it kills it. */
  get patience(): number {
    return Math.min(this.timeout + 3 * GRACE, LONGEST_TIMER);
  }

  /** Only the first call counts. */
  start(): void {
    this.#startedAt ??= performance.now();
  }

  /** Waits for a step, and rejects when its time is up. The step itself goes on. */
  async limit<T>(step: T, name: string): Promise<Awaited<T>> {
    const failure = (): PhenomineError =>
      new PhenomineError('E_SHUTDOWN_TIMEOUT', `${name} had not finished ${this.timeout} ms into the shutdown.`, {
        remedy: 'Look for a wait that has no end. If it needs longer, raise shutdownTimeout in config/http.ts.',
      });
    const wait = Math.min(Math.max(this.remaining, GRACE), LONGEST_TIMER);
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(failure()), wait)));
    try {
      return await Promise.race([step, timeUp]);
    } finally {
      clearTimeout(timer);
    }
  }
}
