import { isPlainObject, messageOf } from '../support/index.js';
import { EncryptError } from './errors.js';

const REMEDY = 'Encrypt only text, finite numbers, booleans, null, lists and plain objects. Convert the rest first.';

/** JSON that parses back to an equal value, or an `EncryptError` that says which part would not. */
export function exactJson(value: unknown): string {
  const paths = new Map<unknown, string>();
  function check(this: Record<string, unknown>, key: string): unknown {
    // Not the replacer's second argument, which toJSON() has already changed.
    const part = this[key];
    const path = paths.has(this) ? `${paths.get(this)}.${key}` : 'value';
    const problem = problemOf(part);
    if (problem) throw new EncryptError(`${path} is ${problem}, which would not come back as it went in.`, REMEDY);
    if (typeof part === 'object') paths.set(part, path);
    return part;
  }
  try {
    return JSON.stringify(value, check);
  } catch (error) {
    if (error instanceof EncryptError) throw error;
    throw new EncryptError(`The value cannot be written as JSON: ${messageOf(error)}`, REMEDY);
  }
}

function problemOf(value: unknown): string | undefined {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return undefined;
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (typeof value !== 'object') return value === undefined ? 'undefined' : `a ${typeof value}`;
  if (Array.isArray(value)) return Object.keys(value).length > value.length ? 'a list with named keys' : undefined;
  if (!isPlainObject(value)) return `an instance of ${value.constructor?.name}`;
  return Object.getOwnPropertySymbols(value).length > 0 ? 'an object with symbols as keys' : undefined;
}
