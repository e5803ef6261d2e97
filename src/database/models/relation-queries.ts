// Describes the queries that follow a relation, for loading, counting and testing it.
import type { Row } from '../dialects/index.js';
import { invalidQuery } from '../query/arguments.js';
import {
  all,
  any,
  EMPTY_QUERY,
  isAggregated,
  isLimited,
  type Condition,
  type QueryDescription,
  type Selection,
  type Source,
  type Term,
} from '../query/description.js';
import { QUERY } from '../query/operands.js';
import { compare } from '../query/predicates.js';
import { qualifierOf } from '../query/tables.js';
import type { ModelBuilder } from './model-builder.js';
import type { ModelTable } from './model-table.js';
import { constrainedQuery, splitPath } from './relation-loads.js';
import type { Pivot, Relation } from './relation.js';
import { areUnique } from './schema-format.js';

/** Starts the names of the columns and subqueries that the framework adds to a query. No such column reaches a row. */
export const INTERNAL = 'phenomine_';

const LINK = `${INTERNAL}link`;
export const parentName = (index: number): string => `${INTERNAL}parent_${index}`;
const relatedName = (index: number): string => `${INTERNAL}related_${index}`;

export const column = ({ qualifier }: ModelTable, name: string): Term => ({ kind: 'column', table: qualifier, name });
export const columns = (table: ModelTable, names: readonly string[]): Term[] =>
  names.map((name) => column(table, name));
export const aliased = (terms: readonly Term[], nameAt: (index: number) => string): Selection[] =>
  terms.map((term, index) => ({ term, alias: nameAt(index) }));
const inLink = (terms: readonly Term[], nameAt: (index: number) => string): Term[] =>
  terms.map((_, index) => ({ kind: 'column', table: LINK, name: nameAt(index) }));
const equal = (left: readonly Term[], right: readonly Term[]): Condition =>
  all(...left.map((term, index): Condition => ({ kind: 'term', left: term, operator: '=', right: right[index]! })));

export function narrowed(query: QueryDescription, condition: Condition): QueryDescription {
  return { ...query, where: query.where ? all(query.where, condition) : condition };
}

/** A query, with the terms that say which parent each of its rows belongs to. */
export interface Linked {
  readonly query: QueryDescription;
  readonly parents: readonly Term[];
}

/** A table on the way to the related rows, with the terms that lead on to the next table. */
export interface Hop extends Linked {
  readonly next: readonly Term[];
}

/** Joins the hop as a subquery whose columns have internal names, so that none of the user's names becomes ambiguous. */
function joined(query: QueryDescription, on: readonly Term[], hop: Hop | undefined): Linked {
  if (!hop) return { query, parents: on };
  const from = { ...hop.query, columns: [...aliased(hop.parents, parentName), ...aliased(hop.next, relatedName)] };
  const join = { type: 'inner', source: { from, alias: LINK }, on: equal(inLink(hop.next, relatedName), on) } as const;
  return { query: { ...query, joins: [...query.joins, join] }, parents: inLink(hop.parents, parentName) };
}

/** A pivot table may have a pair twice, as a user may review a product twice. The rows are still related only once. */
function linksOf({ table, columns: own, relatedColumns }: Pivot): QueryDescription {
  return { ...table.query()[QUERY], distinct: !areUnique(table.schema, [...own, ...relatedColumns]) };
}

/** Links a query of the related table to the parents, through the pivot table if there is one, and from `start`. */
export function linked({ related, relatedColumns, through }: Relation, query: QueryDescription, start?: Hop): Linked {
  const pivot = through && {
    ...joined(linksOf(through), columns(through.table, through.columns), start),
    next: columns(through.table, through.relatedColumns),
  };
  return joined(query, columns(related, relatedColumns), pivot ?? start);
}

/** Returns the related rows of whichever row an outer query is at, as a subquery that selects `selection`. */
function correlated(relation: Relation, builder: ModelBuilder, selection: Selection): QueryDescription {
  const given = builder[QUERY];
  if (isLimited(given) || isAggregated(given))
    throw invalidQuery(
      `The callback for "${relation.name}" limits or groups its rows.`,
      'Add only conditions and joins.',
    );
  const { query, parents } = linked(relation, { ...given, orders: [] });
  const outer = columns(relation.owner, relation.columns);
  const hidesOuter = (source: Source): boolean => qualifierOf(source) === relation.owner.qualifier;
  if (![query.source!, ...query.joins.map(({ source }) => source)].some(hidesOuter))
    return narrowed({ ...query, columns: [selection] }, equal(parents, outer));
  // The inner table keeps its name, which its scope may use, and is moved to where the name hides nothing.
  const source = { from: { ...query, columns: aliased(parents, parentName) }, alias: LINK };
  return { ...EMPTY_QUERY, source, columns: [selection], where: equal(inLink(parents, parentName), outer) };
}

export function countOf(relation: Relation, builder: ModelBuilder): Selection {
  const query = correlated(relation, builder, { term: { kind: 'aggregate', name: 'count', of: undefined } });
  return { term: { kind: 'subquery', query }, alias: `${relation.name}_count` };
}

export function hasRelated(table: ModelTable, path: unknown, constrain: unknown): Condition & { kind: 'exists' } {
  const [relation, rest] = splitPath(table, path);
  const own = constrain === undefined ? [] : [constrain];
  const builder = constrainedQuery(
    relation,
    rest === undefined ? own : [(query: ModelBuilder) => query.whereHas(rest, constrain)],
  );
  const one: Selection = { term: { kind: 'fragment', text: ['1'], values: [] } };
  return { kind: 'exists', query: correlated(relation, builder, one), not: false };
}

/** Returns the condition that these terms have a row's values. As in SQL, a null equals nothing. */
export function hasValues(terms: readonly Term[], values: readonly unknown[]): Condition {
  return values.includes(null) ? any() : all(...terms.map((term, index) => compare(term, '=', values[index])));
}

/** Returns the condition for the rows that one row is related to. It needs no join, so that a write can have it too. */
export function relatedCondition(relation: Relation, row: Row): Condition {
  const { related, through } = relation;
  const values = relation.columns.map((name) => row[name]);
  const left = columns(related, relation.relatedColumns);
  if (!through) return hasValues(left, values);
  const pivot = narrowed(through.table.query()[QUERY], hasValues(columns(through.table, through.columns), values));
  const query = { ...pivot, columns: columns(through.table, through.relatedColumns).map((term) => ({ term })) };
  return { kind: 'query', left, operator: 'in', query };
}
