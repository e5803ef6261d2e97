import { PhenomineError } from '../support/index.js';

/** Too many requests wait for a hash. Over HTTP it is a 503. */
class HashBusyError extends PhenomineError {
  override name = 'HashBusyError';
  readonly status = 503;
  readonly expose = true;
  readonly headers = { 'Retry-After': '5' };

  constructor(maxWaiting: number) {
    super('E_HASH_BUSY', `${maxWaiting} requests already wait for a password to be hashed (hashing.maxWaiting).`, {
      remedy: 'Try again in a few seconds.',
    });
  }
}

interface Waiter {
  readonly start: () => void;
  readonly drop: (reason: unknown) => void;
  readonly request: AbortSignal | undefined;
}

/** Runs a few hashes at a time, in order. */
export class HashQueue {
  readonly #waiting = new Set<Waiter>();
  /** Requests are counted rather than hashes, so that one request may hash a whole list. */
  readonly #requests = new Map<AbortSignal, Set<Waiter>>();
  #free: number;

  constructor(
    concurrency: number,
    private readonly maxWaiting: number,
  ) {
    this.#free = concurrency;
  }

  /** `request` aborts when its client disconnects. Work outside a request is never refused, however long the queue. */
  async run<T>(work: () => Promise<T>, request: AbortSignal | undefined): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((start, drop) => this.#add({ start, drop, request }));
    try {
      return await work();
    } finally {
      const [next] = this.#waiting;
      if (next) this.#remove(next).start();
      else this.#free++;
    }
  }

  #add(waiter: Waiter): void {
    const { request } = waiter;
    if (request) (this.#requests.get(request) ?? this.#admit(request)).add(waiter);
    this.#waiting.add(waiter);
  }

  #admit(request: AbortSignal): Set<Waiter> {
    request.throwIfAborted();
    if (this.#requests.size >= this.maxWaiting) throw new HashBusyError(this.maxWaiting);
    const waiters = new Set<Waiter>();
    this.#requests.set(request, waiters);
    request.addEventListener('abort', this.#dropAll);
    return waiters;
  }

  readonly #dropAll = ({ target }: Event): void => {
    const request = target as AbortSignal;
    for (const waiter of this.#requests.get(request) ?? []) this.#remove(waiter).drop(request.reason);
  };

  #remove(waiter: Waiter): Waiter {
    const { request } = waiter;
    const waiters = request && this.#requests.get(request);
    this.#waiting.delete(waiter);
    if (waiters?.delete(waiter) && waiters.size === 0) this.#requests.delete(request!);
    return waiter;
  }
}
