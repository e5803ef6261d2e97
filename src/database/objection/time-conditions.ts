// knex would compare a time with whatever SQLite has stored, where every number comes before all text.
import { types } from 'node:util';
import type { KnexCondition, Statement } from '../dialects/index.js';
import {
  among,
  between,
  columnTerm,
  compareBy,
  conditionSql,
  instantOf,
  isTime,
  Scope,
  type Writer,
} from '../query/index.js';

const COMPARISON = /^([<>]=?|=|<>|!=)$/;

/** Not text with more digits than a `Date` has, which only its own spelling finds. */
const namesTime = (value: unknown): boolean => instantOf(value) !== undefined && !/\.\d{4}/.test(String(value));

function scopeOf(writer: Writer, tables: readonly string[]): Scope {
  const scope = new Scope(writer);
  for (const source of tables) {
    const [table, name = table] = source.split(/\s+as\s+/i) as [string, string?];
    scope.relations.push({ name, table, columns: writer.columnsOf(table), optional: false });
  }
  return scope;
}

/** What `DB.table()` would write for a condition that compares a column with times. Nothing for any other. */
export function timeConditionSql(
  writer: Writer,
  { tables, column, operator, values }: KnexCondition,
): Statement | undefined {
  const isKnown = operator === 'in' || operator === 'between' || COMPARISON.test(operator);
  if (!isKnown || values.length === 0 || !values.every(namesTime)) return undefined;
  const scope = scopeOf(writer, tables);
  const left = columnTerm(column);
  if (!values.every(types.isDate) && !isTime(scope.column(left.table, left.name).type.kind)) return undefined;
  const several = { in: among, between }[operator];
  const condition = several ? several(left, values, false) : compareBy(left, operator, values[0]);
  return writer.finish(`(${conditionSql(condition, scope)})`);
}
