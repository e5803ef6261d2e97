import type { JsonKind, ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { all, isLimited, type Condition, type Filter, type QueryDescription } from '../description.js';
import { mentions } from '../fragment-text.js';
import { ALWAYS, comparable, inListSql, negated, NEVER, positionSql, valueSql } from './comparisons.js';
import type { Scope } from './scope.js';
import { selectSql } from './selects.js';
import { documentSql, termSql } from './terms.js';
import { alignedWithQuery, compareTerms } from './times.js';

/** SQLite rejects an expression over 1,000 levels deep, and each `and` or `or` in a flat chain adds a level. */
const MAX_CHAIN_LENGTH = 100;

/** The type of JSON value that each type of column is compared with. */
const JSON_KINDS: Partial<Record<ValueType['kind'], JsonKind>> = {
  integer: 'decimal',
  decimal: 'decimal',
  float: 'float',
  boolean: 'boolean',
};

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
    case 'true':
      return negated(termSql(condition.left, scope).sql, condition.not);
    case 'term': {
      const right = termSql(condition.right, scope);
      const left =
        condition.left.kind === 'json' ? { ...condition.left, as: JSON_KINDS[right.type.kind] } : condition.left;
      return compareTerms(termSql(left, scope), condition.operator, right, writer);
    }
    case 'value': {
      const { left, operator } = condition;
      if (left.kind !== 'json' || operator !== '<>') return valueSql(condition, scope);
      // A JSON value of another type differs too.
      const hasOtherType = all(
        { kind: 'null', left, not: false },
        { kind: 'null', left: { ...left, as: undefined }, not: true },
      );
      return `(${valueSql(condition, scope)} or ${conditionSql(hasOtherType, scope)})`;
    }
    case 'position':
      return positionSql(condition, scope);
    case 'list':
      return inListSql(condition, scope);
    case 'like': {
      const { pattern, caseSensitive, not } = condition;
      const { sql, type } = comparable(condition.left, scope);
      // SQLite would end the pattern at a NUL character, and PostgreSQL would reject it.
      if (typeof pattern === 'string' && pattern.includes('\0')) return not ? `${sql} is not null` : NEVER;
      const sought = typeof pattern === 'string' ? pattern : termSql(pattern, scope);
      return negated(dialect.like(type.kind === 'text' ? sql : dialect.asText(sql), sought, caseSensitive, bind), not);
    }
    case 'contains': {
      const { left, path, part, not } = condition;
      const document = documentSql('whereJsonContains', left, path, scope);
      const sought = part.kind === 'value' ? (part.value as string) : termSql(part, scope);
      return negated(dialect.json.contains(document, path, sought, bind), not);
    }
    case 'exists':
      return `${condition.not ? 'not ' : ''}exists (${selectSql(condition.query, writer, scope).sql})`;
    case 'query': {
      const { operator, quantifier, query } = condition;
      const terms = condition.left.map((term) => termSql(term, scope));
      const { columns, query: sql } = alignedWithQuery(terms, operator, selectSql(query, writer, scope), writer);
      const left = columns.length > 1 ? `(${columns.join(', ')})` : columns[0]!;
      const set = dialect.set(sql, isLimited(query) || mentions(query.fragment, /\blimit\b/i));
      if (operator === 'in' || operator === 'not in') return `${left} ${operator} ${set}`;
      return quantifier ? dialect.quantified(left, operator, quantifier, set) : `${left} ${operator} (${sql})`;
    }
  }
}

function chain(parts: readonly string[], word: string): string {
  if (parts.length <= MAX_CHAIN_LENGTH) return parts.join(word);
  const half = parts.length >> 1;
  return `(${chain(parts.slice(0, half), word)})${word}(${chain(parts.slice(half), word)})`;
}

function filterSql(filter: Filter, scope: Scope): string {
  const { writer } = scope;
  if (writer.openFilters.includes(filter)) {
    throw invalidQuery(
      `The scope of "${scope.relations[0]!.name}" depends on itself, through a subquery or a relation.`,
      'Call withoutScope() on the inner query.',
    );
  }
  const condition = writer.conditionOf(filter);
  writer.openFilters.push(filter);
  const sql = condition ? conditionSql(condition, scope.ofOwnTable()) : ALWAYS;
  writer.openFilters.pop();
  return sql;
}

/** Returns the WHERE clause, with a check of the query's time limit on an engine that needs one. */
export function whereSql({ where, filters }: QueryDescription, scope: Scope): string {
  const { writer, relations } = scope;
  const { dialect } = writer;
  const hasDeadline = writer.connection.timeout && dialect.beforeDeadline !== undefined;
  if (!hasDeadline && filters.length === 0) return where ? ` where ${conditionSql(where, scope)}` : '';
  const parts = (hasDeadline ? relations : []).map(({ name, columns: [column] }) =>
    dialect.beforeDeadline!(column ? `${writer.quote(name)}.${dialect.identifier(column.name)}` : 'null'),
  );
  for (const filter of filters) parts.push(`(${filterSql(filter, scope)})`);
  if (where) parts.push(`(${conditionSql(where, scope)})`);
  return ` where ${parts.join(' and ') || ALWAYS}`;
}
