import type { Container } from '../container/index.js';
import { securityOf, type Middleware, type SecurityNeed } from '../http/index.js';
import { distinct, sortedObject } from './json-schema.js';
import type { Requirement } from './operation.js';
import { claim } from './unique-names.js';

const isOpen = (way: Requirement): boolean => Object.keys(way).length === 0;

/** Gathers the schemes that middleware asks for. */
export class Security {
  readonly #known = new Map<string, [name: string, scheme: object]>();
  readonly #names = new Set<string>();

  constructor(private readonly container: Container) {}

  get schemes(): Record<string, object> | undefined {
    return this.#known.size > 0 ? sortedObject(this.#known.values()) : undefined;
  }

  /** Each way to reach an action, where an empty one is to send nothing. `suppliers` give it arguments such as the user. */
  waysIn(middleware: readonly Middleware[], suppliers: readonly object[]): Requirement[] | undefined {
    const [guarded, supplied] = [this.#waysThrough(middleware), this.#waysThrough(suppliers)];
    // Middleware chooses the schemes for all that comes after it, so a supplier can only insist on one of them.
    if (!guarded || !supplied || supplied.some(isOpen)) return guarded ?? supplied;
    return guarded.filter((way) => !isOpen(way));
  }

  #waysThrough(steps: readonly object[]): Requirement[] | undefined {
    const gates = steps.map((each) => securityOf(each, this.container)).filter((needs) => needs.length > 0);
    if (gates.length === 0) return undefined;
    const ways = gates.reduce<string[][]>(
      (sofar, needs) => {
        const choices = needs.map((need) => [this.#nameOf(need)]);
        if (needs.some(({ optional }) => optional)) choices.push([]);
        return sofar.flatMap((names) => choices.map((choice) => [...names, ...choice]));
      },
      [[]],
    );
    return distinct(ways.map((names) => sortedObject(names.map((name) => [name, []]))));
  }

  #nameOf({ name, scheme }: SecurityNeed): string {
    const key = JSON.stringify([name, scheme]);
    if (!this.#known.has(key)) this.#known.set(key, [claim(name.replace(/[^\w.-]/g, '_'), this.#names), scheme]);
    return this.#known.get(key)![0];
  }
}
