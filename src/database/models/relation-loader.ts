// Loads a relation for any number of rows with one query.
import type { Row } from '../dialects/index.js';
import { invalidQuery } from '../query/arguments.js';
import {
  all,
  columnNamed,
  EMPTY_QUERY,
  isAggregated,
  isLimited,
  type Condition,
  type Ordering,
  type QueryDescription,
  type Term,
  type Value,
} from '../query/description.js';
import { mentions } from '../query/fragment-text.js';
import { between } from '../query/predicates.js';
import { checkLock, read } from '../query/reads.js';
import { withoutAlias } from '../query/sql/selects.js';
import type { ModelBuilder } from './model-builder.js';
import { withOwnStar } from './model-description.js';
import { constrainedQuery, type Loads } from './relation-loads.js';
import { aliased, columns, INTERNAL, linked, narrowed, parentName, type Linked } from './relation-queries.js';
import { isToMany, type Relation } from './relation.js';

const ROW_NUMBER = `${INTERNAL}row_number`;

/** The instances whose rows have been removed from their table, so that no join can start from them. */
export const removed = new WeakSet<object>();

/** Returns a value that is the same for equal keys, whichever of its forms the driver gave. */
export function comparable(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value : String(value);
  return ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array).toString('hex') : JSON.stringify(value);
}

function keyOf(row: Row, names: readonly string[]): unknown {
  return names.length === 1 ? comparable(row[names[0]!]) : JSON.stringify(names.map((name) => comparable(row[name])));
}

/** For a key of several columns this finds more rows than are wanted, and no parent takes the others. */
function inLists(terms: readonly Term[], rows: readonly Row[], names: readonly string[]): Condition {
  const valuesOf = (name: string): Value[] => [...new Set(rows.map((row) => row[name] as Value))];
  return all(
    ...terms.map((left, index): Condition => ({ kind: 'list', left, values: valuesOf(names[index]!), not: false })),
  );
}

/**
 * Whether only the database can say which keys are equal, as under a collation that ignores case. The parents' own table
 * is then joined, and their primary keys say which row is whose.
 */
export function needsDatabaseEquality({ owner, related, columns: names }: Relation): boolean {
  const isText = names.some((name) => owner.schema.columns[name]!.type !== 'integer');
  return isText && owner.schema.key.length > 0 && owner.connection.name === related.connection.name;
}

/** Returns the query for the parents' related rows, and the parents' columns that its `parents` terms are equal to. */
function queryFor(relation: Relation, query: QueryDescription, parents: readonly Row[]): [Linked, readonly string[]] {
  const { owner } = relation;
  const { key } = owner.schema;
  const hasOwnKey = (row: Row): boolean => key.every((name) => (row[name] ?? null) !== null) && !removed.has(row);
  if (!needsDatabaseEquality(relation) || !parents.every(hasOwnKey)) {
    const link = linked(relation, query);
    return [
      { ...link, query: narrowed(link.query, inLists(link.parents, parents, relation.columns)) },
      relation.columns,
    ];
  }
  const terms = columns(owner, key);
  const own = { ...EMPTY_QUERY, source: { from: owner.name }, where: inLists(terms, parents, key) };
  return [linked(relation, query, { query: own, parents: terms, next: columns(owner, relation.columns) }), key];
}

/** Makes a query's limit and offset apply to each parent. */
function limitedForEach({ query, parents }: Linked): QueryDescription {
  // A window cannot see the aliases of its own select list.
  const orders = query.orders.map((order) => ({ ...order, term: withoutAlias(query, order.term) }));
  const numbered = { term: { kind: 'rowNumber', partition: parents, orders }, alias: ROW_NUMBER } as const;
  const from = { ...query, columns: [...query.columns, numbered], orders: [], limit: undefined, offset: undefined };
  const { limit = Number.MAX_SAFE_INTEGER, offset = 0 } = query;
  const term = columnNamed(ROW_NUMBER);
  const where = between(term, [offset + 1, Math.min(offset + limit, Number.MAX_SAFE_INTEGER)], false);
  return { ...EMPTY_QUERY, source: { from }, where, orders: [{ term, direction: 'asc' }] };
}

const AGGREGATE_CALL =
  /\b(?:(?:count|sum|avg|total|group_concat|json_group_\w+|\w+agg)\s*\(|(?:min|max)\s*\([^,)]*\))/i;

/** SQLite and MySQL would compute such a fragment over the rows of all parents, and give the result to one of them. */
function selectsAggregateFragment({ columns: selections }: QueryDescription): boolean {
  return selections.some(({ term }) => mentions(term, AGGREGATE_CALL) && !mentions(term, /\b(?:select|over)\b/i));
}

/** Returns the related rows of each parent. */
async function load(relation: Relation, builder: ModelBuilder, parents: readonly Row[]): Promise<Row[][]> {
  const { related } = relation;
  const reader = builder.reader();
  const given = reader.query;
  if (isAggregated({ ...given, distinct: given.distinct && isLimited(given) }) || selectsAggregateFragment(given)) {
    throw invalidQuery(
      `The callback for "${relation.name}" groups rows, which would mix those of different parents.`,
      'Use withCount(), or add a subquery with addSelect().',
    );
  }
  const hasKey = (row: Row): boolean => relation.columns.every((name) => row[name] !== null);
  const keyed = parents.filter(hasKey);
  if (keyed.length === 0) return parents.map(() => []);

  const tieBreakers = given.distinct || relation.kind === 'belongsTo' ? [] : columns(related, related.schema.key);
  // As in a page, ties follow the last direction, so that latest() puts the newest of one second's rows first.
  const direction = given.orders.at(-1)?.direction ?? 'asc';
  const orders = [...given.orders, ...tieBreakers.map((term): Ordering => ({ term, direction }))];
  const [link, names] = queryFor(relation, { ...given, orders }, keyed);
  // Whole rows that are linked without a join hold their parents' keys, which need not be read a second time.
  const holdsKeys = given.columns.length === 0 && link.query.joins.length === given.joins.length;
  const keys = holdsKeys ? [] : aliased(link.parents, parentName);
  const query = { ...link.query, columns: [...withOwnStar(related, given.columns), ...keys] };
  checkLock(reader.connection, query);
  const found = await read(reader.connection, isLimited(query) ? limitedForEach({ ...link, query }) : query);
  const rows = await reader.complete(found);

  const parentNames = holdsKeys ? relation.relatedColumns : names.map((_, index) => parentName(index));
  const groups = Map.groupBy(rows, (_, index) => keyOf(found[index]!, parentNames));
  return parents.map((row) => (hasKey(row) && groups.get(keyOf(row, names))) || []);
}

/** Sets each relation on `rows`. `keys` has, at the same places, the values of the columns that the relations need. */
export async function loadRelations(
  loads: Loads,
  rows: readonly Row[],
  keys: readonly Row[],
  timeout?: number,
): Promise<void> {
  const loading = [...loads].map(async ([relation, constraints]) => {
    const limited = timeout === undefined ? [] : [(query: ModelBuilder) => query.timeout(timeout)];
    return load(relation, constrainedQuery(relation, [...limited, ...constraints]), keys);
  });
  // Every query is awaited, so that none is still running when an error ends the transaction.
  await Promise.allSettled(loading);
  for (const [index, relation] of [...loads.keys()].entries()) {
    const groups = await loading[index]!;
    const isList = isToMany(relation);
    for (const [place, row] of rows.entries())
      row[relation.name] = isList ? groups[place] : (groups[place]![0] ?? null);
  }
}
