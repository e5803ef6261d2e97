import { setImmediate as nextTurn } from 'node:timers/promises';
import { PhenomineError } from '../../support/index.js';
import type { Lease } from './pool.js';

/** A promise that knows whether anyone has asked for its outcome. `await` calls `then` on a subclass. */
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

/**
 * One handle, held for a piece of work: a transaction, a savepoint, or a migration without a transaction.
 * Its statements and inner sessions take turns, in the order in which they were asked for.
 */
export class Session {
  #lastTurn: Promise<void> = Promise.resolve();
  #ended = false;
  readonly #running = new Set<Promise<unknown>>();
  readonly #failures: { readonly promise: { readonly awaited: boolean }; readonly error: unknown }[] = [];

  /** `depth` counts the transactions that are open, savepoints included. */
  constructor(
    private readonly handle: unknown,
    readonly depth: number,
  ) {}

  async lease(): Promise<Lease> {
    if (this.#ended) {
      throw new PhenomineError('E_TRANSACTION_ENDED', 'A query ran after its transaction had ended.', {
        remedy: 'Await the work inside the transaction, or start it after the transaction has returned.',
      });
    }
    const previous = this.#lastTurn;
    let release!: () => void;
    this.#lastTurn = new Promise((resolve) => (release = resolve));
    await previous;
    try {
      if (this.depth === 0) {
        // Nothing can be rolled back here, so a failure that nobody awaited must stop the very next statement.
        await nextTurn();
        this.#throwUnheardFailure();
      }
      return { handle: this.handle, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Makes the session wait for `work`, and fail with it if nobody awaits it. An unused answer raises `ifUnused`. */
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

  /** Waits for everything that was started, then refuses more. */
  async end(): Promise<void> {
    for (let seen; seen !== this.#lastTurn || this.#running.size > 0;) {
      seen = this.#lastTurn;
      await Promise.all([seen, ...this.#running]);
    }
    this.#ended = true;
    this.#throwUnheardFailure();
  }

  #throwUnheardFailure(): void {
    const failure = this.#failures.find(({ promise }) => !promise.awaited);
    if (failure) throw failure.error;
  }
}
