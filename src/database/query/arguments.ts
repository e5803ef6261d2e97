// Checks the query builder's arguments. Any of them may come straight from a request.
import { inspect, types } from 'node:util';
import { captureOrigin, isPromise, PhenomineError, printable } from '../../support/index.js';
import { JsonNumber } from '../dialects/index.js';
import { qualifiedName, type Assignments, type Term, type Value } from './description.js';

export function invalidQuery(summary: string, remedy: string): PhenomineError {
  return new PhenomineError('E_INVALID_QUERY', printable(summary), { at: [{ origin: captureOrigin()() }], remedy });
}

export const formatValue = (value: unknown): string =>
  inspect(value, { depth: 0, maxStringLength: 40, maxArrayLength: 5, breakLength: Infinity });

/** An identifier may hold any characters. A driver would take `__proto__` for a row's prototype. */
export function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '' && name !== '*' && name !== '__proto__' && !name.includes('\0');
}

export function checkName(name: unknown): string {
  if (isName(name)) return name as string;
  throw invalidQuery(`${formatValue(name)} is not the name of a table or a column.`, 'Pass the name as a string.');
}

/** Checks a dotted name such as `table.column`, which may have at most `qualifiers` parts before the last. */
export function checkPath(path: unknown, qualifiers: number): string {
  const name = checkName(path);
  if (!name.includes('.') || name.split('.').map(checkName).length <= qualifiers + 1) return name;
  throw invalidQuery(`${formatValue(name)} has too many dots.`, 'Write "column", "table.column" or "schema.table".');
}

export function columnTerm(given: unknown): Term & { kind: 'column' } {
  const path = checkPath(given, 2);
  const dot = path.lastIndexOf('.');
  return { kind: 'column', table: dot < 0 ? undefined : path.slice(0, dot), name: path.slice(dot + 1) };
}

/** Returns the name that error messages use for a term. */
export function describeTerm(term: Term): string {
  if (term.kind === 'column') return `"${qualifiedName(term)}"`;
  return 'of' in term && term.of ? describeTerm(term.of) : `the ${'name' in term ? term.name : term.kind}`;
}

function isValue(value: unknown): value is Value {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return ['string', 'bigint', 'boolean'].includes(typeof value);
  return value === null || types.isUint8Array(value) || (types.isDate(value) && !Number.isNaN(value.getTime()));
}

/** Throws unless the value can be bound to a statement. `subject` says in the error what the value is for. */
export function checkValue(value: unknown, subject: string | Term): Value {
  if (isValue(value)) return value;
  if (value instanceof JsonNumber) return value.rawJSON;
  const isObject = typeof value === 'object' && !types.isDate(value);
  const what = isObject ? (Array.isArray(value) ? 'a list' : 'an object') : formatValue(value);
  throw invalidQuery(
    `The value for ${typeof subject === 'string' ? subject : describeTerm(subject)} is ${what}.`,
    'Pass a string, a finite number, a bigint, a boolean, a Date, a Buffer or null.',
  );
}

/** Returns a copy of the array, with `undefined` in any holes. */
export function checkList(list: unknown, subject: string, length?: number): unknown[] {
  if (Array.isArray(list) && list.length === (length ?? list.length)) return Array.from(list as unknown[]);
  throw invalidQuery(
    `The list for ${subject} is ${formatValue(list)}.`,
    `Pass an array${length === undefined ? '' : ` of ${length} values`}.`,
  );
}

export function checkChoice<T extends string>(value: unknown, choices: readonly T[], what: string): T {
  const choice = typeof value === 'string' && (value.toLowerCase() as T);
  if (choice && choices.includes(choice)) return choice;
  throw invalidQuery(`${formatValue(value)} is not ${what}.`, `Use one of: ${choices.join(', ')}.`);
}

export function checkCount(count: unknown, method: string, min: number = 0): number {
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= min) return count;
  throw invalidQuery(`${method} was given ${formatValue(count)}.`, `Pass a whole number, ${min} or more.`);
}

/** Lets the user's callback add clauses to `builder`, and returns the builder. */
export function applyCallback<T>(builder: T, fill: unknown): T {
  if (typeof fill !== 'function') throw invalidQuery(`${formatValue(fill)} is not a callback.`, 'Pass a function.');
  if (!isPromise(fill(builder))) return builder;
  throw invalidQuery('A callback that adds clauses is async, so they would come too late.', 'Await values beforehand.');
}

/** The rows that have hidden columns. Those are not enumerable, but must not be lost when such a row is written. */
export const rowsWithHidden = new WeakSet<object>();

/** Copies a row without its `undefined` values. The values are checked later, once the columns' types are known. */
export function checkRow(row: unknown): Assignments {
  const isRecord = Object.prototype.toString.call(row) === '[object Object]';
  if (!isRecord) throw invalidQuery(`${formatValue(row)} is not a row.`, 'Pass an object of columns and their values.');
  const copy: Record<string, unknown> = {};
  const entries = rowsWithHidden.has(row as object)
    ? Object.getOwnPropertyNames(row).map((name) => [name, Reflect.get(row as object, name)] as const)
    : Object.entries(row as object);
  for (const [column, value] of entries) if (value !== undefined) copy[checkName(column)] = value;
  return copy;
}
