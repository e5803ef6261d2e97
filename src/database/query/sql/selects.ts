import { isDeepStrictEqual } from 'node:util';
import { invalidQuery } from '../arguments.js';
import {
  hasAggregate,
  isAggregated,
  isUnchangedSource,
  selectsFragment,
  unionOf,
  type Ordering,
  type QueryDescription,
  type Selection,
  type Term,
} from '../description.js';
import { conditionSql, whereSql } from './conditions.js';
import { fragmentText } from './fragments.js';
import { Scope, type Columns, type TypedSql, type Output } from './scope.js';
import { fromSql, withSql } from './sources.js';
import { termSql } from './terms.js';
import { groupKey, hasForeignTimeFormat } from './times.js';
import { unionSql } from './unions.js';
import type { Writer } from './writer.js';

export interface Select extends Columns {
  readonly sql: string;
}

/** An entry of the select list. */
interface Item extends TypedSql {
  readonly name: string;
  readonly term: Term;
}

const ALL_COLUMNS: readonly Selection[] = [{ table: undefined }];

export function nameOf({ term, alias }: Selection & { term: Term }): string {
  return alias ?? ('name' in term ? term.name : term.kind);
}

/** Returns the term that a name stands for in the select list, for a clause that cannot see the list's aliases. */
export function withoutAlias({ columns }: QueryDescription, term: Term): Term {
  const name = term.kind === 'column' && term.table === undefined && term.name;
  return columns.findLast((each) => each.term && nameOf(each) === name)?.term ?? term;
}

/** A fragment without an alias is written as it is, so it may be several columns with any names. */
export const isUnnamed = (selection: Selection): boolean =>
  selection.term !== undefined && selection.term.kind === 'fragment' && !selection.alias;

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

export function listSql(query: QueryDescription, scope: Scope, derived: boolean): Select & { items: Item[] } {
  const { writer, relations } = scope;
  // A derived table cannot have two columns with one name. As in a result row, the last column keeps the name.
  const mayRepeat = derived && (relations.length > 1 || query.columns.length > 1);
  const known = mayRepeat && relations.every(({ columns, isOpen }) => columns.length > 0 && !isOpen);
  const selections = known ? expandStars(query.columns, scope) : query.columns.length > 0 ? query.columns : ALL_COLUMNS;
  const items: Item[] = [];
  let outputs: readonly Output[] = [];
  let isOpen = false;
  const parts = selections.map((selection, index) => {
    if (!selection.term) {
      for (const { columns, optional, isOpen: hasOthers = false } of scope.named(selection.table)) {
        isOpen ||= hasOthers;
        const added = optional ? columns.map((column) => ({ ...column, nullable: true })) : columns;
        outputs = outputs.length === 0 ? added : [...outputs, ...added];
      }
      return selection.table === undefined ? '*' : `${writer.quote(selection.table)}.*`;
    }
    const { term } = selection;
    if (isUnnamed(selection)) {
      isOpen = true;
      const { sql, bare } = termSql(term, scope);
      return bare ?? sql;
    }
    const own = nameOf(selection);
    const hidden = mayRepeat && selections.some((other, at) => at > index && other.term && nameOf(other) === own);
    const item: Item = { ...termSql(term, scope), name: hidden ? `hidden_${index}` : own, term };
    items.push(item);
    outputs = [...outputs, item];
    return isPlain(item) ? item.sql : `${item.sql} as ${writer.dialect.identifier(item.name)}`;
  });
  return { sql: parts.join(', '), outputs, isOpen, items };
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
): TypedSql[] {
  // DISTINCT would keep one row for each format of the same time, so such a query is grouped too.
  const mergesTimes =
    query.distinct &&
    outputs.some(({ type }) => hasForeignTimeFormat(type)) &&
    !selectsFragment(query) &&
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

export function orderSql(
  { term, direction, isComplete }: Ordering,
  scope: Scope,
  items: readonly Item[],
  outputs: readonly Output[],
): string {
  const { dialect } = scope.writer;
  const item = itemFor(term, items);
  const { sql, bare = sql, type, nullable } = item ?? termSql(term, scope);
  if (isComplete) return bare;
  // Sorting by a name that two result columns share would be ambiguous.
  const byName = item && !isPlain(item) && outputs.filter(({ name }) => name === item.name).length === 1;
  return dialect.order(byName ? dialect.identifier(item.name) : bare, direction, type, nullable);
}

function lockSql(query: QueryDescription, { writer, relations }: Scope): string {
  if (isAggregated(query))
    throw invalidQuery('Grouped or distinct rows cannot be locked.', 'Lock the rows themselves.');
  // MySQL would accept the lock, and lock nothing.
  if (unionOf(query).length > 0 || (typeof query.source?.from === 'string' && relations[0]!.table === undefined))
    throw invalidQuery('The rows of a union or a common table expression cannot be locked.', 'Lock their own table.');
  const present = relations
    .filter(({ optional }) => !optional)
    .map(({ name }) => writer.quote(name.split('.').at(-1)!));
  return writer.dialect.lock(query.lock!, present.length < relations.length ? present.join(', ') : undefined);
}

/** Writes a SELECT statement. `derived` is true for a subquery in FROM. */
export function selectSql(query: QueryDescription, writer: Writer, outer?: Scope, derived: boolean = false): Select {
  if (query.fragment) return { sql: fragmentText(query.fragment, new Scope(writer, outer)), outputs: [], isOpen: true };
  if (query.union.length > 0) return unionSql(query.union, writer, outer);
  // MySQL does not let a derived table refer to an outer query, so a union is made one only where it must be.
  if (unionOf(query).length > 0 && isUnchangedSource(query)) {
    const { prefix, scope } = withSql(query, writer, outer);
    const union = unionSql(unionOf(query), writer, scope);
    return { ...union, sql: prefix + union.sql };
  }
  const { prefix, sql: from, scope } = fromSql(query, writer, outer);
  scope.groups = query.groups;
  const { sql: list, outputs, isOpen, items } = listSql(query, scope, derived);
  scope.hasUnknownAliases = isOpen;
  let sql = `${prefix}select ${query.distinct ? 'distinct ' : ''}${list}${from}${whereSql(query, scope)}`;
  const groups = groupsOf(query, scope, items, outputs).map((group) => group.bare ?? groupKey(group, writer));
  if (groups.length > 0) sql += ` group by ${groups.join(', ')}`;
  if (query.having) sql += havingSql(query, scope, items);
  if (query.orders.length > 0)
    sql += ` order by ${query.orders.map((order) => orderSql(order, scope, items, outputs)).join(', ')}`;
  if (query.limit !== undefined || query.offset) sql += ` limit ${query.limit ?? writer.dialect.noLimit}`;
  if (query.offset) sql += ` offset ${query.offset}`;
  return { sql: query.lock ? sql + lockSql(query, scope) : sql, outputs, isOpen };
}
