import { messageOf, PhenomineError } from './phenomine-error.js';
import { isPlainObject } from './values.js';

/**
 * Returns JSON that parses back to an equal value. If some part would not, throws the error that `createError` makes
 * from a summary, which gives that part's path, starting with `name`.
 */
export function exactJson(value: unknown, name: string, refusal: (summary: string) => PhenomineError): string {
  const holders: { part: unknown; path: string }[] = [];
  function check(this: Record<string, unknown>, key: string): unknown {
    while (holders.length > 0 && holders.at(-1)!.part !== this) holders.pop();
    // The replacer's second argument is of no use, since toJSON() has already converted it.
    const part = this[key];
    const path = holders.length > 0 ? `${holders.at(-1)!.path}.${key}` : name;
    const problem = holders.some((holder) => holder.part === part) ? 'circular' : problemOf(part);
    if (problem) throw refusal(`${path} is ${problem}, which would not come back as it went in.`);
    if (typeof part === 'object') holders.push({ part, path });
    return part;
  }
  try {
    return JSON.stringify(value, check);
  } catch (error) {
    if (error instanceof PhenomineError) throw error;
    throw refusal(`The ${name} cannot be written as JSON: ${messageOf(error)}`);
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
