import { unwrapDelayed, type Injector } from './tsyringe.js';

/** The values that a test has put in the place of an application's services. */
export class Swaps {
  readonly values = new Map<unknown, unknown>();
  /** The tokens of the singletons that have been checked or resolved so far. */
  readonly singletons = new Set<unknown>();

  constructor(
    private readonly injector: Injector,
    private readonly dependenciesOf: (token: unknown) => readonly { readonly token: unknown }[],
    private readonly onChange: () => void,
  ) {}

  /** Swaps a value in, and returns the function that undoes the swap. Undo several swaps in reverse order. */
  add(token: unknown, value: unknown): () => Promise<unknown> {
    const { values, injector } = this;
    const earlier = values.has(token) ? { value: values.get(token) } : undefined;
    const originals = this.#evictDependents(token);
    values.set(token, value);
    this.onChange();

    return () => {
      const temporary = [...this.#evictDependents(token).values()];
      for (const [singleton, instance] of originals) injector.setInstance(singleton, instance);
      if (earlier) values.set(token, earlier.value);
      else values.delete(token);
      this.onChange();
      return injector.dispose(temporary);
    };
  }

  /**
   * Removes and returns the singletons that depend on a token, directly or not, so that their next use remakes them.
   */
  #evictDependents(token: unknown): Map<unknown, unknown> {
    const taken = new Map<unknown, unknown>();
    for (const singleton of this.singletons) {
      if (this.injector.instanceOf(singleton) === undefined || !this.#dependsOn(singleton, token, new Set([token])))
        continue;
      taken.set(singleton, this.injector.instanceOf(singleton));
      this.injector.setInstance(singleton, undefined);
    }
    return taken;
  }

  #dependsOn(from: unknown, token: unknown, seen: Set<unknown>): boolean {
    if (seen.has(from)) return false;
    seen.add(from);
    const needs = this.dependenciesOf(from).map((each) => unwrapDelayed(each.token));
    return needs.some((each) => each === token || this.#dependsOn(each, token, seen));
  }
}
