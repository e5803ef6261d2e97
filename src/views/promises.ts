import { types } from 'node:util';
import { isPromise, PhenomineError } from '../support/index.js';

type Keys = readonly (string | number)[];

/** Returns the value, or throws if it is a promise. `name` is the expression's text, for the error message. */
export function refusePromise<T>(value: T, name: string): T {
  if (typeof value !== 'object' || !isPromise(value)) return value;
  markHandled(value);
  throw new PhenomineError('E_VIEW_PROMISE', `\`${name}\` is a promise, and a template cannot wait for one.`, {
    remedy: 'Use await in the controller, and pass the result to the view.',
  });
}

/** Also refuses promises among a value's members, for code such as a filter that reads the members itself. */
export function refusePromisesWithin<T>(value: T, name: string, depth: number): T {
  eachPromise(value, depth, [], (promise, keys) =>
    refusePromise(promise, name + keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('')),
  );
  return value;
}

/** Returns the value, or throws if it is an array that would print a promise. */
export function checkPrintable(value: unknown, name: string): unknown {
  return Array.isArray(value) ? refusePromisesWithin(value, name, 4) : value;
}

/** Marks the promises in a failed render's data as handled, so that a later rejection does not end the process. */
export function disarmPromises(data: unknown): void {
  eachPromise(data, 3, [], markHandled);
}

function markHandled(promise: unknown): void {
  // Real promises only: `then` on a query builder would run the query.
  if (types.isPromise(promise)) promise.catch(() => {});
}

function eachPromise(
  value: unknown,
  depth: number,
  keys: Keys,
  visit: (promise: unknown, keys: Keys) => unknown,
): void {
  if (typeof value !== 'object' || value === null) return;
  if (isPromise(value)) return void visit(value, keys);
  if (depth === 0 || ArrayBuffer.isView(value)) return;
  const list = Array.isArray(value);
  for (const key of list ? value.keys() : Object.keys(value)) {
    // Reads descriptors, so that no getter runs.
    const member: unknown = list ? value[key as number] : Object.getOwnPropertyDescriptor(value, key)?.value;
    if (typeof member === 'object') eachPromise(member, depth - 1, [...keys, key], visit);
  }
}
