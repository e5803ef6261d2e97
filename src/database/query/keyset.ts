// Keyset pagination: reads the rows that sort after a given row, by comparing with that row's values.
import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../connection/index.js';
import { isLongInteger, type Row } from '../dialects/index.js';
import { columnTerm, describeTerm, formatValue, invalidQuery } from './arguments.js';
import { InvalidCursorError, type Cursor } from './cursor.js';
import {
  all,
  any,
  isAggregated,
  type Condition,
  type Ordering,
  type QueryDescription,
  type Selection,
  type Term,
  type Value,
} from './description.js';
import { mayName, mentions } from './fragment-text.js';
import { read } from './reads.js';
import { operandsOf } from './sql/comparisons.js';
import type { Scope } from './sql/scope.js';
import { isUnnamed, nameOf, withoutAlias } from './sql/selects.js';
import { fromSql } from './sql/sources.js';
import { termSql } from './sql/terms.js';
import { primaryKeysOf, withTieBreakers } from './tie-breakers.js';

/** MySQL sorts by only the start of a longer value, but compares all of it. */
const SORTED_LENGTH = 255;

const positionName = (index: number): string => `cursor_position_${index}`;
const exactName = (index: number): string => `cursor_exact_${index}`;

/** Returns the error that says why the query's rows cannot be read by keyset, if they cannot. */
export function keysetRefusal(
  query: QueryDescription,
  { relations }: Scope,
  key: string | undefined,
): Error | undefined {
  const hasKey = relations.every(
    ({ columns, isOpen }) => !isOpen && (columns.length === 0 || columns.some(({ primary }) => primary)),
  );
  // The cursor's condition would change the rows that a window function sees.
  const needsAllRows = [...query.columns, ...query.orders].some(({ term }) => mentions(term, /\b(?:over|distinct)\b/i));
  if (isAggregated(query) || needsAllRows || (key === undefined && !hasKey)) {
    return invalidQuery(
      'cursorPaginate() needs rows that have a primary key.',
      'Name a unique column with { key }. If the query is grouped or distinct, or has a window function, make it the subquery of from() first.',
    );
  }
  const isHidden = ({ term, isComplete }: Ordering): boolean =>
    isComplete === true ||
    (term.kind === 'column' && query.columns.some((each) => isUnnamed(each) && mayName(each.term, term.name)));
  if (!query.orders.some(isHidden)) return undefined;
  return invalidQuery(
    'cursorPaginate() cannot sort by a direction or an alias that is inside a fragment.',
    "Write orderBy(sql`…`, 'desc'), or sql`…`.as('name').",
  );
}

/** Returns an ordering in which no two rows tie. Aliases are resolved, because WHERE cannot refer to them. */
function totalOrder(query: QueryDescription, scope: Scope, key: string | undefined): Ordering[] {
  const refusal = keysetRefusal(query, scope, key);
  if (refusal) throw refusal;
  const orders = query.orders.map(({ term, direction }) => ({ term: withoutAlias(query, term), direction }));
  return withTieBreakers({ ...query, orders }, key === undefined ? primaryKeysOf(scope) : [columnTerm(key)], scope);
}

/** Whether a value is of the term's type, and so can be compared with it. */
function fits(term: Term, value: Value, scope: Scope): boolean {
  if (value === null) return true;
  const left = termSql(term, scope);
  const { writer } = scope;
  if (value === Infinity || value === -Infinity) return false;
  // Such digits may have been read from an integer or from text, and the two sort apart.
  if (writer.dialect.dynamicTypes && left.type.kind === 'other' && isLongInteger(value)) return false;
  return operandsOf(left, '>', value, writer) !== undefined;
}

/** Returns the condition for the rows that sort after the row with these values. */
function afterCursor(orders: readonly Ordering[], values: readonly Value[], scope: Scope): Condition {
  const steps = orders.map(({ term: left, direction }, index) => {
    const value = values[index]!;
    const { nullable } = termSql(left, scope);
    const isNull: Condition = { kind: 'null', left, not: false };
    if (value === null)
      return { equal: isNull, after: direction === 'asc' ? { ...isNull, not: true } : any(), reached: all() };
    if (!fits(left, value, scope)) throw new InvalidCursorError();
    const is = (operator: '=' | '>' | '>=' | '<' | '<='): Condition => ({ kind: 'position', left, operator, value });
    if (direction === 'asc') return { equal: is('='), after: is('>'), reached: is('>=') };
    return { equal: is('='), after: nullable ? any(is('<'), isNull) : is('<'), reached: nullable ? all() : is('<=') };
  });
  const later = any(...steps.map(({ after }, index) => all(...steps.slice(0, index).map(({ equal }) => equal), after)));
  // `reached` is logically redundant, but it lets the engine start an index scan at the cursor.
  return steps.length > 1 ? all(steps[0]!.reached, later) : later;
}

