import type { PhenomineError } from '../../support/index.js';
import type { Dialect, Statement, Target } from '../dialects/index.js';
import { cancelledFailure, statementFailure, type Cancellation } from './errors.js';
import { checkHealth } from './health-check.js';
import { withDeadline, withSecondHandle } from './second-handle.js';
import { timeLimitOf, type TimeLimits } from './time-limits.js';

/** How long the server has to confirm a cancellation, and then as long again to terminate its session. */
const GRACE_MS = 1000;
const CLOSING_GRACE_MS = 250;
/** How long a cancellation keeps trying to reach the server, even after the statement's caller has had its error. */
const DELIVERY_MS = 10_000;
/** How many health checks in a row must fail. A server under load may miss one. */
const MAX_FAILED_CHECKS = 3;

/** A statement that has been sent and has no response yet. */
interface PendingStatement {
  readonly handle: unknown;
  readonly sentAt: number;
  /** The time limit in milliseconds, or 0 for none. */
  readonly limit: number;
  /** Always false on SQLite, since only a server can leave a statement's outcome unknown. */
  readonly inTransaction: boolean;
  failedChecks: number;
  /** How many bytes its handle had received at the last health check. */
  received?: number | undefined;
  stop: Stop | undefined;
}

interface Stop {
  readonly reason: Cancellation['reason'];
  readonly onSettled: () => void;
  /** Resolves once no cancellation is left that could hit the handle's next statement. */
  readonly done: Promise<void>;
}

type Fail = (error: PhenomineError) => never;

/** What the watchdog needs of its pool. */
interface Owner {
  /** Aborts when the pool has closed. */
  readonly closed: AbortSignal;
  discard(handle: unknown): void;
}

/**
 * Stops a statement at its time limit, when its server is unresponsive, or on demand. The client enforces the limit
 * because the server may be frozen, or shared through a pooler. One timer serves all statements.
 */
export class Watchdog {
  /** At most one per handle. A Set's outgrown tables would carry each statement into V8's old generation. */
  readonly #pending: PendingStatement[] = [];
  readonly #interval: number;
  #timer: NodeJS.Timeout | undefined;
  #wakesAt = Infinity;
  #nextCheck = 0;

  constructor(
    private readonly target: Target,
    private readonly dialect: Dialect,
    private readonly limits: TimeLimits,
    private readonly owner: Owner,
  ) {
    this.#interval = limits.healthCheck || Infinity;
  }

