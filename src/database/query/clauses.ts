// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import type { Target } from '../dialects/index.js';
import { checkChoice, checkCount, checkList, checkName, checkPath, invalidQuery } from './arguments.js';
import { limitArguments } from './arity.js';
import { Conditions, type Having } from './conditions.js';
import {
  all,
  EMPTY_QUERY,
  isLimited,
  isUnchangedSource,
  unionOf,
  type Direction,
  type Ordering,
  type QueryDescription,
  type Selection,
  type Value,
} from './description.js';
import { endsInDirection } from './fragment-text.js';
import { aliasOf, QUERY, queryOf, termOf } from './operands.js';
import type { Operator } from './predicates.js';
import type { AnyRow, Operand, Selectable, Sql, SubqueryArgument, TableArgument } from './row-types.js';
import {
  JOIN_METHODS,
  joinOf,
  qualifierOf,
  sourceOf,
  type JoinArguments,
  type JoinName,
  type ShortJoinName,
} from './tables.js';

/** Sort directions. The strings work too. */
export const Order = { ASC: 'asc', DESC: 'desc' } as const;

export type CteArguments = [query: SubqueryArgument] | [columns: readonly string[], query: SubqueryArgument];

const newSubquery = (): Subquery => Subquery.make();

export function selectionOf(item: unknown): Selection {
  if (item === '*') return { table: undefined };
  if (typeof item === 'string' && item.endsWith('.*')) return { table: checkPath(item.slice(0, -2), 1) };
  return { term: termOf(item), alias: aliasOf(item) };
}

function orderingOf(column: unknown, order: unknown): Ordering {
  const term = termOf(column);
  const direction = checkChoice(order === undefined ? 'asc' : order, ['asc', 'desc'], 'a sort direction');
  const isComplete = term.kind === 'fragment' && endsInDirection(term);
  if (!isComplete) return { term, direction };
  if (order === undefined) return { term, direction, isComplete };
  throw invalidQuery('orderBy() was given a direction, and so has its fragment.', 'Remove one of them.');
}

/** The clauses that a query and a subquery share. Each method changes the builder and returns it. */
export class Clauses<Row extends object, Result> extends Conditions<Row> {
  #query: QueryDescription;

  /** @internal */
  constructor(target?: Target, table?: TableArgument) {
    super(newSubquery);
    this.#query = { ...EMPTY_QUERY, target, source: table === undefined ? undefined : sourceOf(table, newSubquery) };
  }

