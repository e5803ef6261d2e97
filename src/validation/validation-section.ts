import type { Section } from '../config/index.js';
import type { Message } from './plan.js';

export interface ValidationSettings {
  /** By rule: `required`, `isEmail`. */
  messages: Record<string, Message>;
  /** How messages name a field, by its name. */
  labels: Record<string, string>;
  /** The most items of a list that has no `@ArrayMaxSize()`. */
  maxItems: number;
}

export const validationSection: Section<ValidationSettings> = {
  name: 'validation',
  defaults: () => ({ messages: {}, labels: {}, maxItems: 1000 }),
  rules: { maxItems: (count) => (count > 0 ? undefined : 'Give a number above zero.') },
};

/** Types `config/validation.ts`. */
export function defineValidation(settings: Partial<ValidationSettings>): Partial<ValidationSettings> {
  return settings;
}
