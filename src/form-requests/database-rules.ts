import { BatchCheck } from '../validation/index.js';
import type { Asked, ExistsOptions, UniqueOptions } from './row-lookup.js';
import type { Answer } from './row-search.js';
import { defineRule } from './rules.js';

let lookup: Promise<typeof import('./row-lookup.js')> | undefined;

/** Makes a rule that passes when looking the value up in the table has the `wanted` result. */
function lookupRule(
  name: string,
  [table, column, options]: [string, string | undefined, UniqueOptions],
  wanted: Answer,
  message: (answer: Answer | undefined) => string,
): PropertyDecorator {
  // Remembers the result of each failed lookup, by object and value, so that the message can depend on it.
  const refusals = new WeakMap<object, Map<unknown, Answer>>();

  async function failures<T extends Asked>(all: readonly T[], enough: number): Promise<Set<T>> {
    lookup ??= import('./row-lookup.js');
    const { lookUp } = await lookup;
    const answers = await lookUp(table, column ?? all[0]!.property, options, all, enough);
    const failed = [...answers].filter(([, answer]) => answer !== wanted);
    for (const [{ object, value }, answer] of failed)
      refusals.set(object, (refusals.get(object) ?? new Map<unknown, Answer>()).set(value, answer));
    return new Set(failed.map(([asked]) => asked));
  }

  return defineRule({
    name,
    message: ({ object, value }) => message(refusals.get(object)?.get(value)),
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
  return lookupRule('unique', [table, column, options], 'absent', (answer) =>
    answer === 'stored' ? '$property is already taken.' : '$property is not valid.',
  );
}

/**
 * Requires a row with the value, or with each value of a list. The column defaults to the field's name.
 *
 * @example @Exists('categories', 'id')
 */
export function Exists(table: string, column?: string, options: ExistsOptions = {}): PropertyDecorator {
  return lookupRule('exists', [table, column, options], 'stored', () => '$property must be one that exists.');
}
