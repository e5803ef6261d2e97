import { isPlainObject, type Class } from '../support/index.js';
import type { Field, FieldType, Plan, Rule } from './plan.js';
import { mayBeGrouped, SCALARS } from './scalars.js';

export interface Source {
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
export interface Spot {
  readonly path: string;
  readonly field: Field;
  /** The instance that has the field, and what the client sent for that instance. */
  readonly object: object;
  readonly input: Readonly<Record<string, unknown>>;
  readonly isItem: boolean;
  /** The nearest field with `@ValidateIf()`: this field, or one that contains it. */
  readonly gate: Gate | undefined;
}

/** A field with `@ValidateIf()`. `applies` caches the result of its conditions. */
export interface Gate {
  readonly field: Field;
  readonly object: object;
  readonly outer: Gate | undefined;
  open?: boolean;
}

/** One thing to do for a value: run a rule, or report that the value is missing or could not be converted. */
export interface Step {
  readonly spot: Spot;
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
export class Reader {
  readonly steps: Step[] = [];
  /** The number of failures so far that no `@ValidateIf()` can excuse. */
  failures = 0;

  constructor(private readonly source: Source) {}

  fill(object: object, plan: Plan, input: Spot['input'], prefix: string = '', outer?: Gate): void {
    const values = object as Record<string, unknown>;
    for (const field of plan.fields) {
      const gate = field.conditions.length > 0 ? { field, object, outer } : outer;
      const spot = { path: prefix + field.name, field, object, input, isItem: false, gate };
      let value = this.#read(field.type, Object.hasOwn(input, field.name) ? input[field.name] : undefined, spot);
      // A value that the instance already has is the field's default.
      if (value === undefined && !field.optional && values[field.name] === undefined) value = this.#absent(spot);
      if (value !== undefined && value !== FAILED) values[field.name] = value;
    }
  }

  /** A form sends nothing for a checkbox that is not ticked, or a list from which nothing is chosen. */
  #absent(spot: Spot): unknown {
    const { type } = spot.field;
    if (this.source.isText && type.kind === 'boolean') return this.#read(type, 'false', spot);
    if (this.source.isText && type.kind === 'list' && type.of.kind !== 'object' && type.of.kind !== 'file')
      return this.#read(type, [], spot);
    return this.#missing(spot);
  }

  #missing(spot: Spot): typeof FAILED {
    // A missing value is reported under one of these rules only if that rule has a custom message.
    const worded = spot.field.rules.find(
      ({ name, each, message }) =>
        each === spot.isItem &&
        /^(isDefined|isNotEmpty|arrayNotEmpty)$/.test(name) &&
        (message ?? spot.field.messages[name]),
    );
    this.steps.push({ spot, value: undefined, rule: worded ?? 'required', failure: 'missing' });
    if (!spot.gate) this.failures++;
    return FAILED;
  }

  #unreadable(spot: Spot, value: unknown, names: readonly string[], constraints: unknown[] = []): typeof FAILED {
    const rule = spot.field.rules.find(({ name, each }) => each === spot.isItem && names.includes(name));
    this.steps.push({ spot, value, rule: rule ?? names[0]!, failure: 'unreadable', constraints });
    this.failures++;
    return FAILED;
  }

  /** Converts a value and queues its rules. Returns `undefined` for a value that was left out or left blank. */
  #read(type: FieldType, given: unknown, spot: Spot): unknown {
    const { isText } = this.source;
    const { field, isItem } = spot;
    if (given === undefined) return undefined;
    const sent = isText && field.trimmed && typeof given === 'string' ? given.trim() : given;
    const mayBeBlank = type.kind === 'object' && (type.nullable || (field.optional && !isItem));
    if (isText && (mayBeBlank ? isBlank(sent) : sent === ''))
      return type.nullable && type.kind !== 'unknown' ? null : undefined;
    if (sent === null && type.nullable) return null;
    if (sent === null && !field.optional && !isItem) return this.#missing(spot);

    const value = this.#convert(type, sent, spot);
    if (value === FAILED) return value;
    const holdsItems = 'of' in type;
    for (const rule of field.rules) {
      if (isItem ? rule.each && type === (field.type as { of?: FieldType }).of : !(rule.each && holdsItems))
        this.steps.push({ spot, value, sent, rule });
    }
    return value;
  }

  #convert(type: FieldType, sent: unknown, spot: Spot): unknown {
    const { isText, timeZone, isFile, make } = this.source;
    let value: unknown;
    switch (type.kind) {
      case 'unknown':
        return sent;
      case 'object':
        if (!isPlainObject(sent)) break;
        value = make(type.plan.target);
        this.fill(value as object, type.plan, sent, `${spot.path}.`, spot.gate);
        break;
      case 'list':
      case 'record':
        value = this.#collection(type, sent, spot);
        break;
      case 'file':
        if (isFile(sent)) value = sent;
        break;
      default:
        value = SCALARS[type.kind](sent, isText, timeZone);
        if (spot.field.lowercased && typeof value === 'string') value = value.toLowerCase();
        if (
          value === undefined ||
          !type.oneOf ||
          (type.oneOf.includes(value) && !(Number.isInteger(value) && mayBeGrouped(sent)))
        )
          break;
        return type.oneOf.length === 1
          ? this.#unreadable(spot, value, ['equals'], [...type.oneOf])
          : this.#unreadable(spot, value, ['isIn', 'isEnum'], [type.oneOf]);
    }
    return value ?? this.#unreadable(spot, sent, TYPE_RULES[type.kind]);
  }

  #collection(type: Extract<FieldType, { of: FieldType }>, sent: unknown, spot: Spot): unknown {
    const items = itemsOf(type.kind, sent, this.source.isText);
    if (!items) return undefined;
    const count = Array.isArray(items) ? items.length : Object.keys(items).length;
    const most = this.#mostItems(spot);
    if (count > most) return this.#unreadable(spot, sent, ['arrayMaxSize'], [most]);

    const before = this.failures;
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(items)) {
      if (this.failures >= MAX_FAILURES) return FAILED;
      if (SCALARS.string(key, true, 'UTC') === undefined) return undefined;
      const value = this.#read(type.of, item, { ...spot, path: `${spot.path}.${key}`, isItem: true });
      if (value !== undefined) entries.push([key, value]);
    }
    if (this.failures > before) return FAILED;
    return type.kind === 'list' ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }

  #mostItems({ field, isItem, gate }: Spot): number {
    const rule = field.rules.find(({ name, each }) => name === 'arrayMaxSize' && each === isItem);
    if (!rule) return this.source.maxItems;
    const most = rule.constraints[0] as number;
    // A conditional rule may not apply, so its limit alone cannot reject a list before the items are read.
    return gate || rule.condition ? Math.max(most, this.source.maxItems) : most;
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
