import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { columnTerm, invalidQuery } from './arguments.js';
import { coerce } from './coercion.js';
import { InvalidCursorError, readCursor, writeCursor, type Cursor } from './cursor.js';
import {
  all,
  any,
  isAggregated,
  type Condition,
  type Ordering,
  type QueryDescription,
  type Term,
  type Value,
} from './description.js';
import { PageUrl, pageSize, type PageSettings } from './page-url.js';
import { primaryKeysOf, withTieBreakers } from './pagination.js';
import { read } from './reads.js';
import type { Scope } from './sql/scope.js';
import { fromSql, nameOf } from './sql/selects.js';
import { termSql } from './sql/terms.js';

export interface CursorOptions extends PageSettings {
  /** Defaults to the URL's `cursor` parameter. `null` selects the first page. */
  readonly cursor?: string | null | undefined;
  /** A column that is unique in the result, to break ties in place of the tables' primary keys. */
  readonly key?: string | undefined;
}

/** One page of rows, with the cursors and URLs of the previous and next pages. */
export interface CursorPage<T> {
  path: string;
  per_page: number;
  prev_cursor: string | null;
  next_cursor: string | null;
  prev_page_url: string | null;
  next_page_url: string | null;
  data: T[];
}

const positionName = (index: number): string => `cursor_position_${index}`;

/** Returns an ordering in which no two rows tie. Aliases are resolved, because WHERE cannot refer to them. */
function totalOrder(query: QueryDescription, scope: Scope, key: string | undefined): Ordering[] {
  if (
    isAggregated(query) ||
    (key === undefined &&
      !scope.relations.every(({ columns }) => columns.length === 0 || columns.some(({ primary }) => primary)))
  ) {
    throw invalidQuery(
      'cursorPaginate() needs rows that have a primary key.',
      'Name a unique column with { key }. Make a grouped or distinct query the subquery of from() first.',
    );
  }
  const orders = query.orders.map(({ term, direction }) => {
    const name = term.kind === 'column' && term.table === undefined && term.name;
    return { term: query.columns.findLast((each) => each.term && nameOf(each) === name)?.term ?? term, direction };
  });
  return withTieBreakers({ ...query, orders }, key === undefined ? primaryKeysOf(scope) : [columnTerm(key)], scope);
}

/** Returns the condition for the rows that sort after the row with these values. */
function afterCursor(orders: readonly Ordering[], values: readonly Value[], scope: Scope): Condition {
  const steps = orders.map(({ term: left, direction }, index) => {
    const value = values[index]!;
    const { type, nullable } = termSql(left, scope);
    const isNull: Condition = { kind: 'null', left, not: false };
    if (value === null)
      return { equal: isNull, after: direction === 'asc' ? { ...isNull, not: true } : any(), reached: all() };
    if (coerce(value, type, scope.writer.dialect) === undefined) throw new InvalidCursorError();
    const is = (operator: '=' | '>' | '>=' | '<' | '<='): Condition => ({ kind: 'position', left, operator, value });
    if (direction === 'asc') return { equal: is('='), after: is('>'), reached: is('>=') };
    return { equal: is('='), after: nullable ? any(is('<'), isNull) : is('<'), reached: nullable ? all() : is('<=') };
  });
  const later = any(...steps.map(({ after }, index) => all(...steps.slice(0, index).map(({ equal }) => equal), after)));
  // `reached` is logically redundant, but it lets the engine start an index scan at the cursor.
  return steps.length > 1 ? all(steps[0]!.reached, later) : later;
}

export async function cursorPaginate(
  connection: Connection,
  query: QueryDescription,
  options: CursorOptions,
): Promise<CursorPage<Row>> {
  const perPage = pageSize(query, options, 'cursorPaginate');
  const pageUrl = new PageUrl(options.url, 'cursor');
  const text = options.cursor === undefined ? pageUrl.currentValue : options.cursor;
  let orders: Ordering[] = [];
  let cursor: Cursor | undefined;

  const rows = await read(connection, (writer) => {
    const { scope } = fromSql(query, writer);
    orders = totalOrder(query, scope, options.key);
    cursor = text ? readCursor(text, orders) : undefined;
    const reverse = ({ term, direction }: Ordering): Ordering => ({
      term,
      direction: direction === 'asc' ? 'desc' : 'asc',
    });
    const scanOrder = cursor?.side === 'before' ? orders.map(reverse) : orders;
    const positions = orders.map(({ term: of }, index) => ({
      term: { kind: 'position', of } satisfies Term,
      alias: positionName(index),
    }));
    return {
      ...query,
      columns: [...(query.columns.length > 0 ? query.columns : [{ table: undefined }]), ...positions],
      where: cursor ? all(query.where ?? all(), afterCursor(scanOrder, cursor.values, scope)) : query.where,
      orders: scanOrder,
      limit: perPage + 1,
    };
  });

  const backwards = cursor?.side === 'before';
  const hasMore = rows.splice(perPage).length > 0;
  if (backwards) rows.reverse();
  const at = (row: Row | undefined, side: Cursor['side']): string | null =>
    row ? writeCursor({ side, values: orders.map((_, index) => row[positionName(index)] as Value) }, orders) : null;
  const previous = (backwards ? hasMore : cursor) ? at(rows[0], 'before') : null;
  const next = backwards || hasMore ? at(rows.at(-1), 'after') : null;
  for (const row of rows) orders.forEach((_, index) => delete row[positionName(index)]);
  return {
    path: pageUrl.path,
    per_page: perPage,
    prev_cursor: previous,
    next_cursor: next,
    prev_page_url: previous && pageUrl.linkTo(previous),
    next_page_url: next && pageUrl.linkTo(next),
    data: rows,
  };
}
