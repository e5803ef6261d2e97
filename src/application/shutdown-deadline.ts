import { PhenomineError } from '../support/index.js';

/** Extra milliseconds that each step gets after the deadline: to cancel its work, or because an earlier step hung. */
const GRACE = 1000;
const MAX_TIMER = 2 ** 31 - 1;

/** The deadline that `http.shutdownTimeout` sets for a shutdown. All the steps of the shutdown share it. */
export class ShutdownDeadline {
  timeout = 0;
  #startedAt: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `onTimeout` is called at the deadline. */
  constructor(private readonly onTimeout: () => void) {}

  /** The milliseconds left. */
  get remaining(): number {
    const used = this.#startedAt === undefined ? 0 : performance.now() - this.#startedAt;
    return Math.max(0, this.timeout - used);
  }

  /** How many milliseconds another process should wait for this one's shutdown, before it kills it. */
  get killTimeout(): number {
    return Math.min(this.timeout + 3 * GRACE, MAX_TIMER);
  }

  /** Starts the clock. Later calls have no effect. */
  start(): void {
    this.#startedAt ??= performance.now();
    this.#timer ??= setTimeout(this.onTimeout, Math.min(this.timeout, MAX_TIMER));
  }

  /** Cancels the timer, once the shutdown is over. */
  clear(): void {
    clearTimeout(this.#timer);
  }

  /** Awaits a step of the shutdown, and rejects when its time is up. The step itself is not cancelled. */
  async limit<T>(step: T, name: string): Promise<Awaited<T>> {
    this.start();
    const failure = (): PhenomineError =>
      new PhenomineError('E_SHUTDOWN_TIMEOUT', `${name} had not finished ${this.timeout} ms into the shutdown.`, {
        remedy: 'Look for a wait that has no end. If it needs longer, raise shutdownTimeout in config/http.ts.',
      });
    const wait = Math.min(this.remaining + GRACE, MAX_TIMER);
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(failure()), wait);
    });
    try {
      return await Promise.race([step, timeUp]);
    } finally {
      clearTimeout(timer);
    }
  }
}
