// Rewrites the time conditions of models on SQLite. knex would compare the stored values as they are, and there every
// number sorts before all text.
import { types } from 'node:util';
import type { KnexCondition, Statement } from '../dialects/index.js';
import {
  inList,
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

const isTimeValue = (value: unknown): boolean => instantOf(value) !== undefined;

function scopeOf(writer: Writer, tables: readonly string[]): Scope {
  const scope = new Scope(writer);
  for (const source of tables) {
    const [table, name = table] = source.split(/\s+as\s+/i) as [string, string?];
    scope.relations.push({ name, table, columns: writer.columnsOf(table), optional: false });
  }
  return scope;
}

/** Returns the SQL that `DB.table()` would write to compare a column with times. `undefined` for other conditions. */
export function timeConditionSql(
  writer: Writer,
  { tables, column, operator, values }: KnexCondition,
): Statement | undefined {
  const isKnown = operator === 'in' || operator === 'between' || COMPARISON.test(operator);
  if (!isKnown || values.length === 0 || !values.every(isTimeValue)) return undefined;
  const scope = scopeOf(writer, tables);
  const left = columnTerm(column);
  if (!values.every(types.isDate) && !isTime(scope.column(left.table, left.name).type.kind)) return undefined;
  const several = { in: inList, between }[operator];
  const condition = several ? several(left, values, false) : compareBy(left, operator, values[0]);
  return writer.finish(`(${conditionSql(condition, scope)})`);
}
