// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import type { Target } from '../dialects/index.js';
import { checkChoice, checkCount, checkName, checkPath, applyCallback, invalidQuery } from './arguments.js';
import { Conditions, Join, type Having } from './conditions.js';
import {
  all,
  EMPTY_QUERY,
  type Direction,
  type JoinDescription,
  type QueryDescription,
  type Selection,
  type Source,
} from './description.js';
import { builderOf, isQuery, QUERY, termOf } from './operands.js';
import type { AnyRow, Operand, Selectable, TableArgument } from './row-types.js';

/** Sort directions. The strings work too. */
export const Order = { ASC: 'asc', DESC: 'desc' } as const;

const JOINS = {
  inner: 'inner',
  left: 'left',
  leftOuter: 'left',
  right: 'right',
  rightOuter: 'right',
  cross: 'cross',
} as const;

export type JoinName = `${keyof typeof JOINS}Join`;
export type ShortJoinName = `${'inner' | 'left' | 'right'}JoinOnEqual`;
export type JoinArguments<Name> = Name extends ShortJoinName
  ? [table: TableArgument, column: Operand, other: Operand]
  : Name extends 'crossJoin'
    ? [table: TableArgument, on?: (join: Join) => unknown]
    : [table: TableArgument, on: (join: Join) => unknown];

const newSubquery = (): Subquery => Subquery.make();
const aliasOf = (operand: unknown): string | undefined => (operand as { alias?: string }).alias;

function sourceOf(table: unknown): Source {
  if (typeof table === 'string') return { from: checkPath(table, 1) };
  if (isQuery(table)) {
    const builder = builderOf(table, newSubquery);
    return { from: builder[QUERY], alias: builder.alias };
  }
  const term = termOf(table);
  if (term.kind !== 'column') throw invalidQuery('A function cannot stand for a table.', 'Pass a name or a subquery.');
  return {
    from: checkPath(term.table === undefined ? term.name : `${term.table}.${term.name}`, 1),
    alias: aliasOf(table),
  };
}

function selectionOf(item: unknown): Selection {
  if (item === '*') return { table: undefined };
  if (typeof item === 'string' && item.endsWith('.*')) return { table: checkPath(item.slice(0, -2), 1) };
  return { term: termOf(item), alias: aliasOf(item) };
}

/** The clauses that a query and a subquery share. Each method changes the builder and returns it. */
export class Clauses<Row extends object, Result> extends Conditions<Row> {
  #query: QueryDescription;

  /** @internal */
  constructor(target?: Target, table?: TableArgument) {
    super(newSubquery);
    this.#query = { ...EMPTY_QUERY, target, source: table === undefined ? undefined : sourceOf(table) };
  }

  static {
    const define = (name: string, value: (this: Clauses<object, unknown>, ...args: unknown[]) => unknown): unknown =>
      Object.defineProperty(this.prototype, name, { value, writable: true, configurable: true });
    for (const [name, type] of Object.entries(JOINS)) {
      define(`${name}Join`, function (table, on) {
        return this.#join(
          type,
          table,
          type === 'cross' && on === undefined ? new Join(newSubquery) : applyCallback(new Join(newSubquery), on),
        );
      });
      if (name !== type || type === 'cross') continue;
      define(`${name}JoinOnEqual`, function (table, column, other) {
        return this.#join(type, table, new Join(newSubquery).onEqual(column as Operand, other as Operand));
      });
    }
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
   * @example query.groupBy('user_id').having((having) => having.where(Functions.count(), '>', 5))
   */
  having(group: (having: Having) => unknown): this {
    const { condition } = applyCallback(new Conditions(newSubquery), group);
    const before = this.#query.having;
    return this.change({ having: before && condition ? all(before, condition) : (condition ?? before) });
  }

  /** Sorts by one or more columns. Later calls break ties. Null sorts before every other value. */
  orderBy(
    columns: Operand<Row & Result> | readonly Operand<Row & Result>[],
    order: Direction | Uppercase<Direction> = 'asc',
  ): this {
    const direction = checkChoice(order, ['asc', 'desc'], 'a sort direction');
    const orders = ([columns].flat() as unknown[]).map((column) => ({ term: termOf(column), direction }));
    return this.change({ orders: [...this.#query.orders, ...orders] });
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
    return { ...this.#query, where: this.condition };
  }

  /** @internal */
  protected change(change: Partial<QueryDescription>): this {
    this.#query = { ...this.#query, ...change };
    return this;
  }

  /** @internal */
  protected setSource(table: unknown): this {
    return this.change({ source: sourceOf(table) });
  }

  /** @internal */
  protected setColumns(columns: readonly unknown[]): this {
    return this.change({ columns: columns.flat().map(selectionOf) });
  }

  #join(type: JoinDescription['type'], table: unknown, { condition: on }: Join): this {
    if (!on && type !== 'cross') throw invalidQuery('A join has no condition.', 'Call onEqual(), or use crossJoin().');
    const join = { type: on && type === 'cross' ? 'inner' : type, source: sourceOf(table), on };
    return this.change({ joins: [...this.#query.joins, join] });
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

  selectAllColumns(): this {
    return this.setColumns([]);
  }

  /** Sets the alias that the subquery has as a column or as a table. */
  as<const Other extends string>(name: Other): Subquery<Other> {
    this.alias = checkName(name);
    return this as Subquery<string> as Subquery<Other>;
  }
}
