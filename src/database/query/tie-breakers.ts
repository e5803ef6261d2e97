// Unless a query's order has no ties, a row could be on two pages or on none.
import type { Connection } from '../connection/index.js';
import { isAggregated, unionOf, type Ordering, type QueryDescription, type Term } from './description.js';
import { mentions } from './fragment-text.js';
import type { Scope } from './sql/scope.js';
import { expandStars, isUnnamed, selectSql } from './sql/selects.js';
import { fromSql } from './sql/sources.js';
import { writeAndRun } from './sql/writer.js';

export function primaryKeysOf({ relations }: Scope): Term[] {
  return relations.flatMap(({ name: table, columns }) =>
    columns.filter(({ primary }) => primary).map(({ name }): Term => ({ kind: 'column', table, name })),
  );
}

/** Appends `keys` to the query's ordering. They take its last direction, so that one index can serve the whole sort. */
export function withTieBreakers({ orders }: QueryDescription, keys: readonly Term[], scope: Scope): Ordering[] {
  const same = (key: Term, term: Term): boolean =>
    key.kind === 'column' && term.kind === 'column'
      ? key.name === term.name && (key.table === term.table || scope.relations.length === 1)
      : key === term;
  const added = keys.filter((key) => !orders.some(({ term }) => same(key, term)));
  return [...orders, ...added.map((term) => ({ term, direction: orders.at(-1)?.direction ?? 'asc' }))];
}

const hasDistinctFragment = (query: QueryDescription): boolean =>
  query.columns.some(({ term }) => mentions(term, /^\s*distinct\b(?!\s+on\b)/i));

/** Returns the terms that identify a result row, as far as the builder knows them. */
function uniqueTermsOf(query: QueryDescription, scope: Scope): readonly Term[] {
  if (hasDistinctFragment(query)) return [];
  if (!isAggregated(query)) return primaryKeysOf(scope);
  if (!query.distinct) return query.groups.filter((term) => !mentions(term, /\b(?:rollup|cube|sets)\b/i));
  return expandStars(query.columns, scope)
    .filter((each) => !isUnnamed(each))
    .map(({ term }) => term);
}

/** Whether rows can tie in all of those terms. An unsorted query is left alone, since it may rely on its subquery's order. */
function mayStillTie(query: QueryDescription, { relations }: Scope, orders: readonly Ordering[]): boolean {
  if (hasDistinctFragment(query) || (query.distinct && query.columns.some(isUnnamed))) return true;
  const hasKeylessSubquery = relations.some(
    ({ table, columns }) => table === undefined && !columns.some(({ primary }) => primary),
  );
  return hasKeylessSubquery && !isAggregated(query) && (orders.length > 0 || unionOf(query).length > 0);
}

/** Asks the database for the result's columns, and returns each that can be sorted as its number in the select list. */
async function resultColumnsOf(connection: Connection, query: QueryDescription): Promise<Term[]> {
  const { dialect } = connection;
  const probe = { ...query, orders: [], lock: undefined, limit: dialect.queries.dynamicTypes ? 1 : 0 };
  const result = await writeAndRun(
    connection,
    (writer) => writer.finish(selectSql(probe, writer).sql),
    (statement) => connection.withoutQueryListener(() => connection.execute(statement)),
  );
  return dialect.queries
    .sortableColumns(result)
    .flatMap((isSortable, index): Term[] =>
      isSortable ? [{ kind: 'fragment', text: [String(index + 1)], values: [] }] : [],
    );
}

/** Returns the query's order, followed by whatever makes it the same for every page. */
export async function stableOrder(connection: Connection, query: QueryDescription): Promise<Ordering[]> {
  return writeAndRun(
    connection,
    (writer) => {
      const { scope } = fromSql(query, writer);
      const orders = withTieBreakers(query, uniqueTermsOf(query, scope), scope);
      return { orders, mayTie: mayStillTie(query, scope, orders) };
    },
    async ({ orders, mayTie }) => {
      const columns = mayTie ? await resultColumnsOf(connection, query) : [];
      return [...orders, ...columns.map((term): Ordering => ({ term, direction: 'asc', isComplete: true }))];
    },
  );
}
