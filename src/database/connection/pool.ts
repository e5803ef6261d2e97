import { setMaxListeners } from 'node:events';
import type { knex } from 'knex';
import { counted, PhenomineError } from '../../support/index.js';
import { loadKnex, type Dialect, type Target } from '../dialects/index.js';
import { closedFailure, openFailure } from './errors.js';
import { Semaphore } from './semaphore.js';
import { timeLimitsOf } from './time-limits.js';
import { Watchdog } from './watchdog.js';

/** The exclusive use of a handle, until `release()`. */
export interface Lease {
  readonly handle: unknown;
  release(): void;
}

const SPARE_MS = 1000;

/** Lends one connection's handles. It wraps knex's pool, and adds a wait limit, a watchdog and a forced shutdown. */
export class Pool {
  readonly handles: knex.KnexPool<unknown>;
  readonly watchdog: Watchdog;
  /** Every open handle, and whether it is lent. */
  readonly #lent = new Map<unknown, boolean>();
  readonly #discarded = new WeakSet<object>();
  /** How many milliseconds a borrower waits for a free handle. */
  readonly #acquireTimeout: number;
  readonly #borrowers: Semaphore;
  readonly #writers: Semaphore | undefined;
  /** Handles kept back from knex's pool for a moment, since borrowing from that costs more than a short query. */
  readonly #spare: unknown[] = [];
  #spareTimer: NodeJS.Timeout | undefined;
  /** One controller for each handle that is being opened, to abort the attempt. */
  readonly #opening = new Set<AbortController>();
  readonly #closed = new AbortController();
  #closing: Promise<void> | undefined;

