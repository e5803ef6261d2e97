// The builders take one another as arguments. They read each other through these symbols, to avoid import cycles.
import { columnTerm, applyCallback, invalidQuery, formatValue } from './arguments.js';
import type { QueryDescription, Term } from './description.js';

export const TERM = Symbol('term');
export const QUERY = Symbol('query');

/** Converts a column name, an expression or a subquery to a term. */
export function termOf(operand: unknown): Term {
  if (typeof operand !== 'object' || operand === null) return columnTerm(operand);
  if (TERM in operand) return operand[TERM] as Term;
  return QUERY in operand ? { kind: 'subquery', query: operand[QUERY] as QueryDescription } : columnTerm(operand);
}

export function isQuery(operand: unknown): boolean {
  return typeof operand === 'function' || (typeof operand === 'object' && operand !== null && QUERY in operand);
}

/** Returns `operand` if it is a builder. If it is a callback, returns a new subquery that the callback has built. */
export function builderOf(operand: unknown, newSubquery: () => object): { [QUERY]: QueryDescription; alias?: string } {
  if (!isQuery(operand)) {
    throw invalidQuery(`${formatValue(operand)} is not a subquery.`, 'Pass a callback, a Subquery or another query.');
  }
  return (typeof operand === 'function' ? applyCallback(newSubquery(), operand) : operand) as {
    [QUERY]: QueryDescription;
  };
}
