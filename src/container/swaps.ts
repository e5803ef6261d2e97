import { undelayed, type Injector } from './tsyringe.js';

/** The values that a test has put in the place of an application's services. */
export class Swaps {
  readonly values = new Map<unknown, unknown>();
  /** The tokens of the singletons that have been checked or resolved so far. */
  readonly singletons = new Set<unknown>();

  constructor(
    private readonly injector: Injector,
    private readonly needsOf: (token: unknown) => readonly { readonly token: unknown }[],
    private readonly onChange: () => void,
  ) {}

  /** Swaps a value in, and returns the function that undoes the swap. Undo several swaps in reverse order. */
  add(token: unknown, value: unknown): () => Promise<unknown> {
    const { values, injector } = this;
    const earlier = values.has(token) ? { value: values.get(token) } : undefined;
    const originals = this.#takeHoldersOf(token);
    values.set(token, value);
    this.onChange();

    return () => {
      const temporary = [...this.#takeHoldersOf(token).values()];
      for (const [holder, instance] of originals) injector.setInstance(holder, instance);
      if (earlier) values.set(token, earlier.value);
      else values.delete(token);
      this.onChange();
      return injector.dispose(temporary);
    };
  }

  /**
   * Removes and returns the singletons that depend on a token, directly or not, so that their next use remakes them.
   */
  #takeHoldersOf(token: unknown): Map<unknown, unknown> {
    const taken = new Map<unknown, unknown>();
    for (const holder of this.singletons) {
      if (this.injector.instanceOf(holder) === undefined || !this.#reaches(holder, token, new Set([token]))) continue;
      taken.set(holder, this.injector.instanceOf(holder));
      this.injector.setInstance(holder, undefined);
    }
    return taken;
  }

  #reaches(from: unknown, token: unknown, seen: Set<unknown>): boolean {
    if (seen.has(from)) return false;
    seen.add(from);
    const needs = this.needsOf(from).map((each) => undelayed(each.token));
    return needs.some((each) => each === token || this.#reaches(each, token, seen));
  }
}
