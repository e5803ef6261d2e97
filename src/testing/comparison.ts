import { AssertionError } from 'node:assert';
import { inspect, isDeepStrictEqual, stripVTControlCharacters, types } from 'node:util';
import { isPromise, isRecord } from '../support/index.js';
import { fail } from './answer.js';

export const ABSENT = Symbol('absent');

export function show(value: unknown): string {
  return inspect(value, { depth: 6, breakLength: 100, maxArrayLength: 20, maxStringLength: 300 });
}

/**
 * Deep-copies into plain data, since classes and jest's realms would make equal data differ. Keeps `undefined` keys.
 */
function toPlainData(value: unknown, ancestors: readonly unknown[] = []): unknown {
  if (typeof value !== 'object' || value === null || isPromise(value)) return value;
  if (ancestors.includes(value)) return '[Circular]';
  const copy = (item: unknown): unknown => toPlainData(item, [...ancestors, value]);
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isUint8Array(value)) return Buffer.from(value);
  if (types.isMap(value)) return new Map(Array.from(value, copy) as [unknown, unknown][]);
  if (types.isSet(value)) return new Set(Array.from(value, copy));
  if (Array.isArray(value)) return Array.from(value, copy);
  // An object such as a URL has no keys of its own, so its JSON form is compared.
  if (Object.keys(value).length === 0 && typeof Reflect.get(value, 'toJSON') === 'function')
    return (value as { toJSON(): unknown }).toJSON();
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)]));
}

export function isEqual(actual: unknown, expected: unknown): boolean {
  return isDeepStrictEqual(toPlainData(actual), toPlainData(expected));
}

/** Describes how two values differ: both in full if either is a primitive, and otherwise as a line diff. */
export function difference(actual: unknown, expected: unknown): string {
  const was = toPlainData(actual);
  const wanted = toPlainData(expected);
  if ([was, wanted].some((value) => typeof value !== 'object' || value === null))
    return `Expected: ${show(wanted)}\nReceived: ${actual === ABSENT ? 'nothing' : show(was)}`;
  const { message } = new AssertionError({ actual: was, expected: wanted, operator: 'deepStrictEqual' });
  return stripVTControlCharacters(message).split('\n').slice(1).join('\n').trimEnd();
}

/** Returns the value at a path such as `data.0.name`, or `ABSENT`. A key may itself contain dots. */
export function valueAt(holder: unknown, path: string): unknown {
  if (path === '') return holder;
  if (typeof holder !== 'object' || holder === null) return ABSENT;
  for (const [key, value] of Object.entries(holder)) {
    if (key === path) return value;
    const found = path.startsWith(`${key}.`) ? valueAt(value, path.slice(key.length + 1)) : ABSENT;
    if (found !== ABSENT) return found;
  }
  return ABSENT;
}

/** `valueAt` for negative assertions. Fails on a path with `*` or `[`, which finds nothing and would always pass. */
export function strictValueAt(holder: unknown, path: string): unknown {
  const value = typeof path === 'string' ? valueAt(holder, path) : ABSENT;
  if (value === ABSENT && (typeof path !== 'string' || /[*[]/.test(path)))
    fail(`The assertion needs one path, such as data.0.name, but was given ${show(path)}.`);
  return value;
}

/**
 * Drops from `actual`, at any depth, the keys that `expected` lacks. Arrays keep their length, and an expected `{}`
 * matches only an empty object.
 */
export function narrowed(actual: unknown, expected: unknown): unknown {
  if (Array.isArray(actual) && Array.isArray(expected)) return actual.map((item, at) => narrowed(item, expected[at]));
  if (!isRecord(actual) || !isRecord(expected) || types.isUint8Array(expected)) return actual;
  if (Object.keys(expected).length === 0) return actual;
  const keys = Object.keys(expected).filter((key) => Object.hasOwn(actual, key));
  return Object.fromEntries(keys.map((key) => [key, narrowed(actual[key], expected[key])]));
}

export function contains(actual: unknown, expected: unknown): boolean {
  return isEqual(narrowed(actual, expected), expected);
}
