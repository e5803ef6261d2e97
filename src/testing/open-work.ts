import { messageOf, PhenomineError } from '../support/index.js';
import type { CallSite } from './call-site.js';

/** A promise that knows whether anyone has asked for its outcome. */
export class Watched<T> implements Promise<T> {
  readonly [Symbol.toStringTag] = 'Promise';
  readonly #promise: Promise<T>;
  #heard = false;

  constructor(work: OpenWork, site: CallSite, promise: Promise<T>) {
    this.#promise = promise;
    work.add({ site, promise, isHeard: () => this.#heard });
  }

  // oxlint-disable-next-line unicorn/no-thenable
  then<A = T, B = never>(
    resolved?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#heard = true;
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
  readonly isHeard: () => boolean;
}

/** The requests and assertions that the running test has started. */
export class OpenWork {
  readonly #started = new Set<Started>();

  add(started: Started): void {
    this.#started.add(started);
    const forget = (): unknown => started.isHeard() && this.#started.delete(started);
    started.promise.then(forget, forget);
  }

  /** Throws if the test left any of them unawaited. It waits for those first, so that the next test meets none. */
  async close(): Promise<void> {
    const forgotten = [...this.#started].filter(({ isHeard }) => !isHeard());
    this.#started.clear();
    const [outcome] = await Promise.allSettled(forgotten.map(({ promise }) => promise));
    if (!outcome) return;
    const failure = outcome.status === 'rejected' ? `\n\nIt also fails. ${messageOf(outcome.reason)}` : '';
    throw forgotten[0]!.site.blame(
      new PhenomineError('E_NOT_AWAITED', 'The test did not wait for a request or an assertion.', {
        at: forgotten.map(({ site }) => ({ origin: site.origin })),
        remedy: `Put \`await\` before it.${failure}`,
      }),
    );
  }
}
