import { requestScoped } from '../../container/index.js';
import { currentHttpScope } from '../core/http-scope.js';
import { isFormKey } from './form-state.js';
import { RequestSession } from './request-session.js';
import type { Entries } from './session-contents.js';
import { copyOf, toSessionValue } from './session-values.js';

/** The visitor's session. Inject it, or call `session()`. Reads are async, and changes are saved with the response. */
export class Session {
  readonly #state = RequestSession.of(currentHttpScope());

  /** Returns a copy of a value. To change the value, `put` it back. */
  get<T = unknown>(key: string): Promise<T | undefined>;
  get<T>(key: string, fallback: T): Promise<T>;
  async get(key: string, fallback?: unknown): Promise<unknown> {
    return valueIn(await this.#entries(), key, fallback);
  }

  async has(key: string): Promise<boolean> {
    return (await this.#entries()).has(key);
  }

  /** Returns every value, including flash data. */
  async all(): Promise<Record<string, unknown>> {
    return valuesIn(await this.#entries());
  }

  /** Returns a value and removes it from the session. */
  pull<T = unknown>(key: string): Promise<T | undefined>;
  pull<T>(key: string, fallback: T): Promise<T>;
  async pull(key: string, fallback?: unknown): Promise<unknown> {
    const entries = await this.#entries();
    if (entries.has(key)) this.forget(key);
    return valueIn(entries, key, fallback);
  }

  /** Stores a value that JSON can hold. */
  put(key: string, value: unknown): void {
    const copy = toSessionValue(key, value);
    this.#state.write().put(key, copy);
  }

  forget(key: string): void {
    this.#state.write().forget(key);
  }

  /** Stores a value until the end of the next request that uses the session. */
  flash(key: string, value: unknown): void {
    const copy = toSessionValue(key, value);
    this.#state.write().flash(key, copy);
  }

  /** Keeps the current flash data for one more request. */
  reflash(): void {
    this.#state.write().keepsFlash = true;
  }

  /** Moves the data to a new session id and invalidates the old id. Call it when someone signs in. */
  regenerate(): void {
    this.#state.write().regenerates = true;
  }

  /** Ends the session. Storing a value afterwards starts a new session. */
  invalidate(): void {
    this.#state.invalidate();
  }

  async #entries(): Promise<Entries> {
    await this.#state.load();
    return this.#state.read();
  }
}

requestScoped()(Session);

/**
 * Returns the visitor's session.
 *
 * @example session().put('visits', (await session().get('visits', 0)) + 1);
 */
export function session(): Session {
  return currentHttpScope().container.make(Session);
}

export function valueIn(entries: Entries, key: string, fallback?: unknown): unknown {
  const entry = entries.get(key);
  return entry ? copyOf(entry.value) : fallback;
}

export function valuesIn(entries: Entries): Record<string, unknown> {
  return Object.fromEntries([...entries].flatMap(([key, { value }]) => (isFormKey(key) ? [] : [[key, copyOf(value)]])));
}
