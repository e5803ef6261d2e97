// Compares times on an engine that has no time type (SQLite), where each program stores them in a format of its own.
import { types } from 'node:util';
import type { TimeKind, ValueType } from '../../dialects/index.js';
import type { Value } from '../description.js';
import type { TypedSql } from './scope.js';
import type { Select } from './selects.js';
import type { Writer } from './writer.js';

const INSTANT: ValueType = { kind: 'instant' };

export const isTime = (kind: ValueType['kind']): kind is TimeKind => kind === 'date' || kind === 'instant';

/** Converts a time to the one format that both the engine's date functions and the framework's decoders read. */
export function normalized({ sql, type }: TypedSql, { dialect: { times } }: Writer): string {
  return times && isTime(type.kind) ? times.normalize(sql, type.kind) : sql;
}

/** Like `normalized`, but a value that is not a time stays as it is stored, and does not become null. */
export function normalizedOrStored(time: TypedSql, writer: Writer): string {
  return `coalesce(${normalized(time, writer)}, ${time.sql})`;
}

export function sortKey({ sql, type }: TypedSql, { dialect: { times } }: Writer): string {
  return times ? times.sortKey(sql, type) : sql;
}

/** Whether the column has been seen to hold times in a format other than the framework's. */
export function hasForeignTimeFormat({ stored }: ValueType): boolean {
  return stored !== undefined && stored.layout !== 'own';
}

/** Returns a GROUP BY key that is equal for equal times, whatever format each row stores. */
export function groupKey(fragment: TypedSql, writer: Writer): string {
  return hasForeignTimeFormat(fragment.type) ? normalizedOrStored(fragment, writer) : fragment.sql;
}

/** Returns SQL that tests whether a column holds the time `value`. The column may have more fractional digits. */
export function sameTimeSql(column: TypedSql, value: string, writer: Writer): string {
  return `substr(${normalized(column, writer)}, 1, length(${value})) = ${value}`;
}

/** Treats a text or untyped column as a time when it is compared with `Date`s. Many programs keep times in those. */
export function inferTimeType(left: TypedSql, values: readonly Value[], { dialect }: Writer): TypedSql {
  if (!dialect.times) return left;
  const { kind, stored } = left.type;
  const isUntyped = kind === 'text' || kind === 'other';
  // Another program may keep times of day in a `date` column, so text that has one is not cut to its day.
  const hasClock = (value: Value): boolean => typeof value === 'string' && value.length > 10;
  if (kind === 'date' && hasForeignTimeFormat(left.type) && values.some(hasClock))
    return { ...left, type: { ...INSTANT, stored } };
  return isUntyped && values.every(types.isDate) ? { ...left, type: INSTANT } : left;
}

/** Applies `compare` to the normalized time, and adds wider bounds on the stored value so that an index is used. */
export function timeCondition(
  left: TypedSql,
  operator: string,
  values: readonly Value[],
  { dialect: { times }, bind }: Writer,
  compare: (sql: string) => string,
): string {
  const { sql, type, computed } = left;
  if (!times || !isTime(type.kind)) return compare(sql);
  const exact = compare(times.normalize(sql, type.kind));
  if (computed || operator === '<>') return exact;
  const timestamps = values.map((value) => new Date(value as Date | string).getTime());
  const first = timestamps.reduce((a, b) => Math.min(a, b));
  const last = timestamps.reduce((a, b) => Math.max(a, b));
  const parts = [exact];
  if (!operator.startsWith('>')) parts.unshift(times.until(sql, last, type, bind));
  if (!operator.startsWith('<')) parts.unshift(times.from(sql, first, type, bind));
  return `(${parts.join(' and ')})`;
}

/** Returns the kind of time to normalize both sides of a comparison to, or `undefined` if they need no normalizing. */
function commonKind(left: ValueType, right: ValueType | undefined, operator: string): TimeKind | undefined {
  if (!right || !isTime(left.kind) || !isTime(right.kind)) return undefined;
  if (left.kind !== right.kind) return 'instant';
  // Columns in the framework's own format are compared as stored, since a join on normalized values uses no index.
  const areOurs = left.stored?.layout === 'own' && right.stored?.layout === 'own';
  return areOurs && (operator === '=' || operator === 'in') ? undefined : left.kind;
}

export function compareTerms(
  left: TypedSql,
  operator: string,
  right: TypedSql,
  { dialect: { times } }: Writer,
): string {
  const kind = times && commonKind(left.type, right.type, operator);
  if (!kind) return `${left.sql} ${operator} ${right.sql}`;
  const first = times.normalize(left.sql, kind);
  const second = times.normalize(right.sql, kind);
  if (operator !== '=') return `${first} ${operator} ${second}`;
  // Both columns get bounds, so that a join can use an index of either table.
  const bounds = [times.near(left.sql, left.type, second), times.near(right.sql, right.type, first)];
  return `(${[`${first} = ${second}`, ...bounds].filter(Boolean).join(' and ')})`;
}

/** Returns the two sides of a comparison with a subquery, with the times of both in one format. */
export function alignedWithQuery(
  left: readonly TypedSql[],
  operator: string,
  { sql, outputs }: Select,
  { dialect: { times } }: Writer,
): { columns: string[]; query: string } {
  const kinds = left.map(({ type }, index) => times && commonKind(type, outputs[index]?.type, operator));
  const aligned = (parts: readonly string[]): string[] =>
    parts.map((part, index) => (kinds[index] ? times!.normalize(part, kinds[index]) : part));
  const columns = aligned(left.map((each) => each.sql));
  if (!kinds.some(Boolean)) return { columns, query: sql };
  const names = outputs.map((_, index) => `v${index}`);
  const list = aligned(names).join(', ');
  return {
    columns,
    query: `with phenomine_times(${names.join(', ')}) as (${sql}) select ${list} from phenomine_times`,
  };
}
