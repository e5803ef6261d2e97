// Compares a term with values, which are first coerced to its type.
import { types } from 'node:util';
import type { Comparison, Operands, ValueType } from '../../dialects/index.js';
import { checkValue, describeTerm, formatValue, invalidQuery } from '../arguments.js';
import { coerce, expectedValue, isWholeNumber } from '../coercion.js';
import type { Condition, Term, Value } from '../description.js';
import type { Scope, TypedSql } from './scope.js';
import { termSql } from './terms.js';
import { inferTimeType, sortKey, timeCondition } from './times.js';
import type { Writer } from './writer.js';

export const ALWAYS = '1 = 1';
export const NEVER = '1 = 0';

const INTEGER: ValueType = { kind: 'integer' };
/** The engines also read a date with slashes or without leading zeros, and a zone after a space. */
const LOOSE_TIME = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T](\d\d?)(:[\d:.]+) ?(?:UTC|(Z|[+-][\d:]+))?)?$/;

export const negated = (sql: string, not: boolean): string => (not ? `not (${sql})` : sql);

export function comparable(term: Term, scope: Scope): TypedSql {
  const left = termSql(term, scope);
  if (left.type.kind !== 'json') return left;
  throw invalidQuery(
    `${describeTerm(term)} is JSON, which each engine compares in its own way.`,
    'Use whereJson() or whereJsonContains().',
  );
}

function inIsoSpelling(value: NonNullable<Value>, { kind }: ValueType): NonNullable<Value> {
  const parts = typeof value === 'string' && (kind === 'date' || kind === 'instant') && LOOSE_TIME.exec(value);
  if (!parts) return value;
  const [month, day, hours] = parts.slice(2, 5).map((part) => part?.padStart(2, '0'));
  return `${parts[1]}-${month}-${day}${hours === undefined ? '' : ` ${hours}${parts[5]}${parts[6] ?? ''}`}`;
}

/** Returns what to compare in order to compare a term with a value, or `undefined` if no row can have that value. */
export function operandsOf(
  { sql, type }: TypedSql,
  operator: Comparison,
  value: Value,
  { dialect }: Writer,
): Operands | undefined {
  const isInfinite = value === Infinity || value === -Infinity;
  const coerced = isInfinite ? undefined : coerce(inIsoSpelling(value!, type), type, dialect);
  // MySQL and SQLite keep a boolean as an integer, which can be any number.
  const number = type.kind === 'boolean' && coerced === undefined ? coerce(value!, INTEGER, dialect) : undefined;
  if (number !== undefined) return { sql: dialect.asInteger(sql), type: INTEGER, values: [number] };
  const foreign = dialect.foreignOperands({ sql, type }, operator, value, coerced);
  if (foreign) return foreign;
  const needsWhole = type.kind === 'integer' && (operator === '=' || operator === '<>') && !dialect.dynamicTypes;
  return coerced === undefined || (needsWhole && !isWholeNumber(coerced))
    ? undefined
    : { sql, type, values: [coerced] };
}

/** Throws for an infinite number, unless the term's type can hold it. */
function checkedOperandsOf(term: Term, ...args: Parameters<typeof operandsOf>): Operands | undefined {
  const operands = operandsOf(...args);
  if (!operands) checkValue(args[2], term);
  return operands;
}

function comparisonSql(left: TypedSql, operator: Comparison, { values, ...side }: Operands, writer: Writer): string {
  const { dialect, bind } = writer;
  const compare = (sql: string): string =>
    values.length === 1
      ? `${sql} ${operator} ${dialect.operand(values[0], side.type, bind, sql)}`
      : negated(dialect.inList(sql, values, side.type, bind), operator === '<>');
  return timeCondition({ ...left, ...side }, operator, values as Value[], writer, compare);
}

export function valueSql(
  { left: term, operator, value }: Condition & { kind: 'value' | 'position' },
  scope: Scope,
): string {
  const { writer } = scope;
  const left = inferTimeType(comparable(term, scope), [value], writer);
  const operands = checkedOperandsOf(term, left, operator, value, writer);
  if (operands) return comparisonSql(left, operator, operands, writer);
  if (operator === '<>') return `${left.sql} is not null`;
  if (operator === '=' || writer.connection.target.settings['refusesInvalidBounds'] !== true) return NEVER;
  throw invalidQuery(
    `${describeTerm(term)} cannot hold ${formatValue(value)}, so that cannot be the end of a range.`,
    `Pass ${expectedValue(left.type)}.`,
  );
}

export function inListSql({ left: term, values, not }: Condition & { kind: 'list' }, scope: Scope): string {
  if (values.length === 0) return not ? ALWAYS : NEVER;
  const { writer } = scope;
  const operator = not ? '<>' : '=';
  const left = inferTimeType(comparable(term, scope), values, writer);
  const found = values
    .map((value) => checkedOperandsOf(term, left, operator, value, writer))
    .filter((each) => each !== undefined);
  if (found.length === 0) return not ? `${left.sql} is not null` : NEVER;
  // A long list is bound as one value, so its items must be of one type.
  const items = found.flatMap((operands) => operands.values.map((value) => ({ operands, value })));
  const lists = Map.groupBy(items, ({ operands, value }) => operands.type.kind + String(types.isUint8Array(value)));
  const parts = [...lists.values()].map((list) =>
    comparisonSql(left, operator, { ...list[0]!.operands, values: list.map(({ value }) => value) }, writer),
  );
  return parts.length === 1 ? parts[0]! : `(${parts.join(not ? ' and ' : ' or ')})`;
}

/** Compares a sort key with a cursor's value. Where a column can hold anything, that value is just as it was stored. */
export function positionSql(condition: Condition & { kind: 'value' | 'position' }, scope: Scope): string {
  const { writer } = scope;
  const { dialect, bind } = writer;
  if (!dialect.dynamicTypes) return valueSql(condition, scope);
  const left = termSql(condition.left, scope);
  const position = dialect.operand(condition.value, left.type, bind);
  return `${sortKey(left, writer)} ${condition.operator} ${sortKey({ ...left, sql: position }, writer)}`;
}
