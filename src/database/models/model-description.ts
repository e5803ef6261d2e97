// Adds what a model means to the description of a query, so that it holds wherever the query is used.
import {
  columnNamed,
  EMPTY_QUERY,
  unionOf,
  type Filter,
  type JoinDescription,
  type QueryDescription,
  type Selection,
} from '../query/description.js';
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

/** Replaces a joined table with the rows that its own model sees. A subquery keeps an outer join an outer join. */
function filteredJoin(table: ModelTable, join: JoinDescription): JoinDescription {
  const { from, alias } = join.source;
  const joined = typeof from === 'string' ? tableBeside(table, from) : undefined;
  const filters = joined ? filtersOf(joined, DEFAULT_VISIBILITY) : [];
  if (filters.length === 0) return join;
  return {
    ...join,
    source: { from: { ...EMPTY_QUERY, source: { from }, filters }, alias: alias ?? joined!.qualifier },
  };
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
  const { joins, columns } = query;
  return {
    ...query,
    columns: joins.length + counts.length === 0 ? columns : [...withOwnStar(table, columns), ...counts],
    joins: joins.map((join) => filteredJoin(table, join)),
    filters: unionOf(query).length > 0 ? [] : filtersOf(table, visibility),
    timestamps: table.timestamps,
  };
}