  static {
    for (const [name, type] of JOIN_METHODS) {
      function value(this: Clauses<object, unknown>, table: unknown, ...on: unknown[]): unknown {
        return this.change({ joins: [...this.#query.joins, joinOf(type, table, on, newSubquery)] });
      }
      Object.defineProperty(this.prototype, name, { value, writable: true, configurable: true });
      limitArguments(this.prototype, { [name]: name.endsWith('OnEqual') ? 3 : 4 });
    }
    limitArguments(this.prototype, { distinct: 0, having: 3, orderBy: 2, latest: 1, reorder: 2, inRandomOrder: 0 });
    limitArguments(this.prototype, { limit: 1, offset: 1, withCte: 3, withRecursive: 3 });
  }

  /** Removes duplicate rows from the result. */
  distinct(): this {
    return this.change({ distinct: true });
  }

  /** Groups the rows by these columns, passed as separate arguments or as an array. */
  groupBy(...columns: (Operand<Row & Result> | readonly Operand<Row & Result>[])[]): this {
    return this.change({ groups: [...this.#query.groups, ...(columns.flat() as unknown[]).map(termOf)] });
  }

  /**
   * Keeps the groups that meet the conditions.
   *
   * @example query.groupBy('user_id').having(Functions.count(), '>', 5)
   */
  having(condition: Sql): this;
  having(column: Operand, operator: Operator, value: Value | Sql): this;
  having(group: (having: Having) => unknown): this;
  having(...args: unknown[]): this {
    const { condition } = new Conditions(newSubquery).where(...(args as [Sql]));
    const before = this.#query.having;
    return this.change({ having: before && condition ? all(before, condition) : (condition ?? before) });
  }

  /** Sorts by one or more columns. Later calls break ties. Null sorts before every other value. */
  orderBy(
    columns: Operand<Row & Result> | readonly Operand<Row & Result>[],
    order?: Direction | Uppercase<Direction>,
  ): this {
    const orders = ([columns].flat() as unknown[]).map((column) => orderingOf(column, order));
    return this.change({ orders: [...this.#query.orders, ...orders] });
  }

  /** Sorts the newest rows first, by `created_at` or by the column that you name. */
  latest(column?: Operand<Row & Result>): this {
    return this.change({ orders: [...this.#query.orders, orderingOf(column ?? 'created_at', 'desc')] });
  }

  /** Removes the order so far. With arguments, it then sorts as `orderBy` does. */
  reorder(
    columns: Operand<Row & Result> | readonly Operand<Row & Result>[] = [],
    order?: Direction | Uppercase<Direction>,
  ): this {
    return this.change({ orders: [] }).orderBy(columns, order);
  }

  inRandomOrder(): this {
    return this.change({ orders: [...this.#query.orders, { term: { kind: 'random' }, direction: 'asc' }] });
  }

  /** Adds a common table expression: a named subquery that the rest of the query can use as a table. */
  withCte(name: string, ...definition: CteArguments): this {
    return this.#addCte(name, definition, false);
  }

  /** Adds a common table expression that is a union whose later parts read from `name` itself. */
  withRecursive(name: string, ...definition: CteArguments): this {
    return this.#addCte(name, definition, true);
  }

  /** Reads at most this many rows. */
  limit(count: number): this {
    return this.change({ limit: checkCount(count, 'limit()') });
  }

  /** Skips this many rows. */
  offset(count: number): this {
    return this.change({ offset: checkCount(count, 'offset()') });
  }

  /** @internal */
  get [QUERY](): QueryDescription {
    return { ...this.#query, where: this.condition, hasEmptyWhere: this.hasEmptyWhere };
  }

  /** @internal */
  protected change(change: Partial<QueryDescription>): this {
    this.#query = { ...this.#query, ...change };
    return this;
  }

  /** @internal */
  protected setSource(table: unknown): this {
    return this.change({ source: sourceOf(table, newSubquery) });
  }

  /** @internal */
  protected setColumns(columns: readonly unknown[]): this {
    return this.change({ columns: columns.flat().map(selectionOf) });
  }

  /** @internal */
  protected addColumns(columns: readonly unknown[]): this {
    const before = this.#query.columns.length > 0 ? this.#query.columns : [selectionOf('*')];
    return this.change({ columns: [...before, ...columns.flat().map(selectionOf)] });
  }

  #addCte(name: string, args: readonly unknown[], recursive: boolean): this {
    const columns = args.length > 1 ? checkList(args[0], `the columns of "${name}"`).map(checkName) : undefined;
    const cte = { name: checkPath(name, 0), columns, query: queryOf(args.at(-1), newSubquery), recursive };
    return this.change({ ctes: [...this.#query.ctes, cte] });
  }

  /** @internal Starts again as a query whose table is the union, so that later clauses apply to all of it. */
  protected unite(others: readonly unknown[], all: boolean): this {
    const query = this[QUERY];
    const { target, ctes, source } = query;
    // Unless the first part is limited, its order would be lost, so the union takes it over.
    const orders = isLimited(query) ? [] : query.orders;
    const first = { ...query, ctes: [], orders: isLimited(query) ? query.orders : [] };
    const before =
      isUnchangedSource(first) && unionOf(first).length > 0 ? unionOf(first) : [{ query: first, all: true }];
    const union = [...before, ...others.flat().map((other) => ({ query: queryOf(other, newSubquery), all }))];
    const alias = source && qualifierOf(source);
    this.copyConditions(new Conditions(newSubquery));
    return this.change({ ...EMPTY_QUERY, target, ctes, orders, source: { from: { ...EMPTY_QUERY, union }, alias } });
  }
}

type SubqueryJoins = { [Name in JoinName | ShortJoinName]: <Self>(this: Self, ...args: JoinArguments<Name>) => Self };

export interface Subquery extends SubqueryJoins {}

/**
 * A query inside another query. It may refer to the columns of the outer queries.
 *
 * @example DB.table('users').whereIn('id', Subquery.make().select('user_id').from('orders'))
 */
export class Subquery<Name extends string = 'subquery'> extends Clauses<AnyRow, AnyRow> {
  /** Carries type information only. It has no value at run time. */
  declare readonly types?: { name: Name };
  /** @internal */
  alias: string | undefined;

  static {
    limitArguments(this.prototype, { from: 1, table: 1, selectAllColumns: 0, as: 1 });
  }

  static make(): Subquery {
    return new Subquery();
  }

  from(table: TableArgument): this {
    return this.setSource(table);
  }

  /** The same as `from`. */
  table(table: TableArgument): this {
    return this.setSource(table);
  }

  select(...columns: (Selectable<AnyRow> | readonly Selectable<AnyRow>[])[]): this {
    return this.setColumns(columns);
  }

  /** Adds to the columns that the subquery returns. */
  addSelect(...columns: (Selectable<AnyRow> | readonly Selectable<AnyRow>[])[]): this {
    return this.addColumns(columns);
  }

  selectAllColumns(): this {
    return this.setColumns([]);
  }

  /** Adds the rows of other queries, and removes duplicates. Clauses that follow apply to the whole union. */
  union(...queries: (SubqueryArgument | readonly SubqueryArgument[])[]): this {
    return this.unite(queries, false);
  }

  /** Like `union`, but keeps duplicates. */
  unionAll(...queries: (SubqueryArgument | readonly SubqueryArgument[])[]): this {
    return this.unite(queries, true);
  }

  /** Sets the alias that the subquery has as a column or as a table. */
  as<const Other extends string>(name: Other): Subquery<Other> {
    this.alias = checkName(name);
    return this as Subquery<string> as Subquery<Other>;
  }
}
