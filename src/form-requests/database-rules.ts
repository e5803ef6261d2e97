import { BatchCheck } from '../validation/index.js';
import type { Asked, ExistsOptions, UniqueOptions } from './row-lookup.js';
import type { Answer } from './row-search.js';
import { defineRule } from './rules.js';

let lookup: Promise<typeof import('./row-lookup.js')> | undefined;

/** A rule that a value passes if the table gives the `wanted` answer for it. */
function lookupRule(
  name: string,
  [table, column, options]: [string, string | undefined, UniqueOptions],
  wanted: Answer,
  message: (answer: Answer | undefined) => string,
): PropertyDecorator {
  // By object and value, for the messages.
  const refusals = new WeakMap<object, Map<unknown, Answer>>();

  async function failures<T extends Asked>(all: readonly T[], enough: number): Promise<Set<T>> {
    const { lookUp } = await (lookup ??= import('./row-lookup.js'));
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
    // For class-validator's own validate(), which knows nothing of batches.
    check: async (value, context) => (await failures([{ ...context, value }], 1)).size === 0,
  })({ ...options, each: true });
}

/**
 * No row may have the value. The column is named like the field by default.
 *
 * @example @Unique('users', 'email', { ignore: (request) => request.params('id') })
 */
export function Unique(table: string, column?: string, options: UniqueOptions = {}): PropertyDecorator {
  return lookupRule('unique', [table, column, options], 'absent', (answer) =>
    answer === 'stored' ? '$property is already taken.' : '$property is not valid.',
  );
}

/** A row must have the value, or each value of a list. The column is named like the field by default. */
export function Exists(table: string, column?: string, options: ExistsOptions = {}): PropertyDecorator {
  return lookupRule('exists', [table, column, options], 'stored', () => '$property must be one that exists.');
}
