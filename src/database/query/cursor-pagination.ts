import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { readCursor, writeCursor, type Cursor } from './cursor.js';
import type { QueryDescription } from './description.js';
import { readSlice } from './keyset.js';
import { PageUrl, pageSize, type PageSettings } from './page-url.js';
import { refuseRandomOrder } from './pagination.js';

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

export async function cursorPaginate(
  connection: Connection,
  query: QueryDescription,
  options: CursorOptions,
): Promise<CursorPage<Row>> {
  const perPage = pageSize(query, options, 'cursorPaginate');
  refuseRandomOrder(query, 'cursorPaginate');
  const pageUrl = new PageUrl(options.url, 'cursor');
  const text = options.cursor === undefined ? pageUrl.currentValue : options.cursor;
  let cursor: Cursor | undefined;
  const { rows, orders, hasMore, positionOf } = await readSlice(
    connection,
    query,
    { size: perPage, key: options.key },
    (sorted) => {
      cursor = text ? readCursor(text, sorted) : undefined;
      return cursor;
    },
  );

  const backwards = cursor?.side === 'before';
  const cursorAt = (end: 'first' | 'last'): string | null =>
    rows.length > 0
      ? writeCursor({ side: end === 'first' ? 'before' : 'after', values: positionOf(end) }, orders)
      : null;
  const previous = (backwards ? hasMore : cursor) ? cursorAt('first') : null;
  const next = backwards || hasMore ? cursorAt('last') : null;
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
