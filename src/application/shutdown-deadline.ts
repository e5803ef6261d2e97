import { PhenomineError } from '../support/index.js';

/** Milliseconds that each step gets after the time is up: to cancel what it runs, or since an earlier step has hung. */
const GRACE = 1000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** The time that `http.shutdownTimeout` gives a shutdown. All its steps share it. */
export class ShutdownDeadline {
  timeout = 0;
  #startedAt: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `cutOff` is called when the time is up. */
  constructor(private readonly cutOff: () => void) {}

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
    this.#timer ??= setTimeout(this.cutOff, Math.min(this.timeout, LONGEST_TIMER));
  }

  /** The shutdown is over. */
  clear(): void {
    clearTimeout(this.#timer);
  }

  /** Waits for a step of the shutdown, and rejects when its time is up. The step itself goes on. */
  async limit<T>(step: T, name: string): Promise<Awaited<T>> {
    this.start();
    const failure = (): PhenomineError =>
      new PhenomineError('E_SHUTDOWN_TIMEOUT', `${name} had not finished ${this.timeout} ms into the shutdown.`, {
        remedy: 'Look for a wait that has no end. If it needs longer, raise shutdownTimeout in config/http.ts.',
      });
    const wait = Math.min(this.remaining + GRACE, LONGEST_TIMER);
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(failure()), wait)));
    try {
      return await Promise.race([step, timeUp]);
    } finally {
      clearTimeout(timer);
    }
  }
}
