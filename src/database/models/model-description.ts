// Adds what a model means to the description of a query, so that it holds wherever the query is used.
import { columnTerm, invalidQuery } from '../query/arguments.js';
import {
  columnNamed,
  EMPTY_QUERY,
  unionOf,
  type Filter,
  type JoinDescription,
  type Ordering,
  type QueryDescription,
  type Selection,
  type Source,
} from '../query/description.js';
import { nameOf } from '../query/sql/selects.js';
import type { ModelTable } from './model-table.js';

/** Which of a table's rows a query sees. */
export interface Visibility {
  readonly isScoped: boolean;
  readonly trashed: 'exclude' | 'include' | 'only';
}

export const DEFAULT_VISIBILITY: Visibility = { isScoped: true, trashed: 'exclude' };

function filtersOf({ scope, timestamps: { onDelete } }: ModelTable, { isScoped, trashed }: Visibility): Filter[] {
  const filters: Filter[] = isScoped && scope ? [scope] : [];
  if (onDelete === undefined || trashed === 'include') return filters;
  return [...filters, { kind: 'null', left: columnNamed(onDelete), not: trashed === 'only' }];
}

/** Returns the table of this name on the same connection as `neighbour`. */
export function tableBeside(neighbour: ModelTable, name: string): ModelTable | undefined {
  return neighbour.lookup.table(neighbour.id.slice(0, -neighbour.name.length) + name);
}

/** Replaces a table with the rows that meet the filters. Unlike a WHERE clause, that keeps an outer join an outer join. */
function filteredSource({ qualifier }: ModelTable, { from, alias }: Source, filters: readonly Filter[]): Source {
  return { from: { ...EMPTY_QUERY, source: { from }, filters }, alias: alias ?? qualifier };
}

/** `public.tickets` and `Tickets` may be the table of the model for `tickets`, but only the database knows. */
function refuseOtherSpelling(table: ModelTable, given: string): void {
  const { name } = columnTerm(given);
  const meant = tableBeside(table, name) ?? tableBeside(table, name.toLowerCase());
  if (!meant || filtersOf(meant, DEFAULT_VISIBILITY).length + (meant.definition.hidden?.length ?? 0) === 0) return;
  throw invalidQuery(
    `A join of "${given}" would not have the scope, soft deletes and hidden columns of ${meant.label}.`,
    `Write "${meant.name}". If it is another table, join a subquery that reads it.`,
  );
}

/** Replaces a joined table with the rows that its own model sees. */
function filteredJoin(table: ModelTable, join: JoinDescription): JoinDescription {
  const { from } = join.source;
  if (typeof from !== 'string') return join;
  const joined = tableBeside(table, from);
  if (!joined) refuseOtherSpelling(table, from);
  const filters = joined ? filtersOf(joined, DEFAULT_VISIBILITY) : [];
  return filters.length === 0 ? join : { ...join, source: filteredSource(joined!, join.source, filters) };
}

/** Makes a sort by `created_at` mean the column that is selected, even if a joined table has one too. */
function ownOrder({ schema, qualifier }: ModelTable, columns: readonly Selection[], order: Ordering): Ordering {
  const { term } = order;
  if (term.kind !== 'column' || term.table !== undefined || !Object.hasOwn(schema.columns, term.name)) return order;
  const isSelected = columns.some((each) => !each.term && each.table === qualifier);
  const isAlias = columns.some((each) => each.term && nameOf(each) === term.name);
  return isSelected && !isAlias ? { ...order, term: { ...term, table: qualifier } } : order;
}

/** Returns the columns with each `*` meaning the model's own, so that a joined table's `id` cannot replace a row's. */
export function withOwnStar({ qualifier }: ModelTable, columns: readonly Selection[]): Selection[] {
  const star = { table: qualifier };
  return columns.length === 0 ? [star] : columns.map((each) => (each.term || each.table ? each : star));
}

export function describe(
  table: ModelTable,
  query: QueryDescription,
  visibility: Visibility,
  counts: readonly Selection[],
): QueryDescription {
  const { joins } = query;
  const columns =
    joins.length + counts.length === 0 ? query.columns : [...withOwnStar(table, query.columns), ...counts];
  const filters = unionOf(query).length > 0 ? [] : filtersOf(table, visibility);
  const described = { ...query, columns, filters, timestamps: table.timestamps };
  if (joins.length === 0) return described;
  const isOuter = filters.length > 0 && joins.some(({ type }) => type === 'right' || type === 'full');
  return {
    ...described,
    ...(isOuter && { source: filteredSource(table, query.source!, filters), filters: [] }),
    joins: joins.map((join) => filteredJoin(table, join)),
    orders: query.orders.map((order) => ownOrder(table, columns, order)),
  };
}
