import { isDeepStrictEqual } from 'node:util';
import { invalidQuery } from '../arguments.js';
import {
  hasAggregate,
  isAggregated,
  type Ordering,
  type QueryDescription,
  type Selection,
  type Source,
  type Term,
} from '../description.js';
import { conditionSql } from './conditions.js';
import { Scope, type Fragment, type Output } from './scope.js';
import { termSql } from './terms.js';
import { groupKey, hasForeignTimeFormat } from './times.js';
import type { Writer } from './writer.js';

export interface Select {
  readonly sql: string;
  readonly outputs: readonly Output[];
}

/** An entry of the select list. */
interface Item extends Fragment {
  readonly name: string;
  readonly term: Term;
}

const ALL_COLUMNS: readonly Selection[] = [{ table: undefined }];

function addSource({ from, alias }: Source, scope: Scope, outer: Scope | undefined): string {
  const { writer, relations } = scope;
  if (typeof from === 'string') {
    relations.push({ name: alias ?? from, table: from, columns: writer.columnsOf(from), optional: false });
    return writer.quote(from) + (alias === undefined ? '' : ` as ${writer.dialect.identifier(alias)}`);
  }
  const { sql, outputs } = selectSql(from, writer, outer, true);
  const name = alias ?? `subquery_${relations.length + 1}`;
  relations.push({ name, table: undefined, columns: outputs, optional: false });
  return `(${sql}) as ${writer.dialect.identifier(name)}`;
}

/** Returns the FROM clause, and a scope with the tables that it names. */
export function fromSql(query: QueryDescription, writer: Writer, outer?: Scope): { sql: string; scope: Scope } {
  if (query.target && query.target !== writer.connection.target) {
    throw invalidQuery(
      `A subquery belongs to the connection "${query.target.name}".`,
      'Run it first, and pass its values.',
    );
  }
  const scope = new Scope(writer, outer);
  if (!query.source) {
    if (query.columns.length > 0 && query.joins.length === 0) return { sql: '', scope };
    throw invalidQuery('A query has no table.', 'Call from().');
  }
  let sql = ` from ${addSource(query.source, scope, outer)}`;
  for (const { type, source, on } of query.joins) {
    if (type === 'right') for (const relation of scope.relations) relation.optional = true;
    sql += ` ${type} join ${addSource(source, scope, outer)}`;
    scope.relations.at(-1)!.optional = type === 'left';
    if (on) sql += ` on ${conditionSql(on, scope)}`;
  }
  return { sql, scope };
}

export function nameOf({ term, alias }: Selection & { term: Term }): string {
  return alias ?? ('name' in term ? term.name : term.kind);
}

/** Replaces each `*` with the columns that it stands for. */
export function expandStars(columns: readonly Selection[], scope: Scope): (Selection & { term: Term })[] {
  return (columns.length > 0 ? columns : ALL_COLUMNS).flatMap((selection) =>
    selection.term
      ? [selection]
      : scope
          .named(selection.table)
          .flatMap(({ name: table, columns: known }) =>
            known.map(({ name }) => ({ term: { kind: 'column' as const, table, name } })),
          ),
  );
}

function listSql(query: QueryDescription, scope: Scope, derived: boolean): Select & { items: Item[] } {
  const { writer, relations } = scope;
  // A derived table cannot have two columns with one name. As in a result row, the last column keeps the name.
  const mayRepeat = derived && (relations.length > 1 || query.columns.length > 1);
  const known = mayRepeat && relations.every(({ columns }) => columns.length > 0);
  const selections = known ? expandStars(query.columns, scope) : query.columns.length > 0 ? query.columns : ALL_COLUMNS;
  const items: Item[] = [];
  let outputs: readonly Output[] = [];
  const parts = selections.map((selection, index) => {
    if (!selection.term) {
      for (const { columns, optional } of scope.named(selection.table)) {
        const added = optional ? columns.map((column) => ({ ...column, nullable: true })) : columns;
        outputs = outputs.length === 0 ? added : [...outputs, ...added];
      }
      return selection.table === undefined ? '*' : `${writer.quote(selection.table)}.*`;
    }
    const { term } = selection;
    const own = nameOf(selection);
    const hidden = mayRepeat && selections.some((other, at) => at > index && other.term && nameOf(other) === own);
    const item: Item = { ...termSql(term, scope), name: hidden ? `hidden_${index}` : own, term };
    items.push(item);
    outputs = [...outputs, item];
    return isPlain(item) ? item.sql : `${item.sql} as ${writer.dialect.identifier(item.name)}`;
  });
  return { sql: parts.join(', '), outputs, items };
}

