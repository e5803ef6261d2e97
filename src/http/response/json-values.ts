// Finds the values that JSON.stringify() throws on, or writes without their content.
import { Stream } from 'node:stream';
import { types } from 'node:util';
import { isPlainObject, isPromise, PhenomineError } from '../../support/index.js';
import { disarmPromises } from '../../views/index.js';

interface FoundValue {
  readonly value: unknown;
  readonly path: (string | number)[];
}

/** Data that is deeper than this may be circular. */
const SUSPECT_DEPTH = 100;

/** Throws if the data holds a value whose content JSON would leave out. The data must not be circular. */
export function assertSerialisable(data: unknown): void {
  const found = find(data, '', false, 0);
  if (!found) return;
  // A promise in the data that was not awaited could still cause an unhandled rejection.
  disarmPromises(data);
  const { value, path } = found;
  const place = path.length === 0 ? 'The data' : `The data at "${path.join('.')}"`;
  const [problem, remedy] = describe(value as object);
  throw new PhenomineError('E_INVALID_RESULT', `${place} is ${problem}.`, { remedy });
}

/** Returns whether a plain `JSON.stringify()` is sure to serialise the data correctly. */
export function isPlainJson(data: object): boolean {
  try {
    return find(data, '', true, 0) === undefined;
  } catch {
    // A getter or a toJSON() threw, and will again when the data is written.
    return false;
  }
}

/**
 * Returns the first problematic value among those that `JSON.stringify()` would visit. If `strict` is set, a bigint and
 * a possible cycle also count.
 */
function find(given: unknown, key: string | number, strict: boolean, depth: number): FoundValue | undefined {
  let value = given;
  if (hasToJson(given)) {
    if (types.isDate(given)) return undefined;
    value = given.toJSON(String(key));
  }
  if (typeof value !== 'object' || value === null) {
    return strict && typeof value === 'bigint' ? { value, path: [] } : undefined;
  }
  if (value instanceof Stream || (strict && depth > SUSPECT_DEPTH)) return { value, path: [] };

  const keys = Array.isArray(value) ? undefined : Object.keys(value);
  const { length } = keys ?? (value as unknown[]);
  let isEmpty = keys !== undefined;
  for (let index = 0; index < length; index++) {
    const inner = keys ? keys[index]! : index;
    const member = (value as Record<string | number, unknown>)[inner];
    if (typeof member !== 'function') isEmpty = false;
    if (typeof member !== 'object' && typeof member !== 'bigint') continue;
    const found = find(member, inner, strict, depth + 1);
    if (found) return { value: found.value, path: [inner, ...found.path] };
  }
  return isEmpty && hidesContent(value) ? { value, path: [] } : undefined;
}

function hasToJson(value: unknown): value is { toJSON(key: string): unknown } {
  return typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === 'function';
}

/** Returns whether an object without enumerable fields has content that JSON would lose, as a Map or a promise does. */
function hidesContent(value: object): boolean {
  const isSpecial = isCollection(value) || isPromise(value) || (!isPlainObject(value) && classOf(value) !== 'Object');
  return isSpecial && !types.isBoxedPrimitive(value) && !types.isTypedArray(value);
}

function isCollection(value: object): boolean {
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

function classOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function describe(value: object): [problem: string, remedy: string] {
  if (isPromise(value)) return ['a promise, which would be sent as {}', 'Await it. For a list, await Promise.all().'];
  if (value instanceof Stream)
    return ['a stream, which would be sent without its content', 'Read it first, or return the stream itself.'];
  const name = classOf(value) === 'Object' ? 'an iterator' : `an instance of ${classOf(value)}`;
  if (!isCollection(value)) return [`${name}, which would be sent as {}`, 'Give its text or its fields instead.'];
  return [
    `${name}, which would be sent as {}, without its items`,
    'Give an array or a plain object: [...set], Object.fromEntries(map), or get() in place of stream().',
  ];
}
