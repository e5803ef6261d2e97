// Conditions on times, for an engine that stores a time in whichever way the program that wrote it chose.
import { types } from 'node:util';
import type { TimeKind, ValueType } from '../../dialects/index.js';
import type { Value } from '../description.js';
import type { Fragment } from './scope.js';
import type { Select } from './selects.js';
import type { Writer } from './writer.js';

const INSTANT: ValueType = { kind: 'instant' };

export const isTime = (kind: ValueType['kind']): kind is TimeKind => kind === 'date' || kind === 'instant';

/** The value in the one layout that the engine's own date functions, and our decoders, can be sure to read. */
export function normalized({ sql, type }: Fragment, { dialect: { times } }: Writer): string {
  return times && isTime(type.kind) ? times.normalize(sql, type.kind) : sql;
}

export function sortKey({ sql, type }: Fragment, { dialect: { times } }: Writer): string {
  return times ? times.sortKey(sql, type) : sql;
}

/** Whether its table has been seen to spell times in another way than ours. */
export function isForeign({ stored }: ValueType): boolean {
  return stored !== undefined && stored.layout !== 'own';
}

/** What is equal for two rows with the same value, however each spells it. */
export function groupKey(fragment: Fragment, writer: Writer): string {
  return isForeign(fragment.type) ? `coalesce(${normalized(fragment, writer)}, ${fragment.sql})` : fragment.sql;
}

/** Whether a column has the time that `value` was read from, which may have had more digits. */
export function readsAs(column: Fragment, value: string, writer: Writer): string {
  return `substr(${normalized(column, writer)}, 1, length(${value})) = ${value}`;
}

/** Many programs keep times in a column of text or of no type. Comparing one with a `Date` says that it is such. */
export function comparedWith(left: Fragment, values: readonly Value[], { dialect }: Writer): Fragment {
  const isUntyped = left.type.kind === 'text' || left.type.kind === 'other';
  return dialect.times && isUntyped && values.every(types.isDate) ? { ...left, type: INSTANT } : left;
}

/** What `compare` makes of the column, beside wider bounds on its stored values, which an index can serve. */
export function timeCondition(
  left: Fragment,
  operator: string,
  values: readonly Value[],
  { dialect: { times }, bind }: Writer,
  compare: (sql: string) => string,
): string {
  const { sql, type, computed } = left;
  if (!times || !isTime(type.kind)) return compare(sql);
  const exact = compare(times.normalize(sql, type.kind));
  if (computed || operator === '<>') return exact;
  const moments = values.map((value) => new Date(value as Date | string).getTime());
  const [first, last] = [Math.min, Math.max].map((pick) => moments.reduce((a, b) => pick(a, b)));
  const parts = [exact];
  if (!operator.startsWith('>')) parts.unshift(times.until(sql, last!, type, bind));
  if (!operator.startsWith('<')) parts.unshift(times.from(sql, first!, type, bind));
  return `(${parts.join(' and ')})`;
}

/** The kind as which two sides must be normalized before they are compared, if they must. */
function commonKind(left: ValueType, right: ValueType | undefined, operator: string): TimeKind | undefined {
  if (!right || !isTime(left.kind) || !isTime(right.kind)) return undefined;
  if (left.kind !== right.kind) return 'instant';
  // A join on normalized values could use no index.
  const areOurs = left.stored?.layout === 'own' && right.stored?.layout === 'own';
  return areOurs && (operator === '=' || operator === 'in') ? undefined : left.kind;
}

export function compareTerms(
  left: Fragment,
  operator: string,
  right: Fragment,
  { dialect: { times } }: Writer,
): string {
  const kind = times && commonKind(left.type, right.type, operator);
  if (!kind) return `${left.sql} ${operator} ${right.sql}`;
  const [first, second] = [times.normalize(left.sql, kind), times.normalize(right.sql, kind)];
  if (operator !== '=') return `${first} ${operator} ${second}`;
  // Both ways round, so that a join can use an index of either table.
  const bounds = [times.near(left.sql, left.type, second), times.near(right.sql, right.type, first)];
  return `(${[`${first} = ${second}`, ...bounds].filter(Boolean).join(' and ')})`;
}

/** The two sides of a comparison with a subquery, with the times of both in one layout. */
export function alignedWithQuery(
  left: readonly Fragment[],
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