  /** When `cutoff` aborts, the handles that are lent are taken back by force. */
  constructor(
    private readonly target: Target,
    private readonly dialect: Dialect,
    private readonly cutoff: AbortSignal,
  ) {
    const { driver } = dialect;
    // A missing package is reported as such, and not as a failure to open.
    target.library();
    const limits = timeLimitsOf(target, driver);
    this.#acquireTimeout = limits.acquire;
    const size = driver.poolSize(target);
    this.#borrowers = new Semaphore(size);
    this.#writers = dialect.transactions.oneWriter && size > 1 ? new Semaphore(size >> 1) : undefined;
    this.handles = new (loadKnex().knex.KnexPool)({
      create: async () => {
        const handle = await this.open();
        this.#lent.set(handle, false);
        return handle;
      },
      destroy: (handle) => {
        this.#lent.delete(handle);
        return driver.close(handle);
      },
      validate: (handle) => this.#isUsable(handle),
      // A sole handle is kept: it may hold a database in memory.
      min: size === 1 ? 1 : 0,
      max: size,
      // These limits are only a backstop: borrowers wait at the semaphore, and the driver limits opening.
      acquireTimeoutMillis: limits.backstop,
      createTimeoutMillis: limits.backstop,
      propagateCreateError: true,
    });
    this.watchdog = new Watchdog(target, dialect, limits, {
      closed: this.#closed.signal,
      discard: (handle) => this.discard(handle),
    });
    setMaxListeners(0, cutoff, this.#closed.signal);
    cutoff.addEventListener('abort', this.#cutOff);
  }

  /** Opens a handle that the pool does not track. The caller closes it. */
  async open(): Promise<unknown> {
    const attempt = new AbortController();
    this.#opening.add(attempt);
    try {
      return await this.dialect.driver.open(this.target, { signal: attempt.signal });
    } catch (error) {
      throw openFailure(this.target, this.dialect, error);
    } finally {
      this.#opening.delete(attempt);
    }
  }

  /** On an engine with one writer at a time, writers get at most half of the handles, so that reads can go on. */
  lease(toWrite: boolean): Promise<Lease> {
    return toWrite && this.#writers ? this.#acquireThrough(this.#writers) : this.#acquire();
  }

  /** Marks a handle whose state is unknown, so that the pool closes it and does not lend it again. */
  discard(handle: unknown): void {
    this.#discarded.add(handle as object);
  }

  /** Stops lending, and waits for lent handles to come back. At the shutdown cutoff it takes them back by force. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    for (const attempt of this.#opening) attempt.abort();
    this.#writers?.grantAll();
    this.#borrowers.grantAll();
    this.#returnSpare();
    if (this.cutoff.aborted) this.#cutOff();
    await this.handles.destroy();
    this.cutoff.removeEventListener('abort', this.#cutOff);
    this.#closed.abort();
  }

  readonly #cutOff = (): void => {
    for (const attempt of this.#opening) attempt.abort();
    for (const [handle, isLent] of this.#lent) if (isLent) void this.#reclaim(handle);
  };

  /**
   * Cancels first: after a mere disconnect the server would go on with the statement, keep its locks, and might commit.
   */
  async #reclaim(handle: unknown): Promise<void> {
    this.discard(handle);
    await this.watchdog.cancel(handle, 'closing');
    this.dialect.driver.destroy(handle);
    this.handles.release(handle);
  }

  async #acquire(): Promise<Lease> {
    if (!this.#borrowers.tryAcquire() && !(await this.#borrowers.acquire(this.#acquireTimeout)))
      throw this.#busyError();
    try {
      if (this.#closing) throw closedFailure(this.target);
      const handle: unknown = this.#takeSpare() ?? (await this.handles.acquire().promise);
      this.#lent.set(handle, true);
      return { handle, release: () => this.#release(handle) };
    } catch (error) {
      this.#borrowers.release();
      if (this.#closing) throw closedFailure(this.target);
      // Any other error from knex's pool is a time-out.
      throw error instanceof PhenomineError ? error : this.#busyError(error);
    }
  }

  async #acquireThrough(writers: Semaphore): Promise<Lease> {
    if (!(await writers.acquire(this.#acquireTimeout))) throw this.#busyError();
    try {
      const lease = await this.#acquire();
      const release = (): void => {
        lease.release();
        writers.release();
      };
      return { handle: lease.handle, release };
    } catch (error) {
      writers.release();
      throw error;
    }
  }

  #busyError(cause?: unknown): PhenomineError {
    const summary = `The connection "${this.target.name}" stayed busy for ${counted(this.#acquireTimeout / 1000, 'second')}.`;
    return new PhenomineError('E_CONNECTION_BUSY', summary, {
      remedy: 'Look for a transaction that is slow, or that waits for a query made outside it.',
      cause,
    });
  }

  #release(handle: unknown): void {
    const { driver, transactions } = this.dialect;
    // The next borrower must not find itself in someone else's transaction, nor wait for its locks.
    if (this.#discarded.has(handle as object) || transactions.state(handle) !== 'none') {
      this.discard(handle);
      this.#lent.delete(handle);
      Promise.resolve(driver.close(handle)).catch(() => {});
    } else this.#lent.set(handle, false);
    if (this.#closing || this.handles.numPendingAcquires() > 0) this.handles.release(handle);
    else {
      this.#spare.push(handle);
      this.#spareTimer ??= setTimeout(() => this.#returnSpare(), SPARE_MS).unref();
    }
    this.#borrowers.release();
  }

  #isUsable(handle: unknown): boolean {
    return this.dialect.driver.isAlive(handle) && !this.#discarded.has(handle as object);
  }

  #takeSpare(): unknown {
    while (this.#spare.length > 0) {
      const handle = this.#spare.pop();
      if (this.#isUsable(handle)) return handle;
      this.handles.release(handle);
    }
    return undefined;
  }

  /** Hands the spare handles back to knex's pool, which closes those that stay idle. */
  #returnSpare(): void {
    clearTimeout(this.#spareTimer);
    this.#spareTimer = undefined;
    for (const handle of this.#spare.splice(0)) this.handles.release(handle);
  }
}
