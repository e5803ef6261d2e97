import type { Rule } from '../validation/index.js';
import { toSchemaPattern, type Schema } from './json-schema.js';

/** Translates a validation rule to JSON Schema. It returns undefined for options that JSON Schema cannot express. */
type Translation = (...constraints: never[]) => Schema | undefined;

const isJsonScalar = (value: unknown): boolean => value === null || /^(string|number|boolean)$/.test(typeof value);
const choices = (values: unknown): Schema | undefined =>
  Array.isArray(values) && values.length > 0 && values.every(isJsonScalar) ? { enum: values } : undefined;
const not = (schema: Schema | undefined): Schema | undefined => schema && { not: schema };
const finite = (number: number | undefined): number | undefined => (Number.isFinite(number) ? number : undefined);
const containing = (text: string): Schema => ({ pattern: text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&') });

/** Translates a rule only when it has no options, because options would change what it accepts. */
const withoutOptions =
  (schema: Schema): Translation =>
  (...options: unknown[]) =>
    options.every((option) => option === undefined) ? schema : undefined;

const TRANSLATIONS: Readonly<Record<string, Translation>> = {
  equals: (value: unknown) => choices([value]),
  notEquals: (value: unknown) => not(choices([value])),
  isIn: choices,
  isNotIn: (values: unknown) => not(choices(values)),
  isEnum: (_members: unknown, values: unknown) => choices(values),

  isString: () => ({ type: 'string' }),
  minLength: (least: number) => ({ minLength: least }),
  maxLength: (most: number) => ({ maxLength: finite(most) }),
  isLength: (least: number, most?: number) => ({ minLength: least, maxLength: finite(most) }),
  matches: (source: RegExp | string, flags?: string) => ({
    pattern: toSchemaPattern(typeof source === 'string' ? new RegExp(source, flags) : source),
  }),
  contains: containing,
  notContains: (text: string) => not(containing(text)),
  isEmail: () => ({ format: 'email' }),
  isUrl: () => ({ format: 'uri' }),
  isUuid: () => ({ format: 'uuid' }),
  isFqdn: () => ({ format: 'hostname' }),
  isRFC3339: () => ({ format: 'date-time' }),
  isIp: (version?: number | string) => (version ? { format: `ipv${version}` } : undefined),
  isAlpha: withoutOptions({ pattern: '^[A-Za-z]+$' }),
  isAlphanumeric: withoutOptions({ pattern: '^[A-Za-z0-9]+$' }),
  isNumberString: withoutOptions({ pattern: '^[+-]?([0-9]*[.])?[0-9]+$' }),
  isBooleanString: () => ({ enum: ['true', 'false', '1', '0'] }),
  isHexColor: () => ({ pattern: '^#?([0-9A-Fa-f]{3,4}|[0-9A-Fa-f]{6}|[0-9A-Fa-f]{8})$' }),
  isMilitaryTime: () => ({ pattern: '^([01][0-9]|2[0-3]):?[0-5][0-9]$' }),
  isJson: () => ({ contentMediaType: 'application/json' }),

  isBoolean: () => ({ type: 'boolean' }),
  isInt: () => ({ type: 'integer' }),
  min: (least: number) => ({ minimum: finite(least) }),
  max: (most: number) => ({ maximum: finite(most) }),
  isPositive: () => ({ exclusiveMinimum: 0 }),
  isNegative: () => ({ exclusiveMaximum: 0 }),
  isDivisibleBy: (by: number) => (Number.isInteger(by) && by > 0 ? { multipleOf: by } : undefined),
  isLatitude: () => ({ minimum: -90, maximum: 90 }),
  isLongitude: () => ({ minimum: -180, maximum: 180 }),

  arrayNotEmpty: () => ({ minItems: 1 }),
  arrayMinSize: (least: number) => ({ minItems: least }),
  arrayMaxSize: (most: number) => ({ maxItems: finite(most) }),
  arrayUnique: () => ({ uniqueItems: true }),
  arrayContains: (values: unknown[]) =>
    choices(values) && { allOf: values.map((value) => ({ contains: { const: value } })) },
  arrayNotContains: (values: unknown) => choices(values) && { not: { contains: choices(values) } },

  // For a binary string, OpenAPI counts bytes.
  maxFileSize: (_text: string, bytes: number) => ({ maxLength: bytes }),
};

/** Returns the JSON Schema keywords that express a rule. `isText` is whether the value is declared as a string. */
export function ruleKeywords({ name, constraints, isClass, condition }: Rule, isText: boolean): Schema {
  if (isClass || condition) return {};
  if (name === 'isNotEmpty') return isText ? { minLength: 1 } : {};
  return (Object.hasOwn(TRANSLATIONS, name) && TRANSLATIONS[name]!(...(constraints as never[]))) || {};
}
