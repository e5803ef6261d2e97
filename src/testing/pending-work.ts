import { setTimeout } from 'node:timers/promises';
import { messageOf, PhenomineError } from '../support/index.js';
import type { CallSite } from './call-site.js';

/** A promise that records whether it has been awaited, so that a forgotten `await` can fail the test. */
export class TrackedPromise<T> implements Promise<T> {
  readonly [Symbol.toStringTag] = 'Promise';
  readonly #promise: Promise<T>;
  #isAwaited = false;

  constructor(work: PendingWork, site: CallSite, promise: Promise<T>) {
    this.#promise = promise;
    work.add({ site, promise, isAwaited: () => this.#isAwaited });
  }

  // oxlint-disable-next-line unicorn/no-thenable
  then<A = T, B = never>(
    resolved?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#isAwaited = true;
    return this.#promise.then(resolved, rejected);
  }

  catch<B = never>(rejected?: ((reason: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, rejected);
  }

  finally(settled?: (() => void) | null): Promise<T> {
    return this.then().finally(settled);
  }
}

interface Started {
  readonly site: CallSite;
  readonly promise: Promise<unknown>;
  readonly isAwaited: () => boolean;
}

/** Milliseconds to wait for unawaited work to end, so that it does not run into the next test. */
const GRACE_PERIOD = 5000;

/** The requests and assertions that the running test has started. */
export class PendingWork {
  readonly #started: Started[] = [];
  readonly #settled = new WeakSet<Started>();

  add(started: Started): void {
    this.#started.push(started);
    const markSettled = (): unknown => this.#settled.add(started);
    started.promise.then(markSettled, markSettled);
  }

  /** Throws if the test did not await one of these promises, or a function that awaits one. */
  async close(): Promise<void> {
    const open = this.#started.splice(0).filter((each) => !each.isAwaited() || !this.#settled.has(each));
    const unawaited = open.filter(({ isAwaited }) => !isAwaited());
    const forgotten = unawaited.length > 0 ? unawaited : open.slice(-1);
    if (forgotten.length === 0) return;
    const outcomes: PromiseSettledResult<unknown>[] = await Promise.race([
      Promise.allSettled(open.map(({ promise }) => promise)),
      setTimeout(GRACE_PERIOD, [], { ref: false }),
    ]);
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    const remedy =
      unawaited.length > 0
        ? 'Put `await` before it, unless another error has cut its chain short.'
        : 'It was still running when the test ended. Unless the test timed out, await the function that it is in; forEach() does not.';
    throw forgotten[0]!.site.withStack(
      new PhenomineError('E_NOT_AWAITED', 'The test did not wait for a request or an assertion.', {
        at: forgotten.map(({ site }) => ({ origin: site.origin })),
        remedy: failure ? `${remedy}\n\nIt also fails. ${messageOf(failure.reason)}` : remedy,
      }),
    );
  }
}
