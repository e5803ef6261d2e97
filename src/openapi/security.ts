import type { Container } from '../container/index.js';
import { securityOf, type Middleware, type SecurityNeed } from '../http/index.js';
import { distinct, sortedObject } from './json-schema.js';
import type { Requirement } from './operation.js';
import { claim } from './unique-names.js';

/** Gathers the schemes that middleware asks for. */
export class Security {
  readonly #known = new Map<string, [name: string, scheme: object]>();
  readonly #names = new Set<string>();

  constructor(private readonly container: Container) {}

  get schemes(): Record<string, object> | undefined {
    return this.#known.size > 0 ? sortedObject(this.#known.values()) : undefined;
  }

  /** Each way to get past all of the middleware. An empty one is to send nothing. */
  waysThrough(middleware: readonly Middleware[]): Requirement[] | undefined {
    const gates = middleware.map((each) => securityOf(each, this.container)).filter((needs) => needs.length > 0);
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
