import { types } from 'node:util';
import type { ValidationOptions } from 'class-validator';
import type { Container } from '../container/index.js';
import { currentHttpScope, request, type Request } from '../http/index.js';
import { registerDecorator, type Message, type RuleArguments } from '../validation/index.js';

/** What a rule can see besides its value. */
export interface RuleContext {
  /** The field's name. */
  readonly property: string;
  /** The instance that has the field. Fields that are missing or of the wrong type are not set on it. */
  readonly object: object;
  /** What the client sent for that instance, unchecked. */
  readonly input: Readonly<Record<string, unknown>>;
  readonly request: Request;
  readonly container: Container;
}

export interface RuleDefinition<Value> {
  /** The rule's name, which is its key in `messages`. */
  readonly name: string;
  readonly message: Message;
  /** The values of `$constraint1`, `$constraint2`… in messages. */
  readonly constraints?: readonly unknown[];
  /** Returns whether the value is valid. An `async` check runs last, and only if the field's other rules passed. */
  readonly check: (value: Value, context: RuleContext) => boolean | Promise<boolean>;
}

export function contextOf({
  property,
  object,
  input,
}: Pick<RuleArguments, 'property' | 'object' | 'input'>): RuleContext {
  return { property, object, input, request: request(), container: currentHttpScope().container };
}

/**
 * Defines a custom validation rule, and returns its decorator.
 *
 * @example
 * const IsEven = defineRule({ name: 'even', message: '$property must be even.', check: (n: number) => n % 2 === 0 });
 */
export function defineRule<Value>(
  definition: RuleDefinition<Value>,
): (options?: ValidationOptions) => PropertyDecorator {
  const { name, message, constraints = [], check } = definition;
  const validator = {
    validate: (value: Value, args: RuleArguments) => check(value, contextOf(args)),
    defaultMessage: (args: RuleArguments) => (typeof message === 'string' ? message : message(args)),
  };
  return (options) => (prototype, property) =>
    registerDecorator({
      name,
      target: prototype.constructor,
      propertyName: property as string,
      constraints: [...constraints],
      async: types.isAsyncFunction(check),
      options,
      validator,
    });
}

/** The input must repeat the field's value, in `password_confirmation` or `passwordConfirmation` for `password`. */
export const Confirmed = defineRule({
  name: 'confirmed',
  message: '$property does not match its confirmation.',
  check(value, { property, input }) {
    const repeated = input[`${property}_confirmation`] ?? input[`${property}Confirmation`];
    return repeated === value || repeated === input[property];
  },
});

/** Keeps the white space around a form's text. */
export const Untrimmed: () => PropertyDecorator = defineRule({ name: 'untrimmed', message: '', check: () => true });

/** Puts text in lower case before any rule sees it, so that `@Unique()` finds an email however it was typed. */
export const Lowercased: () => PropertyDecorator = defineRule({ name: 'lowercased', message: '', check: () => true });
