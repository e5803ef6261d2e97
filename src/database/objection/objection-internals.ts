// Every use of a member of Objection in a way that its manual does not describe. Each has a test in
// tests/framework/database/knex-hooks.test.ts, and package.json allows only the versions that those have passed on.
import type { Knex } from 'knex';
import type { Model } from 'objection';

interface Builder {
  forEachOperation?(selector: true, visit: (operation: { whereGroup: object | null }) => void): unknown;
}

/** Has every model that is bound to no knex ask `supply` for one, each time that it needs it. */
export function supplyKnex(base: typeof Model, supply: (model: typeof Model) => Knex | undefined): void {
  const stock = Reflect.get(base, 'knex') as (this: unknown, ...args: unknown[]) => Knex | undefined;
  Object.assign(base, {
    knex(this: typeof Model, ...args: unknown[]): Knex | undefined {
      const own = stock.apply(this, args);
      return own || args.length > 0 ? own : supply(this);
    },
  });
}

/** Makes a group of the conditions that a query has so far. Objection joins groups with `and`, in parentheses. */
export function groupConditions(query: unknown): void {
  const group = {};
  (query as Builder | undefined)?.forEachOperation?.(true, (operation) => void (operation.whereGroup ??= group));
}
