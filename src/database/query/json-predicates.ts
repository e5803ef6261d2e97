// Builds conditions on the contents of a JSON column from the user's arguments, which it checks.
import { types } from 'node:util';
import { encodeJson, isIndex, JsonNumber, type JsonKind } from '../dialects/index.js';
import { checkValue, describeTerm, formatValue, invalidQuery } from './arguments.js';
import type { Condition, Term } from './description.js';
import { isSql, termOf } from './operands.js';
import { compareBy } from './predicates.js';

/** Keys and indexes, as in `'items[0].name'`, `'items.0.name'` or `['items', 0, 'name']`. */
export type JsonPath = string | readonly (string | number)[];

/** Each step that can be an index doubles the SQL on an engine that spells indexes and keys differently. */
const MAX_INDEXES = 6;

function stepsOf(path: unknown): string[] {
  const isText = typeof path === 'string';
  const given: unknown = isText
    ? path
        .replace(/^\[(\d+)\]/, '$1')
        .replace(/\[(\d+)\]/g, '.$1')
        .split('.')
    : path;
  const isStep = (step: unknown): boolean =>
    typeof step === 'string'
      ? !step.includes('\0') && !(isText && /^\$?$|^\*$|->|[[\]]/.test(step))
      : isIndex(String(step));
  if (!Array.isArray(given) || !Array.from(given).every(isStep)) {
    throw invalidQuery(
      `${formatValue(path)} is not a JSON path.`,
      "Write keys and indexes as in 'items[0].name', or pass them as an array: ['items', 0, 'name'].",
    );
  }
  const steps = given.map(String);
  if (steps.filter(isIndex).length <= MAX_INDEXES) return steps;
  throw invalidQuery(`A JSON path has more than ${MAX_INDEXES} indexes.`, 'Use an sql fragment.');
}

/** A JSON value is compared only with a value of its own type. */
function kindOf(value: unknown): JsonKind | undefined {
  if (typeof value === 'string' || types.isDate(value)) return 'text';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint' || value instanceof JsonNumber) return 'decimal';
  if (typeof value !== 'number') return undefined;
  // Between these sizes, a double stands for several integers that the engines keep apart.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 2 ** 64 ? 'decimal' : 'float';
}

export function jsonComparison(column: unknown, path: unknown, operator: unknown, value: unknown): Condition {
  const of = termOf(column);
  const as = kindOf(value);
  if (as) checkValue(value, of);
  else if (typeof value === 'object' && value !== null && !isSql(value)) {
    throw invalidQuery(
      `whereJson() cannot compare ${describeTerm(of)} with an object or a list.`,
      'Compare one value by its path, or use whereJsonContains().',
    );
  }
  return compareBy({ kind: 'json', of, path: stepsOf(path), as }, operator, value);
}

/** JSON would leave out such a part, and what remains is contained in more documents. */
function hasGap(value: unknown, depth: number = 0): boolean {
  if (typeof value !== 'object') return value === undefined || typeof value === 'function' || typeof value === 'symbol';
  return depth > 100 || (value !== null && Object.values(value).some((each) => hasGap(each, depth + 1)));
}

export function jsonContainment(column: unknown, path: unknown, value: unknown): Condition {
  const left = termOf(column);
  const exact = typeof value === 'bigint' ? new JsonNumber(String(value)) : value;
  const part: Term = isSql(value)
    ? termOf(value)
    : { kind: 'value', value: hasGap(value) ? undefined : encodeJson(exact) };
  if (part.kind !== 'value' || part.value !== undefined)
    return { kind: 'contains', left, path: stepsOf(path), part, not: false };
  throw invalidQuery(
    `The value to look for in ${describeTerm(left)} is not JSON.`,
    'Pass plain data, without undefined.',
  );
}
