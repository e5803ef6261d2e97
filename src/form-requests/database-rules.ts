import type { Class, Routable } from '../support/index.js';
import { BatchCheck } from '../validation/index.js';
import type { LookupArguments, ExistsOptions, UniqueOptions } from './row-lookup.js';
import type { LookupResult } from './row-search.js';
import { defineRule } from './rules.js';

let lookupModule: Promise<typeof import('./row-lookup.js')> | undefined;

/** Makes a rule that passes when looking the value up in the table has the `wanted` result. */
function lookupRule(
  name: string,
  [table, column, options]: [string | Class, string | undefined, UniqueOptions],
  wanted: LookupResult,
  message: (result: LookupResult | undefined) => string,
): PropertyDecorator {
  // Remembers the result of each failed lookup, by object and value, so that the message can depend on it.
  const failedResults = new WeakMap<object, Map<unknown, LookupResult>>();

  async function failures<T extends LookupArguments>(all: readonly T[], maxFailures: number): Promise<Set<T>> {
    lookupModule ??= import('./row-lookup.js');
    const { lookUp } = await lookupModule;
    const results = await lookUp(table, column, options, all, maxFailures);
    const failed = [...results].filter(([, result]) => result !== wanted);
    for (const [{ object, value }, result] of failed)
      failedResults.set(object, (failedResults.get(object) ?? new Map<unknown, LookupResult>()).set(value, result));
    return new Set(failed.map(([args]) => args));
  }

  return defineRule({
    name,
    message: ({ object, value }) => message(failedResults.get(object)?.get(value)),
    constraints: [table, column, new BatchCheck(failures)],
    // Used by class-validator's own validate(), which does not know about batches.
    check: async (value, context) => (await failures([{ ...context, value }], 1)).size === 0,
  })({ ...options, each: true });
}

/**
 * Requires that no row of the table has the value. The column defaults to the field's name.
 *
 * @example @Unique('users', 'email', { ignore: (request) => request.params('id') })
 */
export function Unique(table: string, column?: string, options: UniqueOptions = {}): PropertyDecorator {
  return lookupRule('unique', [table, column, options], 'absent', (result) =>
    result === 'stored' ? '$property is already taken.' : '$property is not valid.',
  );
}

/**
 * Requires a row with the value, or with each value of a list. A model's rows are searched within its scope, and by
 * default by their key. For a table's name, the column defaults to the field's name.
 *
 * @example @Exists(Category)
 * @example @Exists('categories', 'id')
 */
export function Exists<Row extends Routable>(
  model: Class<Row>,
  column?: NoInfer<keyof Row & string>,
  options?: Omit<ExistsOptions, 'connection'>,
): PropertyDecorator;
export function Exists(table: string, column?: string, options?: ExistsOptions): PropertyDecorator;
export function Exists(table: string | Class, column?: string, options: ExistsOptions = {}): PropertyDecorator {
  return lookupRule('exists', [table, column, options], 'stored', () => '$property must be one that exists.');
}