  /** Resolves as `result` does. On a failure it calls `fail` with the framework's error, and `fail` must throw. */
  watch<T>(handle: unknown, statement: Statement, result: Promise<T>, fail: Fail): Promise<T> {
    const limit = timeLimitOf(statement, this.limits);
    const { driver, transactions } = this.dialect;
    const inTransaction = driver.server !== undefined && transactions.state(handle) !== 'none';
    const pending: PendingStatement = {
      handle,
      sentAt: performance.now(),
      limit,
      inTransaction,
      failedChecks: 0,
      stop: undefined,
    };
    this.#pending.push(pending);
    this.#wakeBy(this.#dueAt(pending));
    return result.then(
      (value) => (this.#settle(pending) ? this.#afterStop(pending, statement, { value }, fail) : value),
      (error: unknown) =>
        this.#settle(pending)
          ? this.#afterStop<T>(pending, statement, { error }, fail)
          : fail(statementFailure(this.target, this.dialect, statement, error)),
    );
  }

  /** Cancels what runs on a handle, if anything. Resolves when it has stopped, or the handle is closed. */
  async cancel(handle: unknown, reason: 'abandoned' | 'closing'): Promise<void> {
    const running = this.#pending.filter((pending) => pending.handle === handle);
    await Promise.all(running.map((pending) => this.#stop(pending, reason)));
  }

  /** Stops watching a statement that has settled. Returns whether it was being cancelled. */
  #settle(pending: PendingStatement): boolean {
    const last = this.#pending.pop()!;
    if (last !== pending) this.#pending[this.#pending.indexOf(pending)] = last;
    pending.stop?.onSettled();
    return pending.stop !== undefined;
  }

  async #afterStop<T>(
    { limit, inTransaction, stop }: PendingStatement,
    { sql }: Statement,
    outcome: { value: T } | { error: unknown },
    fail: Fail,
  ): Promise<T> {
    const { driver } = this.dialect;
    await stop!.done;
    // The statement finished before the cancellation arrived, so it succeeded.
    if ('value' in outcome && !driver.server?.hidesCancellation?.(sql)) return outcome.value;
    const cause = 'error' in outcome ? outcome.error : undefined;
    return fail(
      cancelledFailure(this.target, this.dialect, sql, { reason: stop!.reason, limit, inTransaction, cause }),
    );
  }

  #dueAt({ sentAt, limit }: PendingStatement): number {
    return Math.min(sentAt + (limit || Infinity), Math.max(sentAt + this.#interval, this.#nextCheck));
  }

  #wakeBy(time: number): void {
    if (time >= this.#wakesAt) return;
    this.#wakesAt = time;
    clearTimeout(this.#timer);
    // Node prints a warning for a negative delay.
    const delay = Math.max(0, time - performance.now());
    // setImmediate lets responses that arrived while the process was busy be read first.
    this.#timer = setTimeout(() => setImmediate(() => this.#wake()), delay).unref();
  }

  #wake(): void {
    const now = performance.now();
    this.#wakesAt = Infinity;
    for (const pending of this.#watched()) {
      if (pending.limit > 0 && now >= pending.sentAt + pending.limit) void this.#stop(pending, 'timeout');
    }
    const slow = this.#watched().filter(({ sentAt }) => now >= sentAt + this.#interval);
    if (slow.length > 0 && now >= this.#nextCheck) {
      this.#nextCheck = now + this.#interval;
      void this.#check(slow);
    }
    for (const pending of this.#watched()) this.#wakeBy(this.#dueAt(pending));
  }

  #watched(): PendingStatement[] {
    return this.#pending.filter(({ stop }) => !stop);
  }

  async #check(slow: readonly PendingStatement[]): Promise<void> {
    const { driver } = this.dialect;
    const handles = slow.map(({ handle }) => handle);
    const { isSilent, idle } = await checkHealth(handles, this.target, driver, [this.#interval, this.owner.closed]);
    for (const pending of slow.filter((each) => this.#pending.includes(each))) {
      const received = driver.server!.received(pending.handle);
      // A healthy server also reports idle while a large statement or response is in transit.
      const isSending = received === undefined;
      const isReceiving = pending.failedChecks > 0 && received !== pending.received;
      const isUnresponsive = isSilent || (idle.includes(pending.handle) && !isSending);
      pending.received = received;
      pending.failedChecks = isUnresponsive && !isReceiving ? pending.failedChecks + 1 : 0;
      if (pending.failedChecks === MAX_FAILED_CHECKS) void this.#stop(pending, 'unresponsive');
    }
  }

  #stop(pending: PendingStatement, reason: Cancellation['reason']): Promise<void> {
    if (!pending.stop) {
      const { promise: result, resolve: onSettled } = Promise.withResolvers<void>();
      pending.stop = { reason, onSettled, done: this.#escalate(pending.handle, reason, result) };
    }
    return pending.stop.done;
  }

  /**
   * Asks the server to cancel the statement. If that fails, terminates the server's session and destroys the handle.
   */
  async #escalate(handle: unknown, reason: Cancellation['reason'], result: Promise<void>): Promise<void> {
    const { target, owner } = this;
    const { driver } = this.dialect;
    const grace = reason === 'closing' ? CLOSING_GRACE_MS : GRACE_MS;
    const deliver = (send: (signal: AbortSignal) => Promise<unknown>): Promise<unknown> =>
      withDeadline(DELIVERY_MS, owner.closed, send).catch(() => {});
    const { server } = driver;

    if (server) owner.discard(handle);
    const cancelled = deliver((signal) =>
      driver.cancel(handle, signal, (work) => withSecondHandle(target, driver, signal, work)),
    );
    if (await resolvesWithin(grace, Promise.all([cancelled, result]))) return;
    if (!server) return result;
    const terminated = deliver((signal) =>
      withSecondHandle(target, driver, signal, (second) => server.terminate(handle, second)),
    );
    await resolvesWithin(grace, terminated);
    driver.destroy(handle);
  }
}

function resolvesWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, false);
    void work.then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}