/** Returns the extra columns from which a row's cursor is made. */
function positionColumns(orders: readonly Ordering[], scope: Scope): Selection[] {
  return orders.flatMap(({ term: of }, index): Selection[] => {
    const position = { term: { kind: 'position', of }, alias: positionName(index) } as const;
    if (!scope.writer.dialect.sortsInexactly || termSql(of, scope).type.kind !== 'other') return [position];
    const when: Condition = { kind: 'term', left: of, operator: '<>', right: position.term };
    const branches = [{ when, result: { kind: 'value', value: false } }] as const;
    return [
      position,
      { term: { kind: 'case', branches, otherwise: { kind: 'value', value: true } }, alias: exactName(index) },
    ];
  });
}

export interface Slice {
  /** In the query's own order, even if they were read backwards. */
  readonly rows: Row[];
  readonly orders: readonly Ordering[];
  /** Whether there are more rows in the direction of reading. */
  readonly hasMore: boolean;
  /** Returns the sort values of the first or the last row. Throws if reading could not go on from that row. */
  readonly positionOf: (end: 'first' | 'last') => Value[];
}

/** Reads up to `size` rows from where the result of `cursorFor` points, or else from the start. */
export async function readSlice(
  connection: Connection,
  query: QueryDescription,
  { size, key }: { readonly size: number; readonly key?: string | undefined },
  cursorFor: (orders: readonly Ordering[]) => Cursor | undefined,
): Promise<Slice> {
  let plan!: { scope: Scope; orders: Ordering[]; backwards: boolean; extras: Selection[] };
  const found = await read(connection, (writer) => {
    const { scope } = fromSql(query, writer);
    const orders = totalOrder(query, scope, key);
    const cursor = cursorFor(orders);
    plan = { scope, orders, backwards: cursor?.side === 'before', extras: positionColumns(orders, scope) };
    const reverse = ({ term, direction }: Ordering): Ordering => ({
      term,
      direction: direction === 'asc' ? 'desc' : 'asc',
    });
    const scanOrder = plan.backwards ? orders.map(reverse) : orders;
    return {
      ...query,
      columns: [...(query.columns.length > 0 ? query.columns : [{ table: undefined }]), ...plan.extras],
      where: cursor ? all(query.where ?? all(), afterCursor(scanOrder, cursor.values, scope)) : query.where,
      orders: scanOrder,
      limit: size + 1,
    };
  });

  const { scope, orders, backwards, extras } = plan;
  const positions = found.map((row) => orders.map((_, index) => row[positionName(index)] as Value));
  const inexact = found.map((row) => orders.findIndex((_, index) => row[exactName(index)] === false));
  const rows = found.slice(0, size);
  for (const row of rows) for (const extra of extras) delete row[nameOf(extra as Selection & { term: Term })];

  const positionOf = (end: 'first' | 'last'): Value[] => {
    const at = (end === 'first') === backwards ? rows.length - 1 : 0;
    const values = positions[at]!;
    if ([at - 1, at + 1].some((near) => isDeepStrictEqual(positions[near], values))) {
      throw invalidQuery(
        `Reading cannot go on from a row, because another row has the same key: ${formatValue(values.at(-1))}.`,
        'Give cursorPaginate() a { key } that is unique in the result, or use paginate() or stream().',
      );
    }
    const isAmbiguous = (index: number): boolean =>
      scope.writer.dialect.sortsInexactly &&
      [at - 1, at + 1].some((near) => sharesSortedPart(values[index], positions[near]?.[index]));
    const bad = orders.findIndex(
      ({ term }, index) => inexact[at] === index || !fits(term, values[index]!, scope) || isAmbiguous(index),
    );
    if (bad < 0) return values;
    throw invalidQuery(
      `Reading cannot go on from the row where ${describeTerm(orders[bad]!.term)} is ${formatValue(values[bad])}.`,
      'A cursor cannot hold that value exactly. Sort by another column, or use paginate().',
    );
  };
  return { rows: backwards ? rows.toReversed() : rows, orders, hasMore: found.length > size, positionOf };
}

function sharesSortedPart(value: Value | undefined, other: Value | undefined): boolean {
  const [a, b] = [value, other].map((each) =>
    typeof each === 'string' || Buffer.isBuffer(each) ? each.toString() : '',
  );
  return (
    a!.length > SORTED_LENGTH &&
    a !== b &&
    a!.slice(0, SORTED_LENGTH).toLowerCase() === b!.slice(0, SORTED_LENGTH).toLowerCase()
  );
}
