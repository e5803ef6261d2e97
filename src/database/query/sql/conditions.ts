import { invalidQuery, describeTerm } from '../arguments.js';
import { coerce, isWholeNumber } from '../coercion.js';
import type { Condition, Term, Value } from '../description.js';
import type { Fragment, Scope } from './scope.js';
import { selectSql } from './selects.js';
import { termSql } from './terms.js';
import { alignedWithQuery, inferTimeType, compareTerms, sortKey, timeCondition } from './times.js';

const ALWAYS = '1 = 1';
const NEVER = '1 = 0';

/** SQLite rejects an expression over 1,000 levels deep, and each `and` or `or` in a flat chain adds a level. */
const MAX_CHAIN_LENGTH = 100;

export function conditionSql(condition: Condition, scope: Scope): string {
  const { writer } = scope;
  const { dialect, bind } = writer;
  switch (condition.kind) {
    case 'all':
    case 'any': {
      if (condition.of.length === 0) return condition.kind === 'all' ? ALWAYS : NEVER;
      const parts = condition.of.map((each) =>
        'of' in each ? `(${conditionSql(each, scope)})` : conditionSql(each, scope),
      );
      return chain(parts, condition.kind === 'all' ? ' and ' : ' or ');
    }
    case 'null':
      return `${termSql(condition.left, scope).sql} is ${condition.not ? 'not ' : ''}null`;
    case 'term':
      return compareTerms(termSql(condition.left, scope), condition.operator, termSql(condition.right, scope), writer);
    case 'value':
    case 'position': {
      const { operator, value } = condition;
      const left = inferTimeType(comparable(condition.left, scope), [value], writer);
      const coerced = coerceOperand(left, value, scope, operator === '=' || operator === '<>');
      if (coerced === undefined) return operator === '<>' ? `${left.sql} is not null` : NEVER;
      if (condition.kind === 'value') {
        const compare = (sql: string): string => `${sql} ${operator} ${dialect.operand(coerced, left.type, bind)}`;
        return timeCondition(left, operator, [coerced], writer, compare);
      }
      const position = dialect.operand(left.type.kind === 'instant' ? value : coerced, left.type, bind);
      return `${sortKey(left, writer)} ${operator} ${sortKey({ ...left, sql: position }, writer)}`;
    }
    case 'list': {
      if (condition.values.length === 0) return condition.not ? ALWAYS : NEVER;
      const left = inferTimeType(comparable(condition.left, scope), condition.values, writer);
      const values = condition.values
        .map((value) => coerceOperand(left, value, scope, true))
        .filter((each) => each !== undefined);
      if (values.length === 0) return condition.not ? `${left.sql} is not null` : NEVER;
      const compare = (sql: string): string => negated(dialect.inList(sql, values, left.type, bind), condition.not);
      return timeCondition(left, condition.not ? '<>' : '=', values, writer, compare);
    }
    case 'like': {
      const { pattern, caseSensitive, not } = condition;
      const { sql, type } = comparable(condition.left, scope);
      // SQLite would end the pattern at a NUL character, and PostgreSQL would reject it.
      if (pattern.includes('\0')) return not ? `${sql} is not null` : NEVER;
      return negated(dialect.like(type.kind === 'text' ? sql : dialect.asText(sql), pattern, caseSensitive, bind), not);
    }
    case 'exists':
      return `${condition.not ? 'not ' : ''}exists (${selectSql(condition.query, writer, scope).sql})`;
    case 'query': {
      const { operator, quantifier, query } = condition;
      const terms = condition.left.map((term) => termSql(term, scope));
      const { columns, query: sql } = alignedWithQuery(terms, operator, selectSql(query, writer, scope), writer);
      const left = columns.length > 1 ? `(${columns.join(', ')})` : columns[0]!;
      const set = dialect.set(sql, query.limit !== undefined || query.offset !== undefined);
      if (operator === 'in' || operator === 'not in') return `${left} ${operator} ${set}`;
      return quantifier ? dialect.quantified(left, operator, quantifier, set) : `${left} ${operator} (${sql})`;
    }
  }
}

const negated = (sql: string, not: boolean): string => (not ? `not (${sql})` : sql);

function chain(parts: readonly string[], word: string): string {
  if (parts.length <= MAX_CHAIN_LENGTH) return parts.join(word);
  const half = parts.length >> 1;
  return `(${chain(parts.slice(0, half), word)})${word}(${chain(parts.slice(half), word)})`;
}

function comparable(term: Term, scope: Scope): Fragment {
  const fragment = termSql(term, scope);
  if (fragment.type.kind !== 'json') return fragment;
  throw invalidQuery(
    `${describeTerm(term)} is JSON, which each engine compares in its own way.`,
    'Keep what you search by in a column of its own, or use DB.raw().',
  );
}

/** Coerces a value that is compared with a term. Returns `undefined` for a value that no row can have. */
function coerceOperand({ type }: Fragment, value: Value, scope: Scope, forEquality: boolean): Value | undefined {
  const coerced = coerce(value!, type, scope.writer.dialect);
  return forEquality && type.kind === 'integer' && !isWholeNumber(coerced) ? undefined : coerced;
}
