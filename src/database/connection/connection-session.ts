import { setImmediate as nextTurn } from 'node:timers/promises';
import { Log } from '../../log/index.js';
import { PhenomineError } from '../../support/index.js';
import type { OpenStream } from './open-stream.js';
import type { Lease } from './pool.js';

/** A promise that records whether it was awaited. This works because `await` calls `then` on a Promise subclass. */
class WatchedPromise<T> extends Promise<T> {
  static override readonly [Symbol.species] = Promise;
  awaited = false;

  // oxlint-disable-next-line unicorn/no-thenable
  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.awaited = true;
    return super.then(onValue, onError);
  }
}

/** Ends a transaction that `beginTransaction` opened. */
export interface ManualControl {
  commit(): Promise<void>;
  rollBack(): Promise<void>;
  /** Rolls back and logs an error, if the transaction is still open. */
  abandon(): Promise<void>;
}

/** Logs a callback's error and does not throw it: the data is committed, so the transaction must not seem to fail. */
export async function runAfterCommit(callbacks: readonly (() => unknown)[]): Promise<void> {
  for (const callback of callbacks) {
    try {
      await callback();
    } catch (error) {
      Log.error({ err: error }, 'An afterCommit callback failed. The transaction is committed.');
    }
  }
}

/**
 * Holds one handle for a piece of work: a transaction, a savepoint, or a migration without a transaction. Its
 * statements and nested sessions run one at a time, in the order in which they were started.
 */
export class ConnectionSession {
  #lastTurn: Promise<void> = Promise.resolve();
  #queued = 0;
  #contentionCallback: (() => void) | undefined;
  #ending = false;
  #ended = false;
  #stream: OpenStream | undefined;
  readonly #timeOut: AbortSignal | undefined;
  readonly #running = new Set<Promise<unknown>>();
  readonly #failures: { readonly promise: { readonly awaited: boolean }; readonly error: unknown }[] = [];

  #manual: ManualControl | undefined;
  #manualChild: ConnectionSession | undefined;
  /** How many transactions are open, savepoints included. */
  readonly depth: number;
  readonly startedAt = performance.now();
  readonly afterCommit: (() => unknown)[];
  /** Set when the session is rolled back without its caller knowing. The caller's later writes must then fail. */
  abandoned = false;

  constructor(
    readonly handle: unknown,
    readonly parent: ConnectionSession | undefined,
    readonly isTransaction: boolean,
    timeOut?: AbortSignal,
  ) {
    this.#timeOut = (parent && parent.#timeOut) ?? timeOut;
    this.depth = (parent?.depth ?? 0) + Number(isTransaction);
    this.afterCommit = (!isTransaction && parent?.afterCommit) || [];
  }

  get ended(): boolean {
    return this.#ended;
  }

  get savepoint(): string | undefined {
    return this.isTransaction && this.depth > 1 ? `level_${this.depth}` : undefined;
  }

  get manual(): ManualControl | undefined {
    return this.#manual;
  }

  /** The deepest open manual savepoint, or else this session. Having no callback, it takes its parent's statements. */
  get innermost(): ConnectionSession {
    return this.#manualChild?.ended === false ? this.#manualChild.innermost : this;
  }

  setManualControl(control: ManualControl): void {
    this.#manual = control;
    if (this.parent) this.parent.#manualChild = this;
  }

  isWithin(other: ConnectionSession): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  streamBegan(stream: OpenStream): void {
    if (this.#ending) stream.abort();
    else this.#stream = stream;
  }

  streamEnded(): void {
    this.#stream = undefined;
  }

  /** Calls back when another statement queues for the handle or the session starts to end, so the holder can let go. */
  onContention(callback: () => void): void {
    if (this.#queued > 0 || this.#ending) callback();
    else this.#contentionCallback = callback;
  }

  /** Runs `work`, but rejects at the scope's time-out, since work that hangs would hold its locks for ever. */
  untilTimeOut<T>(work: () => Promise<T>): Promise<T> {
    const signal = this.#timeOut;
    if (!signal) return work();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.abandoned = true;
        reject(signal.reason as Error);
      };
      if (signal.aborted) return giveUp();
      signal.addEventListener('abort', giveUp);
      void work()
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', giveUp));
    });
  }

  /** Resolves with a lease on the session's handle once every earlier lease has been released. */
  async lease(): Promise<Lease> {
    this.#timeOut?.throwIfAborted();
    if (this.#ended) {
      throw new PhenomineError('E_TRANSACTION_ENDED', 'A query ran after its transaction had ended.', {
        remedy: 'Await it inside the transaction, or start it with DB.afterCommit() or DB.outsideTransaction().',
      });
    }
    if (this.#stream) throw streamOpenError();
    const previous = this.#lastTurn;
    const { promise: turn, resolve: release } = Promise.withResolvers<void>();
    this.#lastTurn = turn;
    this.#queued++;
    this.#contentionCallback?.();
    await previous;
    this.#queued--;
    try {
      if (this.depth === 0) {
        // Nothing can be rolled back here, so a failure that nobody awaited must stop the very next statement.
        await nextTurn();
        this.#throwUnawaitedFailure();
      }
      return { handle: this.handle, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /**
   * Makes `end()` wait for `work`, and throw its error if nobody awaited it. With `ifUnused`, a result that nobody
   * awaited is an error too.
   */
  watch<T>(work: Promise<T>, ifUnused?: () => Error): Promise<T> {
    if (this.#ended) return work;
    const promise = new WatchedPromise<T>((resolve, reject) => void work.then(resolve, reject));
    const settled: Promise<unknown> = Promise.prototype.then
      .call(
        promise,
        () => ifUnused && !promise.awaited && this.#failures.push({ promise, error: ifUnused() }),
        (error: unknown) => this.#failures.push({ promise, error }),
      )
      .then(() => this.#running.delete(settled));
    this.#running.add(settled);
    return promise;
  }

  /** Aborts any open stream, waits for all other work that was started, and then refuses further statements. */
  async end(): Promise<void> {
    this.#ending = true;
    this.#contentionCallback?.();
    this.#stream?.abort();
    const unfinishedManual = this.#manualChild?.ended === false ? this.#manualChild.#manual : undefined;
    await unfinishedManual?.rollBack();
    for (let seen; seen !== this.#lastTurn || this.#running.size > 0;) {
      seen = this.#lastTurn;
      await Promise.all([seen, ...this.#running]);
    }
    this.#ended = true;
    this.#throwUnawaitedFailure();
    if (unfinishedManual) {
      throw new PhenomineError('E_TRANSACTION_OPEN', 'A transaction ended while one begun inside it was still open.', {
        remedy: 'Await commit() or rollBack() on what beginTransaction() returned.',
      });
    }
  }

  #throwUnawaitedFailure(): void {
    const failure = this.#failures.find(({ promise }) => !promise.awaited);
    if (failure) throw failure.error;
  }
}

function streamOpenError(): PhenomineError {
  return new PhenomineError('E_STREAM_OPEN', 'A transaction cannot run a query while it streams another.', {
    remedy: 'Read in pages with cursorPaginate(), or stream outside the transaction.',
  });
}
