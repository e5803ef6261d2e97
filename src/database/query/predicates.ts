// Builds conditions from the user's arguments, which it checks.
import type { Comparison } from '../dialects/index.js';
import { checkChoice, checkList, checkValue, invalidQuery, describeTerm } from './arguments.js';
import { all, any, type Condition, type Term, type Value } from './description.js';
import { isSql, termOf } from './operands.js';

const SIGNS = ['=', '!=', '<>', '<', '<=', '>', '>='] as const;
const OPERATORS = [...SIGNS, 'like', 'not like'] as const;

export type Sign = (typeof SIGNS)[number];
export type Operator = (typeof OPERATORS)[number];

/** Operators by the suffix of their methods, as in `whereGreaterThan`. */
export const COMPARISONS = {
  Equal: '=',
  Distinct: '<>',
  GreaterThan: '>',
  GreaterThanOrEqual: '>=',
  LessThan: '<',
  LessThanOrEqual: '<=',
} as const;

export type ComparisonName = keyof typeof COMPARISONS;

export function checkSign(sign: unknown): Comparison {
  const operator = checkChoice(sign, SIGNS, 'an operator');
  return operator === '!=' ? '<>' : operator;
}

export function compare(left: Term, operator: Comparison, operand: unknown): Condition {
  if (isSql(operand)) return { kind: 'term', left, operator, right: termOf(operand) };
  // Some columns can hold an infinite value, so that is checked once the column's type is known.
  const value = operand === Infinity || operand === -Infinity ? operand : checkValue(operand, left);
  if (value !== null) return { kind: 'value', left, operator, value };
  if (operator === '=' || operator === '<>') return { kind: 'null', left, not: operator === '<>' };
  throw invalidQuery(`${describeTerm(left)} ${operator} null is never true.`, 'Compare with null by = or != only.');
}

export function compareBy(left: Term, given: unknown, operand: unknown): Condition {
  const operator = checkChoice(given, OPERATORS, 'an operator');
  if (operator.endsWith('like')) return like(left, operand, undefined, operator !== 'like');
  return compare(left, checkSign(operator), operand);
}

export function checkText(left: Term, text: unknown): string {
  if (typeof checkValue(text, left) === 'string') return text as string;
  throw invalidQuery(`The text to look for in ${describeTerm(left)} is not a string.`, 'Pass a string.');
}

export function like(left: Term, text: unknown, options: unknown, not: boolean = false): Condition {
  // A trailing backslash is escaped to match itself, because PostgreSQL would reject the pattern.
  const pattern = isSql(text)
    ? termOf(text)
    : checkText(left, text).replace(/\\[^]?/g, (escape) => (escape === '\\' ? '\\\\' : escape));
  const caseSensitive = (options as { caseSensitive?: unknown } | undefined)?.caseSensitive === true;
  return { kind: 'like', left, pattern, caseSensitive, not };
}

export function inList(left: Term, list: unknown, not: boolean): Condition {
  const values: Value[] = [];
  const others: Condition[] = [];
  for (const item of checkList(list, describeTerm(left))) {
    const comparison = compare(left, not ? '<>' : '=', item);
    if (comparison.kind === 'value') values.push(comparison.value);
    else others.push(comparison);
  }
  const condition: Condition = { kind: 'list', left, values, not };
  return others.length === 0 ? condition : { kind: not ? 'all' : 'any', of: [condition, ...others] };
}

export function between(left: Term, range: unknown, not: boolean): Condition {
  const [low, high] = checkList(range, describeTerm(left), 2);
  return not
    ? any(compare(left, '<', low), compare(left, '>', high))
    : all(compare(left, '>=', low), compare(left, '<=', high));
}

/** Expands a row comparison column by column, so that each value is coerced to its own column's type. */
export function compareRow(columns: readonly Term[], operator: Comparison, row: unknown): Condition {
  const values = checkList(row, columns.map(describeTerm).join(', '), columns.length);
  const each = (sign: Comparison): Condition[] => columns.map((column, index) => compare(column, sign, values[index]));
  if (operator === '=' || operator === '<>') return (operator === '=' ? all : any)(...each(operator));
  const equal = each('=');
  const decisive = [...each(operator[0] as Comparison).slice(0, -1), each(operator).at(-1)!];
  return any(...decisive.map((condition, index) => all(...equal.slice(0, index), condition)));
}
