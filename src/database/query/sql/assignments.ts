// Writes the values of inserts and updates.
import { PhenomineError } from '../../../support/index.js';
import type { TableColumn, ValueType } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { coerceForWrite } from '../coercion.js';
import type { Assignments } from '../description.js';
import { isSql, termOf } from '../operands.js';
import { columnToWrite, type Scope } from './scope.js';
import { termSql } from './terms.js';
import { sameTimeSql } from './times.js';
import type { Writer } from './writer.js';

const columnsByError = new WeakMap<object, TableColumn>();

/** Returns the column that a write was refused for, if that is what the error is about. */
export const refusedColumnOf = (error: unknown): TableColumn | undefined => columnsByError.get(error as object);

/** Returns the value to bind for a column. With `overwrites`, a value for a generated column is refused too. */
export function valueToWrite(column: TableColumn, given: unknown, { dialect }: Writer, overwrites: boolean): unknown {
  try {
    if (!overwrites || !column.generated) return coerceForWrite(given, column.name, column.type, dialect);
    throw invalidQuery(`The database generates "${column.name}", so it cannot be changed.`, 'Leave it out.');
  } catch (error) {
    if (error instanceof PhenomineError) columnsByError.set(error, column);
    throw error;
  }
}

/** Writes a fragment, a function or a subquery as a column's value. */
export function expressionSql({ type }: TableColumn, given: object, scope: Scope): string {
  const { sql, bare } = termSql(termOf(given), scope);
  return bare !== undefined && /^\s*default\s*$/i.test(bare) ? 'default' : scope.writer.dialect.exact(sql, type);
}

/** Returns `value`, except that a row in which one of `tests` holds keeps what it has stored. */
export function unlessSame(stored: string, value: string, tests: readonly (string | undefined)[]): string {
  const test = tests.filter((each) => each !== undefined).join(' or ');
  return test ? `case when ${test} then ${stored} else ${value} end` : value;
}

/** Whether a value says exactly what to store, so that it replaces a stored value that is merely read as the same. */
export function isExact(given: unknown, { kind, stored }: ValueType): boolean {
  return isSql(given) || (kind === 'instant' && !stored && typeof given === 'string' && /\.\d{4}/.test(given));
}

/** Returns a new value's SQL. A value that is written back unchanged keeps its stored spelling and precision. */
export function newValueSql(
  { name, type }: TableColumn,
  given: unknown,
  value: unknown,
  writer: Writer,
  table?: string,
): string {
  const { dialect, bind } = writer;
  const sql = (table === undefined ? '' : `${dialect.identifier(table)}.`) + dialect.identifier(name);
  const bound = bind(value);
  if (isExact(given, type)) return bound;
  const isSame = type.stored
    ? sameTimeSql({ sql, type, nullable: true }, bound, writer)
    : dialect.readsAs({ sql, type }, given, { value, sql: bound }, bind);
  return unlessSame(sql, bound, [isSame]);
}

function assignmentSql(column: TableColumn, given: unknown, scope: Scope): string {
  const { writer } = scope;
  const value = isSql(given)
    ? expressionSql(column, given, scope)
    : newValueSql(column, given, valueToWrite(column, given, writer, true), writer);
  return `${writer.dialect.identifier(column.name)} = ${value}`;
}

function additionSql(column: TableColumn, given: unknown, sign: '+' | '-', scope: Scope): string {
  const { dialect, bind } = scope.writer;
  const { name, type } = column;
  if (!['integer', 'decimal', 'float', 'other'].includes(type.kind))
    throw invalidQuery(`"${name}" is ${type.kind}, so nothing can be added to it.`, 'Name a column of numbers.');
  const sql = dialect.identifier(name);
  const add = (amount: string): string => `${sql} = ${dialect.exact(`${sql} ${sign} ${amount}`, type)}`;
  if (isSql(given)) return add(termSql(termOf(given), scope).sql);
  const value = coerceForWrite(given, name, type, dialect);
  return add(dialect.operand(value, type, bind));
}

/** Orders the assignments so that no column is read after it has been set, where MySQL would give its new value. */
function inSafeOrder(assignments: readonly Assignment[], writer: Writer): readonly Assignment[] {
  if (!writer.dialect.lacks.includes('simultaneous assignments') || !assignments.some(({ reads }) => reads))
    return assignments;
  const isRead = ({ name }: Assignment, by: Assignment): boolean =>
    by.name !== name && new RegExp(`(?<![\\w$])${RegExp.escape(name)}(?![\\w$])`, 'i').test(by.reads);
  const next = assignments.find((each) => !assignments.some((other) => isRead(each, other)));
  if (!next)
    writer.require(
      'simultaneous assignments',
      'These values refer to one another. Read the row first, and pass plain values.',
    );
  return [
    next!,
    ...inSafeOrder(
      assignments.filter((each) => each !== next),
      writer,
    ),
  ];
}

interface Assignment {
  readonly name: string;
  readonly sql: string;
  /** The SQL of the value, if it is an expression. */
  readonly reads: string;
}

/** The column whose value is added to it or subtracted from it, and does not replace it. */
export interface Addition {
  readonly column: string;
  readonly sign: '+' | '-';
}

/** Writes what follows SET. */
export function assignmentsSql(table: string, values: Assignments, scope: Scope, addition?: Addition): string {
  const assignments = Object.entries(values).map(([name, given]): Assignment => {
    const column = columnToWrite(scope.writer, table, name);
    const sql =
      name === addition?.column
        ? additionSql(column, given, addition.sign, scope)
        : assignmentSql(column, given, scope);
    return { name, sql, reads: isSql(given) ? sql : '' };
  });
  return inSafeOrder(assignments, scope.writer)
    .map(({ sql }) => sql)
    .join(', ');
}
