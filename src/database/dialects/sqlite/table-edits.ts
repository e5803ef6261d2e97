// Applies a plan's changes to a parsed CREATE TABLE. Everything else in it stays as it was written.
import type { ColumnDefinition, DefineTable, TablePlan } from '../contract/schema.js';
import { compiler, TYPE_CHECK_NAME, writer } from './columns.js';
import {
  conditionOf,
  isForeignKey,
  parseColumn,
  parseTable,
  sameNames,
  type Clause,
  type ColumnText,
  type TableText,
} from './table-text.js';

/** Whether an index belongs to a UNIQUE constraint in the CREATE TABLE. */
export const isConstraintIndex = ({ name }: { name: string }): boolean => name.startsWith('sqlite_autoindex_');

function without(text: TableText, isDropped: (clause: Clause) => boolean): TableText {
  const kept = (clauses: readonly Clause[]): Clause[] => clauses.filter((clause) => !isDropped(clause));
  const columns = text.columns.map((column) => ({ ...column, clauses: kept(column.clauses) }));
  return { ...text, columns, constraints: kept(text.constraints) };
}

/** Adds the constraints of `define`, as knex writes them for a new table. */
function withConstraints(text: TableText, define: DefineTable): TableText {
  const [sql] = compiler.create('t', (table) => {
    table.text('c');
    define(table);
  });
  return { ...text, constraints: [...text.constraints, ...parseTable(sql!).constraints] };
}

export function dropConstraints(text: TableText, plan: TablePlan): TableText {
  const isAmong = (clause: Clause, dropped: TablePlan['dropIndexes']): boolean =>
    dropped.some(({ columns }) => sameNames(columns, clause.columns));
  return without(text, (clause) => {
    if (clause.kind === 'primary') return plan.dropPrimaryKey;
    if (clause.kind === 'check')
      return plan.dropChecks.some(
        ({ name, condition }) => name === (clause.name ?? name) && condition === conditionOf(clause),
      );
    if (clause.kind === 'unique') return isAmong(clause, plan.dropIndexes.filter(isConstraintIndex));
    const named = plan.dropForeignKeys.filter(({ name }) => name === (clause.name ?? name));
    return isForeignKey(clause) && isAmong(clause, named);
  });
}

function redefined(old: ColumnText, column: ColumnDefinition): ColumnText {
  const isRestated = ({ kind, name = '' }: Clause): boolean =>
    ['type', 'not', 'null', 'default'].includes(kind) || TYPE_CHECK_NAME.test(name);
  const { clauses } = parseColumn(writer.columnSql(column));
  return { ...old, clauses: [...clauses, ...old.clauses.filter((clause) => !isRestated(clause))] };
}

/** Changes the type `integer` to `int`, since a primary key declared exactly `integer` would auto-increment. */
function withoutRowidAlias(column: ColumnText): ColumnText {
  const isInteger = ({ kind, sql }: Clause): boolean => kind === 'type' && /^\s*integer$/i.test(sql);
  return {
    ...column,
    clauses: column.clauses.map((clause) => (isInteger(clause) ? { ...clause, sql: 'int' } : clause)),
  };
}

export function defineColumns(text: TableText, plan: TablePlan): TableText {
  // An auto-incrementing column declares the primary key itself.
  const restatesKey = plan.changes.some(({ column }) => column.autoIncrement);
  const base = without(text, ({ kind }) => restatesKey && kind === 'primary');
  const columns = base.columns.map((old) => {
    const change = plan.changes.find(({ column }) => column.name === old.name);
    if (change) return redefined(old, change.column);
    return plan.primaryKey?.includes(old.name) ? withoutRowidAlias(old) : old;
  });
  columns.push(...plan.columns.map((column) => parseColumn(writer.columnSql(column))));
  const key = plan.columns.some(({ autoIncrement }) => autoIncrement) ? undefined : plan.primaryKey;
  return withConstraints({ ...base, columns }, (table) => key && table.primary([...key]));
}

export function addConstraints(text: TableText, plan: TablePlan): TableText {
  return withConstraints(text, (table) => {
    for (const key of plan.foreignKeys) writer.addForeignKey(table, key);
    for (const check of plan.checks) writer.addCheck(table, check);
  });
}
