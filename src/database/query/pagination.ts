import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { invalidQuery } from './arguments.js';
import type { QueryDescription } from './description.js';
import { mentions } from './fragment-text.js';
import { PageUrl, pageSize, type PageSettings } from './page-url.js';
import { aggregate, read } from './reads.js';
import { stableOrder } from './tie-breakers.js';

/** The options of `paginate()`. */
export interface PageOptions extends PageSettings {
  /** Defaults to the URL's `page` parameter. Anything but a whole number above 0 means page 1. */
  readonly page?: number | string | undefined;
}

/** One page of rows, ready to be sent as JSON. */
export interface Page<T> {
  path: string;
  current_page: number;
  last_page: number;
  per_page: number;
  total: number;
  first_page_url: string;
  last_page_url: string;
  prev_page_url: string | null;
  next_page_url: string | null;
  /** The positions of the page's first and last rows, counted from 1. Both are null on an empty page. */
  from: number | null;
  to: number | null;
  data: T[];
  /** Links to the first page, the last page, and up to three pages on each side of this one. */
  links: { url: string; label: number }[];
}

const LINK_OFFSETS = [-3, -2, -1, 0, 1, 2, 3];

export function refuseRandomOrder({ orders }: QueryDescription, method: string): void {
  if (!orders.some(({ term }) => term.kind === 'random' || mentions(term, /\brand(?:om)?\(\s*\)/i))) return;
  throw invalidQuery(
    `${method}() cannot follow inRandomOrder(), because each page would have its own order.`,
    'Use limit().',
  );
}

export async function paginate(
  connection: Connection,
  query: QueryDescription,
  options: PageOptions,
): Promise<Page<Row>> {
  const perPage = pageSize(query, options, 'paginate');
  refuseRandomOrder(query, 'paginate');
  const total = (await aggregate(connection, { ...query, lock: undefined }, 'count')) as number;
  return pageOf(options, perPage, total, async (offset) => {
    // A single row has no ties. It may come from a fragment that aggregates, and then has no key to sort by.
    const orders = total > 1 ? await stableOrder(connection, query) : query.orders;
    return read(connection, { ...query, orders, limit: perPage, offset });
  });
}

/** Works out which page is asked for, reads its rows, and adds the links. */
export async function pageOf<T>(
  options: PageOptions,
  perPage: number,
  total: number,
  rowsFrom: (offset: number) => Promise<T[]>,
): Promise<Page<T>> {
  const pageUrl = new PageUrl(options.url, 'page');
  const requested = String(options.page ?? pageUrl.currentValue);
  const page = /^\d{1,15}$/.test(requested) ? Math.max(1, Number(requested)) : 1;
  const offset = (page - 1) * perPage;
  const data = offset >= total ? [] : await rowsFrom(offset);

  const last = Math.max(1, Math.ceil(total / perPage));
  const near = LINK_OFFSETS.map((step) => page + step).filter((number) => number > 1 && number < last);
  return {
    path: pageUrl.path,
    current_page: page,
    last_page: last,
    per_page: perPage,
    total,
    first_page_url: pageUrl.linkTo(1),
    last_page_url: pageUrl.linkTo(last),
    prev_page_url: page > 1 ? pageUrl.linkTo(Math.min(page - 1, last)) : null,
    next_page_url: page < last ? pageUrl.linkTo(page + 1) : null,
    from: data.length > 0 ? offset + 1 : null,
    to: data.length > 0 ? offset + data.length : null,
    data,
    links: [...new Set([1, ...near, last])].map((label) => ({ url: pageUrl.linkTo(label), label })),
  };
}
