import { isPlainObject, type Class } from '../support/index.js';
import type { Field, FieldType, Plan, Rule } from './plan.js';
import { mayHaveThousandsSeparator, SCALARS } from './scalars.js';

export interface InputOptions {
  /** Whether every value is text, as in a form or a query string. */
  readonly isText: boolean;
  /** The time zone for a time in such text that has no zone of its own. */
  readonly timeZone: string;
  readonly maxItems: number;
  readonly maxLookups: number;
  readonly refusesBlankText: boolean;
  readonly make: (target: Class) => object;
  readonly isFile: (value: unknown) => boolean;
}

/** Where one value is in the input. */
export interface InputLocation {
  readonly path: string;
  readonly field: Field;
  /** The instance that has the field, and what the client sent for that instance. */
  readonly object: object;
  readonly input: Readonly<Record<string, unknown>>;
  readonly isItem: boolean;
  /** The nearest field with `@ValidateIf()`: this field, or one that contains it. */
  readonly conditional: Conditional | undefined;
}

/** A field with `@ValidateIf()`. `applies` caches the result of its conditions. */
export interface Conditional {
  readonly field: Field;
  readonly object: object;
  readonly outer: Conditional | undefined;
  applies?: boolean;
}

/** One thing to do for a value: run a rule, or report that the value is missing or could not be converted. */
export interface Step {
  readonly location: InputLocation;
  readonly value: unknown;
  /** The value before it was converted. */
  readonly sent?: unknown;
  readonly rule: Rule | string;
  /** `missing` is an error only if the field's `@ValidateIf()` conditions are true. */
  readonly failure?: 'missing' | 'unreadable';
  readonly constraints?: readonly unknown[];
}

/** Nothing more is read or checked once this many values have failed. */
export const MAX_FAILURES = 100;

const FAILED = Symbol('failed');

/**
 * A value of the wrong type is reported under the first of these rules that the field has, or else the first listed.
 */
const TYPE_RULES: Readonly<Record<Exclude<FieldType['kind'], 'unknown'>, readonly string[]>> = {
  string: ['isString'],
  number: ['isNumber', 'isInt'],
  bigint: ['isInt'],
  boolean: ['isBoolean'],
  date: ['isDate'],
  file: ['isFile'],
  list: ['isArray'],
  record: ['isObject'],
  object: ['isObject'],
};

/** Converts input into instances, and lists the steps that will check them. No rule runs until all is converted. */
export class InputReader {
  readonly steps: Step[] = [];
  /** The number of failures so far that no `@ValidateIf()` can excuse. */
  failures = 0;

  constructor(private readonly options: InputOptions) {}

  fill(object: object, plan: Plan, input: InputLocation['input'], prefix: string = '', outer?: Conditional): void {
    const values = object as Record<string, unknown>;
    for (const field of plan.fields) {
      const conditional = field.conditions.length > 0 ? { field, object, outer } : outer;
      const location = { path: prefix + field.name, field, object, input, isItem: false, conditional };
      let value = this.#read(field.type, Object.hasOwn(input, field.name) ? input[field.name] : undefined, location);
      // A value that the instance already has is the field's default.
      if (value === undefined && !field.optional && values[field.name] === undefined) value = this.#absent(location);
      if (value !== undefined && value !== FAILED) values[field.name] = value;
    }
  }

