import { inspect } from 'node:util';
import { isPromise, PhenomineError, printable } from '../support/index.js';
import type { ItemKind, Match } from './recorder.js';

const MAX_LENGTH = 400;

/** Formats a value on one line, shortened for an error message. */
export function formatValue(value: unknown): string {
  const text = printable(inspect(value, { depth: 4, breakLength: Infinity, compact: true, maxStringLength: 120 }));
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}

/** Returns the error for a test that calls a testing API wrongly. */
export function usageError(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_TEST_USAGE', summary, { remedy });
}

/** Wraps functions so that the stack of their errors starts at the caller, the line that a test runner shows. */
export function withCallerStack<Functions extends Record<string, (...args: never[]) => unknown>>(
  functions: Functions,
): Functions {
  const wrap = (work: (...args: never[]) => unknown): unknown =>
    function called(...args: never[]) {
      try {
        return work(...args);
      } catch (error) {
        if (error instanceof PhenomineError) Error.captureStackTrace(error, called);
        throw error;
      }
    };
  return Object.fromEntries(Object.entries(functions).map(([name, work]) => [name, wrap(work)])) as Functions;
}

export function checkCount(times: unknown): number {
  if (Number.isSafeInteger(times) && (times as number) >= 0) return times as number;
  throw usageError(`The number of times is ${formatValue(times)}.`, 'Give a whole number, 0 or more.');
}

/** Wraps a test's condition. It throws on a promise or `undefined`, which would silently match all items or none. */
export function checkCondition<Item>(condition: unknown, kind: ItemKind<Item>): Match<Item> {
  const remedy = 'Give a function that is not async, and returns true or false.';
  if (typeof condition !== 'function') throw usageError(`The condition is ${formatValue(condition)}.`, remedy);
  return (item) => {
    const result: unknown = condition(...kind.argumentsOf(item));
    if (result !== undefined && !isPromise(result)) return Boolean(result);
    throw usageError(`The condition returned ${result === undefined ? 'undefined' : 'a promise'}.`, remedy);
  };
}
