import { types } from 'node:util';
import { counted, isPromise, isRecord } from '../support/index.js';
import { fail, jsonOf, type Answer } from './answer.js';
import { ABSENT, contains, difference, isEqual, narrowed, show, strictValueAt, valueAt } from './comparison.js';

/** The keys that must exist. An object gives the structure under each of its keys, where `*` means every item. */
export type JsonStructure = readonly (string | NestedStructure)[] | NestedStructure;
interface NestedStructure {
  readonly [key: string]: JsonStructure;
}

const subjectOf = (path: string): string => (path === '' ? 'The JSON' : `The JSON at "${path}"`);
const joined = (path: string, key: string): string => (path === '' ? key : `${path}.${key}`);

/** Returns the value at a path, or fails, so that a mistyped path fails negative assertions too. */
function requireAt(answer: Answer, path: string): unknown {
  const value = valueAt(jsonOf(answer), path);
  return value === ABSENT ? fail(`The JSON has nothing at "${path}".`) : value;
}

function collectionAt(answer: Answer, path: string): object {
  const value = requireAt(answer, path);
  return Array.isArray(value) || isRecord(value)
    ? value
    : fail(`${subjectOf(path)} is ${show(value)}, which has no items.`);
}

/** Whether `JSON.stringify()` would drop the value, or turn it into `null` or `{}`. */
function isLostInJson(value: unknown): boolean {
  if (typeof value === 'number') return !Number.isFinite(value);
  if (!isRecord(value)) return ['undefined', 'function', 'symbol'].includes(typeof value);
  return 'asymmetricMatch' in value || [isPromise, types.isRegExp, types.isMap, types.isSet].some((is) => is(value));
}

/** Round-trips an expected value through JSON, so that a `Date` equals its text. */
function viaJson(expected: unknown): unknown {
  const text = JSON.stringify(expected, (key, value: unknown) => {
    if (isLostInJson(value))
      fail(`The assertion was given ${show(value)}${key && ` for "${key}"`}, which JSON cannot hold.`);
    return typeof value === 'bigint' ? String(value) : value;
  });
  return JSON.parse(text);
}

function membersOf(expected: object): object {
  const sent = viaJson(expected);
  if (typeof sent === 'object' && sent !== null && Object.keys(sent).length > 0) return sent;
  return fail(`The assertion needs an object with a key or more, but was given ${show(expected)}.`);
}

/** Returns the path of the first value, at any depth, that contains the whole fragment. */
function findFragment(value: unknown, fragment: object, path: string = ''): string | undefined {
  if (contains(value, fragment)) return path;
  if (typeof value !== 'object' || value === null) return undefined;
  for (const [key, item] of Object.entries(value)) {
    const found = findFragment(item, fragment, joined(path, key));
    if (found !== undefined) return found;
  }
  return undefined;
}

function missingPaths(value: unknown, structure: JsonStructure, path: string): string[] {
  const entries = [structure].flat().flatMap((part) => {
    if (typeof part === 'string') return Object.entries<JsonStructure>({ [part]: [] });
    if (typeof part === 'object' && part !== null) return Object.entries(part);
    return fail(`A structure has keys, not values such as ${show(part)}.`);
  });
  const holder = typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  return entries.flatMap(([key, inner]) => {
    if (!holder || (key !== '*' && !Object.hasOwn(holder, key))) return [joined(path, key)];
    const keys = key === '*' ? Object.keys(holder) : [key];
    return keys.flatMap((each) => missingPaths(holder[each], inner, joined(path, each)));
  });
}

export const JSON_ASSERTIONS = {
  /** Asserts that the value at a path such as `data.0.name` equals `expected`. The path `''` is the whole document. */
  assertJsonPath(answer: Answer, path: string, expected: unknown): void {
    const actual = requireAt(answer, path);
    const sent = viaJson(expected);
    if (!isEqual(actual, sent)) fail(`${subjectOf(path)} differs.\n${difference(actual, sent)}`);
  },

  /** Asserts that the path exists, and that its value differs from `value`. */
  assertJsonPathNotEquals(answer: Answer, path: string, value: unknown): void {
    if (isEqual(requireAt(answer, path), viaJson(value))) fail(`${subjectOf(path)} should not be ${show(value)}.`);
  },

  /** Asserts that the path does not exist. A `null` there counts as existing. */
  assertJsonMissingPath(answer: Answer, path: string): void {
    const value = strictValueAt(jsonOf(answer), path);
    if (value !== ABSENT) fail(`Expected nothing at "${path}", but the JSON has ${show(value)}.`);
  },

  /** Asserts that the document, or the value at `path`, has these members. Objects may have others too. */
  assertJsonContains(answer: Answer, data: object, path: string = ''): void {
    const actual = requireAt(answer, path);
    const expected = membersOf(data);
    if (!contains(actual, expected))
      fail(`${subjectOf(path)} differs.\n${difference(narrowed(actual, expected), expected)}`);
  },

  /** Asserts that the document, or the value at `path`, has none of these members. In a list, each item is checked. */
  assertJsonDoesNotContain(answer: Answer, data: object, path: string = ''): void {
    const actual = collectionAt(answer, path);
    const unwanted = membersOf(data);
    const items: unknown[] = [actual].flat();
    const present = Object.entries(unwanted).filter(([key, value]) =>
      items.some((item) => contains(Array.isArray(unwanted) ? item : valueAt(item, key), value)),
    );
    const shown = Array.isArray(unwanted) ? present.map(([, value]) => value as unknown) : Object.fromEntries(present);
    if (present.length > 0) fail(`${subjectOf(path)} should not contain ${show(shown)}.`);
  },

  /** Asserts that some object, at any depth, has all these members. */
  assertJsonFragment(answer: Answer, fragment: object): void {
    if (findFragment(jsonOf(answer), membersOf(fragment)) === undefined)
      fail(`No part of the JSON has ${show(fragment)}.`);
  },

  /** Asserts that no object, at any depth, has all these members. */
  assertJsonMissingFragment(answer: Answer, fragment: object): void {
    const path = findFragment(jsonOf(answer), membersOf(fragment));
    if (path !== undefined) fail(`${subjectOf(path)} should not have ${show(fragment)}.`);
  },

  /** @example assertJsonStructure(['total', { users: { '*': ['id', 'name'] } }]) */
  assertJsonStructure(answer: Answer, structure: JsonStructure): void {
    const missing = missingPaths(jsonOf(answer), membersOf(structure) as JsonStructure, '');
    if (missing.length > 0) fail(`The JSON lacks ${missing.slice(0, 20).join(', ')}.`);
  },

  /** Asserts that the document, or the value at `path`, has this many items or members. */
  assertJsonCount(answer: Answer, count: number, path: string = ''): void {
    const { length } = Object.keys(collectionAt(answer, path));
    if (length !== count) fail(`${subjectOf(path)} has ${counted(length, 'item')}, not ${count}.`);
  },
};
