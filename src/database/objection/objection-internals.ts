// Every undocumented use of Objection is in this file. Each has a test in tests/framework/database/knex-hooks.test.ts,
// and package.json allows only the versions on which those tests have passed.
import type { Knex } from 'knex';
import type { Model } from 'objection';

interface Builder {
  forEachOperation?(selector: true, visit: (operation: { whereGroup: object | null }) => void): unknown;
}

/** Makes every model that is not bound to a knex call `supply` each time that it needs one. */
export function supplyKnex(base: typeof Model, supply: (model: typeof Model) => Knex | undefined): void {
  const original = Reflect.get(base, 'knex') as (this: unknown, ...args: unknown[]) => Knex | undefined;
  Object.assign(base, {
    knex(this: typeof Model, ...args: unknown[]): Knex | undefined {
      const own = original.apply(this, args);
      return own || args.length > 0 ? own : supply(this);
    },
  });
}

/** Groups the conditions that a query has so far. Objection puts groups in parentheses and joins them with `and`. */
export function groupConditions(query: unknown): void {
  const group = {};
  (query as Builder | undefined)?.forEachOperation?.(true, (operation) => {
    operation.whereGroup ??= group;
  });
}
