// Everything that enters a description is checked here, since it may come straight from a request.
import { inspect, types } from 'node:util';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import { OPERATORS, type Assignments, type Condition, type Value } from './description.js';

export function invalidQuery(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_INVALID_QUERY', summary, { at: [{ origin: captureOrigin()() }], remedy });
}

const shown = (value: unknown): string => inspect(value, { depth: 0, maxStringLength: 40, breakLength: Infinity });

export function checkName(name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalidQuery(`${shown(name)} is not the name of a table or a column.`, 'Pass the name as a string.');
}

function isValue(value: unknown): value is Value {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return ['string', 'bigint', 'boolean'].includes(typeof value);
  return value === null || types.isUint8Array(value) || (types.isDate(value) && !Number.isNaN(value.getTime()));
}

/** `subject` is how the error names the value's place. */
export function checkValue(value: unknown, subject: string): Value {
  if (isValue(value)) return value;
  const isObject = typeof value === 'object' && !types.isDate(value);
  throw invalidQuery(
    `The value for ${subject} is ${isObject ? (Array.isArray(value) ? 'a list' : 'an object') : shown(value)}.`,
    'Pass a string, a finite number, a bigint, a boolean, a Date, a Buffer or null.',
  );
}

export function checkChoice<T extends string>(value: unknown, choices: readonly T[], what: string): T {
  const choice = choices.find((each) => typeof value === 'string' && each === value.toLowerCase());
  if (choice !== undefined) return choice;
  throw invalidQuery(`${shown(value)} is not ${what}.`, `Use one of: ${choices.join(', ')}.`);
}

export function checkCount(count: unknown, method: string): number {
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count;
  throw invalidQuery(`${method}() was given ${shown(count)}.`, 'Pass a whole number, 0 or more.');
}

export function comparison(name: unknown, sign: unknown, operand: unknown): Condition {
  const column = checkName(name);
  const operator = checkChoice(sign, OPERATORS, 'an operator');
  const value = checkValue(operand, `"${column}"`);
  if (value !== null) return { kind: 'compare', column, operator, value };
  if (['=', '!=', '<>'].includes(operator)) return { kind: 'null', column, not: operator !== '=' };
  throw invalidQuery(`"${column}" ${operator} null is never true.`, 'Compare with null by = or != only.');
}

/** A key whose value is `undefined` is left out. */
export function assignments(row: unknown): Assignments {
  const isRecord = Object.prototype.toString.call(row) === '[object Object]';
  if (!isRecord) throw invalidQuery(`${shown(row)} is not a row.`, 'Pass an object of columns and their values.');
  const entries = Object.entries(row as object).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([column, value]) => [checkName(column), checkValue(value, `"${column}"`)]));
}
