// The builders take one another as arguments. They read each other through these symbols, to avoid import cycles.
import { columnTerm, applyCallback, invalidQuery, formatValue } from './arguments.js';
import { EMPTY_QUERY, type QueryDescription, type Term } from './description.js';
import { isKnexSql, knexAliasOf, knexTerm } from './fragment-text.js';

export const TERM = Symbol('term');
export const QUERY = Symbol('query');

/** Converts a column name, an expression or a subquery to a term. */
export function termOf(operand: unknown): Term {
  if (typeof operand !== 'object' || operand === null) return columnTerm(operand);
  if (TERM in operand) return operand[TERM] as Term;
  if (QUERY in operand) return { kind: 'subquery', query: operand[QUERY] as QueryDescription };
  return isKnexSql(operand) ? knexTerm(operand) : columnTerm(operand);
}

export function aliasOf(operand: unknown): string | undefined {
  return isKnexSql(operand) ? knexAliasOf(operand) : (operand as { alias?: string }).alias;
}

/** Whether the operand is an expression, a fragment or a builder, and so not a value. */
export function isSql(operand: unknown): operand is object {
  return typeof operand === 'object' && operand !== null && (TERM in operand || QUERY in operand || isKnexSql(operand));
}

export function isQuery(operand: unknown): boolean {
  return typeof operand === 'function' || (typeof operand === 'object' && operand !== null && QUERY in operand);
}

/** Returns `operand`, unless it is a callback. Then it returns a new subquery that the callback has built. */
export function built(operand: unknown, newSubquery: () => object): unknown {
  return typeof operand === 'function' ? applyCallback(newSubquery(), operand) : operand;
}

/** Converts a builder, a callback or a fragment to the description of a subquery. */
export function queryOf(operand: unknown, newSubquery: () => object): QueryDescription {
  const given = built(operand, newSubquery);
  const term = isSql(given) ? termOf(given) : undefined;
  if (term?.kind === 'subquery') return term.query;
  if (term?.kind === 'fragment') return { ...EMPTY_QUERY, fragment: term };
  throw invalidQuery(
    `${formatValue(operand)} is not a subquery.`,
    'Pass a callback, a Subquery, another query or an sql fragment.',
  );
}