const isPlain = ({ term, name }: Item): boolean => term.kind === 'column' && term.name === name;

/** Finds the select list entry that an unqualified name refers to, or that has an equal term. */
function itemFor(term: Term, items: readonly Item[]): Item | undefined {
  const isBare = term.kind === 'column' && term.table === undefined;
  const named = isBare ? items.findLast(({ name }) => name === term.name) : undefined;
  return (
    named ?? items.find((each) => (term.kind === 'column' ? each.term === term : isDeepStrictEqual(each.term, term)))
  );
}

function groupsOf(
  query: QueryDescription,
  scope: Scope,
  items: readonly Item[],
  outputs: readonly Output[],
): Fragment[] {
  // DISTINCT would keep one row for each format of the same time, so such a query is grouped too.
  const mergesTimes =
    query.distinct &&
    outputs.some(({ type }) => hasForeignTimeFormat(type)) &&
    !isAggregated({ ...query, distinct: false });
  if (mergesTimes) return expandStars(query.columns, scope).map(({ term }) => termSql(term, scope));
  return query.groups.map((term) => itemFor(term, items) ?? termSql(term, scope));
}

function havingSql({ having }: QueryDescription, scope: Scope, items: readonly Item[]): string {
  const { dialect } = scope.writer;
  const seen = items.map((item): Item => {
    if (!dialect.havingNeedsAlias || item.term.kind === 'column' || hasAggregate(item.term)) return item;
    const aliased = { ...item, sql: dialect.identifier(item.name) };
    scope.sqlByTerm?.set(scope.asGrouped(item.term), aliased);
    return aliased;
  });
  scope.aliases = new Map(seen.map((item) => [item.name, item]));
  const sql = conditionSql(having!, scope);
  scope.aliases = undefined;
  return ` having ${sql}`;
}

function orderSql(
  { term, direction }: Ordering,
  scope: Scope,
  items: readonly Item[],
  outputs: readonly Output[],
): string {
  const { dialect } = scope.writer;
  const item = itemFor(term, items);
  const { sql, type, nullable } = item ?? termSql(term, scope);
  // Sorting by a name that two result columns share would be ambiguous.
  const byName = item && !isPlain(item) && outputs.filter(({ name }) => name === item.name).length === 1;
  return dialect.order(byName ? dialect.identifier(item.name) : sql, direction, type, nullable);
}

function lockSql(query: QueryDescription, { writer, relations }: Scope): string {
  if (isAggregated(query))
    throw invalidQuery('Grouped or distinct rows cannot be locked.', 'Lock the rows themselves.');
  const present = relations
    .filter(({ optional }) => !optional)
    .map(({ name }) => writer.quote(name.split('.').at(-1)!));
  return writer.dialect.lock(query.lock!, present.length < relations.length ? present.join(', ') : undefined);
}

/** Writes a SELECT statement. `derived` is true for a subquery in FROM. */
export function selectSql(query: QueryDescription, writer: Writer, outer?: Scope, derived: boolean = false): Select {
  const { sql: from, scope } = fromSql(query, writer, outer);
  scope.groups = query.groups;
  const { sql: list, outputs, items } = listSql(query, scope, derived);
  let sql = `select ${query.distinct ? 'distinct ' : ''}${list}${from}`;
  if (query.where) sql += ` where ${conditionSql(query.where, scope)}`;
  const groups = groupsOf(query, scope, items, outputs).map((group) => groupKey(group, writer));
  if (groups.length > 0) sql += ` group by ${groups.join(', ')}`;
  if (query.having) sql += havingSql(query, scope, items);
  if (query.orders.length > 0)
    sql += ` order by ${query.orders.map((order) => orderSql(order, scope, items, outputs)).join(', ')}`;
  if (query.limit !== undefined || query.offset) sql += ` limit ${query.limit ?? writer.dialect.noLimit}`;
  if (query.offset) sql += ` offset ${query.offset}`;
  return { sql: query.lock ? sql + lockSql(query, scope) : sql, outputs };
}
