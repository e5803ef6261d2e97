import { captureOrigin, isPlainObject, isPromise, PhenomineError } from '../../support/index.js';

/** Returns a copy of a value for the session. Throws unless the value would survive a round trip through JSON. */
export function toSessionValue(key: string, value: unknown): unknown {
  if (typeof key !== 'string')
    throwInvalidValue(`A session's key must be text, not ${typeof key}.`, 'Give the key first.');
  check(value, key, []);
  return copyOf(value);
}

export function copyOf(value: unknown): unknown {
  return typeof value === 'object' ? JSON.parse(JSON.stringify(value)) : value;
}

function check(value: unknown, path: string, ancestors: readonly unknown[]): void {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return;
  const isData = Array.isArray(value) || (isPlainObject(value) && !isPromise(value));
  if (!isData || ancestors.includes(value)) {
    throwInvalidValue(
      `The session cannot hold "${path}": it is ${isData ? 'circular' : kindOf(value)}.`,
      'Store text, numbers, booleans, null, lists and plain objects. Use toISOString() for a date, and forget() to remove a key.',
    );
  }
  const members = Array.isArray(value)
    ? value.entries()
    : Object.entries(value).filter(([, member]) => member !== undefined);
  for (const [key, member] of members) check(member, `${path}.${key}`, [...ancestors, value]);
}

function kindOf(value: unknown): string {
  if (value === undefined || typeof value === 'number') return String(value);
  return typeof value === 'object' ? `an instance of ${value?.constructor?.name}` : `a ${typeof value}`;
}

function throwInvalidValue(summary: string, remedy: string): never {
  throw new PhenomineError('E_SESSION_VALUE', summary, { at: [{ origin: captureOrigin()() }], remedy });
}
