import { counted } from '../support/index.js';
import { readInstant } from './instants.js';
import type { FieldType, Message } from './plan.js';

export interface KnownRule {
  /** The only types of value that can pass the rule. */
  readonly needs?: readonly FieldType['kind'][];
  /** Replaces class-validator's message, which is written for programmers. */
  readonly message?: Message;
}

const sizeMessage =
  (words: string, noun: string): Message =>
  ({ constraints }) =>
    `$property must have ${words} ${counted(constraints[0] as number, noun)}.`;

function family(needs: KnownRule['needs'], messages: Record<string, Message | undefined>): [string, KnownRule][] {
  return Object.entries(messages).map(([name, message]) => [name, { needs, message }]);
}

/** The built-in rules by name. A value of the wrong type is reported as failing the closest rule, with its message. */
export const KNOWN_RULES: ReadonlyMap<string, KnownRule> = new Map([
  ...family(undefined, {
    required: '$property is required.',
    isDefined: '$property is required.',
    isNotEmpty: '$property is required.',
    equals: ({ constraints }) =>
      constraints[0] === true ? '$property must be accepted.' : '$property must be $constraint1.',
    notEquals: '$property must not be $constraint1.',
    isIn: '$property must be one of: $constraint1.',
    isNotIn: '$property must not be any of: $constraint1.',
    isEnum: '$property must be one of: $constraint2.',
    isObject: '$property must be a group of fields.',
    isFile: '$property must be a file.',
  }),
  ...family(['string'], {
    isString: '$property must be text.',
    minLength: sizeMessage('at least', 'character'),
    maxLength: sizeMessage('at most', 'character'),
    isLength: ({ constraints: [min, max] }) => {
      const range =
        max === undefined ? 'at least $constraint1' : min === max ? '$constraint1' : '$constraint1 to $constraint2';
      return `$property must have ${range} characters.`;
    },
    isEmail: '$property must be a valid email address.',
    isUrl: '$property must be a valid URL.',
    matches: '$property is not in the right format.',
    contains: '$property must contain "$constraint1".',
    notContains: '$property must not contain "$constraint1".',
    isAlpha: '$property must contain only letters.',
    isLowercase: '$property must be in lower case.',
    isUppercase: '$property must be in upper case.',
    isDateString: '$property must be a valid date.',
    isIso8601: '$property must be a valid date.',
    isNumberString: '$property must be a number.',
    isMilitaryTime: '$property must be a time such as 09:30.',
    isJson: '$property must be valid JSON.',
    isAlphanumeric: undefined,
    isBooleanString: undefined,
    isDecimal: undefined,
    isPhoneNumber: undefined,
    isStrongPassword: undefined,
    isUuid: undefined,
  }),
  ...family(['number'], {
    isNumber: ({ constraints: [options], value }) => {
      const places = (options as { maxDecimalPlaces?: number } | undefined)?.maxDecimalPlaces;
      return places === undefined || typeof value !== 'number'
        ? '$property must be a number.'
        : `$property must have at most ${counted(places, 'decimal place')}.`;
    },
    isInt: '$property must be a whole number.',
    min: '$property must be at least $constraint1.',
    max: '$property must be at most $constraint1.',
    isPositive: '$property must be above zero.',
    isNegative: '$property must be below zero.',
    isDivisibleBy: '$property must be a multiple of $constraint1.',
  }),
  ...family(['boolean'], { isBoolean: '$property must be true or false.' }),
  ...family(['date'], {
    isDate: ({ value }) =>
      readInstant(value, 'UTC')
        ? '$property is a time that the clocks skip that day.'
        : '$property must be a valid date.',
    minDate: '$property must not be before $constraint1.',
    maxDate: '$property must not be after $constraint1.',
  }),
  ...family(['list'], {
    isArray: '$property must be a list.',
    arrayNotEmpty: '$property must have at least 1 item.',
    arrayMinSize: sizeMessage('at least', 'item'),
    arrayMaxSize: sizeMessage('at most', 'item'),
    arrayUnique: '$property must not have the same item twice.',
    arrayContains: '$property must include: $constraint1.',
    arrayNotContains: '$property must not include: $constraint1.',
  }),
  ...family(['string', 'number', 'bigint', 'boolean', 'date'], { unique: undefined, exists: undefined }),
  ...family(['file'], { maxFileSize: undefined, fileType: undefined }),
]);

export function knownRule({ name, isClass }: { name: string; isClass: boolean }): KnownRule | undefined {
  return isClass ? undefined : KNOWN_RULES.get(name);
}