  /** A form sends nothing for a checkbox that is not ticked, or a list from which nothing is chosen. */
  #absent(location: InputLocation): unknown {
    const { type } = location.field;
    if (this.options.isText && type.kind === 'boolean') return this.#read(type, 'false', location);
    if (this.options.isText && type.kind === 'list' && type.of.kind !== 'object' && type.of.kind !== 'file')
      return this.#read(type, [], location);
    return this.#missing(location);
  }

  #missing(location: InputLocation): typeof FAILED {
    // A missing value is reported under one of these rules only if that rule has a custom message.
    const customRule = location.field.rules.find(
      ({ name, each, message }) =>
        each === location.isItem &&
        /^(isDefined|isNotEmpty|arrayNotEmpty)$/.test(name) &&
        (message ?? location.field.messages[name]),
    );
    this.steps.push({ location, value: undefined, rule: customRule ?? 'required', failure: 'missing' });
    if (!location.conditional) this.failures++;
    return FAILED;
  }

  #unreadable(
    location: InputLocation,
    value: unknown,
    names: readonly string[],
    constraints: unknown[] = [],
  ): typeof FAILED {
    const rule = location.field.rules.find(({ name, each }) => each === location.isItem && names.includes(name));
    this.steps.push({ location, value, rule: rule ?? names[0]!, failure: 'unreadable', constraints });
    this.failures++;
    return FAILED;
  }

  /** Converts a value and queues its rules. Returns `undefined` for a value that was left out or left blank. */
  #read(type: FieldType, given: unknown, location: InputLocation): unknown {
    const { isText } = this.options;
    const { field, isItem } = location;
    if (given === undefined) return undefined;
    const sent = isText && field.trimmed && typeof given === 'string' ? given.trim() : given;
    const mayBeBlank = type.kind === 'object' && (type.nullable || (field.optional && !isItem));
    if (isText && (mayBeBlank ? isBlank(sent) : sent === ''))
      return type.nullable && type.kind !== 'unknown' ? null : undefined;
    if (sent === null && type.nullable) return null;
    if (sent === null && !field.optional && !isItem) return this.#missing(location);

    const value = this.#convert(type, sent, location);
    if (value === FAILED) return value;
    const holdsItems = 'of' in type;
    for (const rule of field.rules) {
      if (isItem ? rule.each && type === (field.type as { of?: FieldType }).of : !(rule.each && holdsItems))
        this.steps.push({ location, value, sent, rule });
    }
    return value;
  }

  #convert(type: FieldType, sent: unknown, location: InputLocation): unknown {
    const { isText, timeZone, isFile, make } = this.options;
    let value: unknown;
    switch (type.kind) {
      case 'unknown':
        return sent;
      case 'object':
        if (!isPlainObject(sent)) break;
        value = make(type.plan.target);
        this.fill(value as object, type.plan, sent, `${location.path}.`, location.conditional);
        break;
      case 'list':
      case 'record':
        value = this.#collection(type, sent, location);
        break;
      case 'file':
        if (isFile(sent)) value = sent;
        break;
      default:
        value = SCALARS[type.kind](sent, isText, timeZone);
        if (location.field.lowercased && typeof value === 'string') value = value.toLowerCase();
        if (
          value === undefined ||
          !type.oneOf ||
          (type.oneOf.includes(value) && !(Number.isInteger(value) && mayHaveThousandsSeparator(sent)))
        )
          break;
        return type.oneOf.length === 1
          ? this.#unreadable(location, value, ['equals'], [...type.oneOf])
          : this.#unreadable(location, value, ['isIn', 'isEnum'], [type.oneOf]);
    }
    return value ?? this.#unreadable(location, sent, TYPE_RULES[type.kind]);
  }

  #collection(type: Extract<FieldType, { of: FieldType }>, sent: unknown, location: InputLocation): unknown {
    const items = itemsOf(type.kind, sent, this.options.isText);
    if (!items) return undefined;
    const count = Array.isArray(items) ? items.length : Object.keys(items).length;
    const max = this.#maxItems(location);
    if (count > max) return this.#unreadable(location, sent, ['arrayMaxSize'], [max]);

    const before = this.failures;
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(items)) {
      if (this.failures >= MAX_FAILURES) return FAILED;
      if (SCALARS.string(key, true, 'UTC') === undefined) return undefined;
      const value = this.#read(type.of, item, { ...location, path: `${location.path}.${key}`, isItem: true });
      if (value !== undefined) entries.push([key, value]);
    }
    if (this.failures > before) return FAILED;
    return type.kind === 'list' ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }

  #maxItems({ field, isItem, conditional }: InputLocation): number {
    const rule = field.rules.find(({ name, each }) => name === 'arrayMaxSize' && each === isItem);
    if (!rule) return this.options.maxItems;
    const max = rule.constraints[0] as number;
    // A conditional rule may not apply, so its limit alone cannot reject a list before the items are read.
    return conditional || rule.condition ? Math.max(max, this.options.maxItems) : max;
  }
}

function itemsOf(kind: 'list' | 'record', sent: unknown, isText: boolean): object | undefined {
  if (!isText) return (kind === 'list' ? Array.isArray(sent) : isPlainObject(sent)) ? (sent as object) : undefined;
  if (Array.isArray(sent)) return sent;
  // A form's indexes have gaps once a row is removed from the page.
  if (isPlainObject(sent))
    return kind === 'record' || Object.keys(sent).every((key) => /^\d+$/.test(key)) ? sent : undefined;
  return kind === 'list' ? [sent] : undefined;
}

function isBlank(sent: unknown): boolean {
  if (typeof sent === 'string') return sent.trim() === '';
  return (Array.isArray(sent) || isPlainObject(sent)) && Object.values(sent).every(isBlank);
}
