// Works out what a query's rows are: whole rows of its model or not, and which of their columns are hidden.
import { columnTerm, invalidQuery } from '../query/arguments.js';
import {
  isAggregated,
  unionOf,
  type QueryDescription,
  type Selection,
  type Source,
  type Term,
} from '../query/description.js';
import { isUnnamed, nameOf } from '../query/sql/selects.js';
import { qualifierOf } from '../query/tables.js';
import { tableBeside, withOwnStar } from './model-description.js';
import type { ModelTable } from './model-table.js';

export interface RowShape {
  /** Whether the rows have every column of the model's table, so that they can be its instances. */
  readonly isWhole: boolean;
  readonly hidden: readonly string[];
}

function hiddenIn(table: ModelTable, { from }: Source): readonly string[] {
  if (typeof from === 'string') return (from === table.name ? table : tableBeside(table, from))?.hidden ?? ['password'];
  if ('text' in from) return ['password'];
  const [first] = from.union;
  if (!first) return hiddenOf(table, from);
  // The columns of a union have the names that its first part gives them.
  const renamed = (each: Selection, index: number): Selection => {
    const named = first.query.columns[index];
    return each.term && named?.term && !isUnnamed(each) ? { ...each, alias: nameOf(named) } : each;
  };
  return from.union.flatMap(({ query }) => hiddenOf(table, { ...query, columns: query.columns.map(renamed) }));
}

/** Returns the names under which a query selects a hidden column of any of its tables. */
function hiddenOf(table: ModelTable, { source, joins, columns }: QueryDescription): readonly string[] {
  if (!source) return [];
  const sources = [source, ...joins.map((join) => join.source)];
  const hiddenUnder = (qualifier: string | undefined): string[] =>
    sources
      .filter((each) => qualifier === undefined || qualifierOf(each) === columnTerm(qualifier).name)
      .flatMap((each) => hiddenIn(table, each));
  const reveals = (term: Term | undefined): boolean => {
    if (term?.kind === 'column') return hiddenUnder(term.table).includes(term.name);
    if (term?.kind === 'subquery') return hiddenOf(table, term.query).length > 0;
    return term?.kind === 'aggregate' && term.name !== 'count' && reveals(term.of);
  };
  if (columns.length === 0) return hiddenUnder(undefined);
  return columns.flatMap((each) => {
    if (each.term && isUnnamed(each)) return hiddenUnder(undefined);
    return each.term ? (reveals(each.term) ? [nameOf(each)] : []) : hiddenUnder(each.table);
  });
}

function isWhole(table: ModelTable, query: QueryDescription): boolean {
  const selections = withOwnStar(table, query.columns);
  const isOwnStar = (qualifier: string | undefined): boolean =>
    qualifier === table.qualifier || qualifier === table.name;
  if (!selections.some((each) => !each.term && isOwnStar(each.table))) return false;
  for (const each of selections) {
    const isOwnColumn =
      each.term?.kind === 'column' &&
      nameOf(each as Selection & { term: Term }) === each.term.name &&
      isOwnStar(each.term.table ?? table.name);
    const mayReplace = each.term
      ? Object.hasOwn(table.schema.columns, nameOf(each)) && !isOwnColumn
      : !isOwnStar(each.table);
    if (!mayReplace) continue;
    throw invalidQuery(
      `The selection "${each.term ? nameOf(each) : `${each.table}.*`}" could replace a column of ${table.label}.`,
      "Give each added column a name of its own, as in Alias.of('users.name').as('author_name').",
    );
  }
  const [first] = unionOf(query);
  return !first || isWhole(table, first.query);
}

/** A cursor has the values by which its row is sorted, and the client can read them. `key` breaks the ties. */
export function refuseHiddenCursor(table: ModelTable, query: QueryDescription, key: string | undefined): void {
  const tieBreakers = key === undefined ? table.schema.key.map((name) => `${table.qualifier}.${name}`) : [key];
  const terms = [...query.orders.map(({ term }) => term), ...(isAggregated(query) ? [] : tieBreakers.map(columnTerm))];
  if (terms.length === 0) return;
  const selected = hiddenOf(table, query);
  const [name] = [
    ...hiddenOf(table, { ...query, columns: terms.map((term) => ({ term, alias: nameOf({ term }) })) }),
    ...terms.flatMap((term) =>
      term.kind === 'column' && !term.table && selected.includes(term.name) ? term.name : [],
    ),
  ];
  if (name === undefined) return;
  throw invalidQuery(
    `cursorPaginate() would put the hidden column "${name}" into its cursors.`,
    'Use paginate(), or sort by other columns and name a unique one in { key }.',
  );
}

export function shapeOf(table: ModelTable, query: QueryDescription): RowShape {
  if (query.columns.length === 0 && query.source?.from === table.name) return { isWhole: true, hidden: table.hidden };
  return { isWhole: isWhole(table, query), hidden: hiddenOf(table, query) };
}
