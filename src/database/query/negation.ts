import type { Condition } from './description.js';

const OPPOSITES = { '=': '<>', '<>': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' } as const;
const SET_OPPOSITES = { ...OPPOSITES, in: 'not in', 'not in': 'in' } as const;
const OTHER = { all: 'any', any: 'all' } as const;

/**
 * Returns the opposite of a condition, by De Morgan's laws. A plain NOT would be wrong for nulls, because some
 * comparisons are written as SQL that is false where the comparison is unknown.
 */
export function negate(condition: Condition): Condition {
  if ('not' in condition) return { ...condition, not: !condition.not };
  if ('of' in condition) return { kind: OTHER[condition.kind], of: condition.of.map(negate) };
  if (condition.kind !== 'query') return { ...condition, operator: OPPOSITES[condition.operator] };
  const { operator, quantifier } = condition;
  return { ...condition, operator: SET_OPPOSITES[operator], quantifier: quantifier && OTHER[quantifier] };
}
