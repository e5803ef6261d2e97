// Coerces values to their columns' types. Each engine would otherwise convert them in its own way, or refuse them.
import { types } from 'node:util';
import {
  decodeInteger,
  encodeJson,
  finerDigitsOf,
  isInt64,
  keepFinerDigits,
  withScale,
  type QueryDialect,
  type ValueType,
} from '../dialects/index.js';
import { checkValue, invalidQuery } from './arguments.js';
import type { Value } from './description.js';

/** Returns `undefined` for a value that no column of the type could hold. */
type Coercion = (value: NonNullable<Value>, type: ValueType) => Value | undefined;

const NUMERAL = /^[+-]?(?:\d{1,300}(?:\.\d{0,300})?|\.\d{1,300})(?:e[+-]?\d{1,3})?$/i;
const DATE_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[ T]((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?(Z|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?)?$/;
const TIME = /^((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d(?:\.\d{1,6})?)?$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const BOOLEANS = new Map(Object.entries({ true: true, false: false, 1: true, 0: false }));

const coerceFloat: Coercion = (value, { single }) => {
  if (typeof value === 'object' || (typeof value === 'string' && !NUMERAL.test(value))) return undefined;
  const number = single ? Math.fround(Number(value)) : Number(value);
  return Number.isFinite(number) ? number : undefined;
};

/** Returns a safe integer as a number, and any other numeric value as a string of digits, so that none are lost. */
const coerceExact: Coercion = (value, type) => {
  if (Number.isSafeInteger(value)) return value;
  if (typeof value === 'boolean') return Number(value);
  if (typeof value === 'object' || coerceFloat(value, type) === undefined) return undefined;
  const numeral = String(value)
    .toLowerCase()
    .replace(/^\+/, '')
    .replace(/(?<!\d)\./, '0.')
    .replace(/\.(?!\d)/, '');
  const exponent = Number(numeral.split('e')[1] ?? 0);
  const digits = withScale(numeral, numeral.length + Math.abs(exponent)).replace(/\.?0*$/, '');
  return digits.includes('.') ? digits : decodeInteger(digits);
};

/** Reads a `Date` or ISO 8601 text, or returns `undefined`. Text without a time zone is taken as UTC. */
export function instantOf(value: unknown): Date | undefined {
  const [, day, time = '00:00', seconds = '00', fraction = '0', zone = 'Z'] =
    (typeof value === 'string' && DATE_TIME.exec(value)) || [];
  // Date would read 30 February as 1 March.
  if (day !== undefined && new Date(day).getUTCDate() !== Number(day.slice(8))) return undefined;
  const offset = zone.replace(
    /^(.\d\d):?(\d\d)?$/,
    (_, hours: string, minutes: string = '00') => `${hours}:${minutes}`,
  );
  const text = `${day}T${time}:${seconds}.${fraction}${offset}`;
  const date = day === undefined ? value : keepFinerDigits(new Date(text), text);
  return types.isDate(date) && date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date : undefined;
}

const coerceText: Coercion = (value, { choices }) => {
  if (types.isUint8Array(value)) return undefined;
  const written = types.isDate(value) ? value.toISOString() : String(value);
  return choices?.includes(written) === false ? undefined : written;
};

const COERCIONS: Readonly<Record<ValueType['kind'], readonly [expected: string, coerce: Coercion]>> = {
  integer: ['a whole number', coerceExact],
  decimal: ['a number', coerceExact],
  float: ['a number', coerceFloat],
  boolean: ['a boolean', (value) => (typeof value === 'object' ? undefined : BOOLEANS.get(String(value)))],
  text: ['text that the column allows', coerceText],
  uuid: ['a UUID', (value) => (typeof value === 'string' && UUID.test(value) ? value : undefined)],
  date: ['a day such as 2024-03-10', (value) => instantOf(value)?.toISOString().slice(0, 10)],
  instant: ['a Date, or a time in ISO 8601', instantOf],
  time: [
    'a time such as 09:05:00',
    (value) => (typeof value === 'string' && TIME.test(value) ? value.padEnd(8, ':00') : undefined),
  ],
  binary: [
    'a Buffer',
    (value) => (typeof value === 'string' ? Buffer.from(value) : types.isUint8Array(value) ? value : undefined),
  ],
  json: ['JSON', () => undefined],
  list: ['an array', (value) => value],
  other: ['a value', (value) => value],
};

/** Says what a column of this type takes, for an error's remedy. */
export const expectedValue = ({ kind }: ValueType): string => COERCIONS[kind][0];

/** Converts the value to the column's type. Returns `undefined` if it cannot be converted. */
export function coerce(value: NonNullable<Value>, type: ValueType, { storesNul }: QueryDialect): Value | undefined {
  const coerced = COERCIONS[type.kind][1](value, type);
  return !storesNul && typeof coerced === 'string' && coerced.includes('\0') ? undefined : coerced;
}

/** Like `coerce`, but also returns `undefined` for a number that an integer column cannot equal. */
export function coerceExactly(value: NonNullable<Value>, type: ValueType, dialect: QueryDialect): Value | undefined {
  const coerced = coerce(value, type, dialect);
  return type.kind === 'integer' && !isWholeNumber(coerced) ? undefined : coerced;
}

/** Whether a number that `coerce` returned could be stored in an integer column. */
export function isWholeNumber(coerced: unknown): boolean {
  return typeof coerced === 'number' || /^-?\d{1,20}$/.test(coerced as string);
}

function jsonOf(value: unknown, column: string): string {
  const json = encodeJson(value);
  if (json !== undefined) return json;
  throw invalidQuery(
    `The value for "${column}" cannot be written as JSON.`,
    'Pass plain data, without a Map, a Set, NaN, Infinity, a bigint or a cycle.',
  );
}

/** Drops the digits that a column of milliseconds has no room for. One engine would round them, and another keep them. */
function withinPrecision(date: Date, { scale, stored }: ValueType): Date {
  const isCoarse = scale === undefined ? stored?.layout === 'own' : scale <= 3;
  return isCoarse && finerDigitsOf(date) ? new Date(date) : date;
}

/** Returns the value to write to a column. Throws if the column cannot hold it. */
export function coerceForWrite(given: unknown, column: string, type: ValueType, dialect: QueryDialect): unknown {
  if (given === null) return given;
  const native = dialect.nativeValue?.(given, type);
  if (native !== undefined) return native;
  if (type.kind === 'json') return jsonOf(given, column);
  const value = coerce(checkValue(given, `"${column}"`)!, type, dialect);
  if (type.kind === 'instant' && value) return withinPrecision(value as Date, type);
  if (type.kind === 'decimal' && value !== undefined) {
    // A column without a scale keeps trailing zeros.
    if (type.scale === undefined) return typeof given === 'string' && /^-?\d+\.\d+$/.test(given) ? given : value;
    // SQLite would keep the digits beyond the scale, and compare by them.
    if (typeof value === 'string') return withScale(value, type.scale);
  }
  if (type.kind === 'integer' && isWholeNumber(value) && !dialect.refusesLargeIntegers && !isInt64(value)) {
    throw invalidQuery(
      `The value for "${column}" is beyond 64 bits, and would be rounded.`,
      'Keep it in a text column.',
    );
  }
  if (value !== undefined && (type.kind !== 'integer' || isWholeNumber(value))) return value;
  throw invalidQuery(`The value for "${column}" does not fit the column.`, `Pass ${expectedValue(type)}.`);
}
