import { messageOf, PhenomineError } from './phenomine-error.js';
import { isPlainObject } from './values.js';

/**
 * Returns JSON that parses back to an equal value. If some part would not, throws the error that `createError` makes
 * from a summary, which gives that part's path, starting with `name`.
 */
export function exactJson(value: unknown, name: string, createError: (summary: string) => PhenomineError): string {
  const ancestors: { part: unknown; path: string }[] = [];
  function check(this: Record<string, unknown>, key: string): unknown {
    while (ancestors.length > 0 && ancestors.at(-1)!.part !== this) ancestors.pop();
    // The replacer's second argument is of no use, since toJSON() has already converted it.
    const part = this[key];
    const path = ancestors.length > 0 ? `${ancestors.at(-1)!.path}.${key}` : name;
    const problem = ancestors.some((ancestor) => ancestor.part === part) ? 'circular' : problemOf(part);
    if (problem) throw createError(`${path} is ${problem}, which would not come back as it went in.`);
    if (typeof part === 'object') ancestors.push({ part, path });
    return part;
  }
  try {
    return JSON.stringify(value, check);
  } catch (error) {
    if (error instanceof PhenomineError) throw error;
    throw createError(`The ${name} cannot be written as JSON: ${messageOf(error)}`);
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
