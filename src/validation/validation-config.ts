import type { ConfigSchema } from '../config/index.js';
import type { Message } from './plan.js';

export interface ValidationSettings {
  /** Custom messages, keyed by rule, such as `required` or `isEmail`. */
  messages: Record<string, Message>;
  /** The names that messages use for fields, keyed by field. */
  labels: Record<string, string>;
  /** The maximum number of items in a list that has no `@ArrayMaxSize()`. */
  maxItems: number;
  /** The maximum number of values that `@Exists()` and `@Unique()` look up for one request. */
  maxLookups: number;
  /** Whether `@IsNotEmpty()` refuses JSON text that is only white space, as it does in a form. */
  refusesBlankText: boolean;
}

const isAboveZero = (count: number): string | undefined => (count > 0 ? undefined : 'Give a number above zero.');

export const validationConfig: ConfigSchema<ValidationSettings> = {
  name: 'validation',
  defaults: (_, since) => ({
    messages: {},
    labels: {},
    maxItems: 1000,
    maxLookups: 10_000,
    refusesBlankText: since('0.2'),
  }),
  rules: { maxItems: isAboveZero, maxLookups: isAboveZero },
};

/** Types `config/validation.ts`. */
export function defineValidation(settings: Partial<ValidationSettings>): Partial<ValidationSettings> {
  return settings;
}
