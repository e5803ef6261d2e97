// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import type { Connection } from '../connection/index.js';
import { checkRow, checkName, invalidQuery } from './arguments.js';
import { limitArguments, WRITE_LIMITS } from './arity.js';
import { selectionOf } from './clauses.js';
import type { QueryDescription, Selection } from './description.js';
import {
  insert,
  insertFrom,
  insertGetId,
  insertOrIgnore,
  rowsOf,
  updateOrInsert,
  upsert,
  upsertColumnsOf,
} from './inserts.js';
import { QUERY, queryOf } from './operands.js';
import { Returning, type ConvertRows } from './returning.js';
import type {
  Amount,
  AnyRow,
  Key,
  Merged,
  Rows,
  Selectable,
  Selected,
  Computed,
  SubqueryArgument,
  TableArgument,
  Values,
} from './row-types.js';
import { SelectBuilder } from './select-builder.js';
import { tableToWrite } from './sql/writes.js';
import type { JoinArguments, JoinName, ShortJoinName } from './tables.js';
import { add, remove, update, type Write, type Written } from './updates.js';

type Joins<Row extends object, Result> = {
  [Name in JoinName | ShortJoinName]: <Other extends object = AnyRow>(
    ...args: JoinArguments<Name>
  ) => QueryBuilder<Row & Other, [Row, Result] extends [Result, Row] ? Row & Other : Result>;
};

export interface QueryBuilder<Row extends object = AnyRow, Result = Row> extends Joins<Row, Result> {}

/** The query builder: it reads `Row`s and returns `Result`s. Clauses change the builder, and running it does not. */
export class QueryBuilder<Row extends object = AnyRow, Result = Row> extends SelectBuilder<Row, Result> {
  static {
    limitArguments(this.prototype, { from: 1, table: 1, selectAllColumns: 0, clone: 0 });
    const reject = (error: Error, query: QueryBuilder): unknown => query.connection.watch(Promise.reject(error));
    limitArguments(this.prototype, { ...WRITE_LIMITS, insertGetId: 2, updateOrInsert: 2, truncate: 0 }, reject);
  }

  /** @internal Returns a builder that continues from a description. */
  static of(connection: Connection, query: QueryDescription): QueryBuilder {
    const builder = new QueryBuilder(connection).change(query).add(query.where, false);
    builder.hasEmptyWhere = query.hasEmptyWhere;
    return builder;
  }

  /** Chooses the table, or a subquery to read from. */
  from(table: TableArgument): this {
    return this.setSource(table);
  }

  /** The same as `from`. */
  table(table: TableArgument): this {
    return this.setSource(table);
  }

  /** Chooses the columns, passed as separate arguments or as an array. Replaces any earlier selection. */
  select<const Items extends readonly (Selectable<Row> | readonly Selectable<Row>[])[]>(
    ...columns: Items
  ): QueryBuilder<Row, Selected<Row, Items>> {
    return this.setColumns(columns) as never;
  }

  /** Adds to the columns that the query returns, which are all of the table's until `select` chooses some. */
  addSelect<const Items extends readonly (Selectable<Row> | readonly Selectable<Row>[])[]>(
    ...columns: Items
  ): QueryBuilder<Row, Items extends readonly [] ? Result : Merged<Result, Selected<Row, Items>>> {
    return this.addColumns(columns) as never;
  }

  selectAllColumns(): QueryBuilder<Row> {
    return this.setColumns([]) as never;
  }

  /** Adds the rows of other queries, and removes duplicates. Clauses that follow apply to the whole union. */
  union<R>(
    this: QueryBuilder<Row, R>,
    ...queries: (SubqueryArgument | readonly SubqueryArgument[])[]
  ): QueryBuilder<R & object, R> {
    return this.unite(queries, false) as never;
  }

  /** Like `union`, but keeps duplicates. */
  unionAll<R>(
    this: QueryBuilder<Row, R>,
    ...queries: (SubqueryArgument | readonly SubqueryArgument[])[]
  ): QueryBuilder<R & object, R> {
    return this.unite(queries, true) as never;
  }

  /** Returns an independent copy of the builder, with the same clauses. */
  clone(): QueryBuilder<Row, Result> {
    const copy = new QueryBuilder<Row, Result>(this.connection).change(this[QUERY]);
    copy.copyConditions(this);
    return copy;
  }

  /**
   * Makes the write that follows resolve to these columns of the rows that it wrote, or to every column.
   *
   * @example const [order] = await DB.table('orders').returning('id', 'created_at').insert({ total: '9.90' })
   */
  returning<const Items extends readonly (Selectable<Row> | readonly Selectable<Row>[])[]>(
    ...columns: Items
  ): Returning<Row, Selected<Row, Items>> {
    const selections = (columns.flat() as unknown[]).map(selectionOf);
    return new Returning(this, this.newSubquery, this.connection, selections, this.converterFor?.(selections));
  }

  /** @internal Lets a subclass convert the rows that a write returns. */
  protected converterFor?(columns: readonly Selection[]): ConvertRows;

  /** Inserts one or more rows atomically. A column that is left out gets its default. */
  insert(rows: Rows<Row>): Promise<void> {
    return this.#write('insert', async (write) => {
      await insert(write, rowsOf(rows));
    });
  }

  /** Inserts one row and returns its `id`, or the value of the key column that you name. */
  insertGetId(row: Values<Row, Computed>): Promise<Row extends { id: infer Id } ? Id : number | string>;
  insertGetId<K extends Key<Row>>(row: Values<Row, Computed>, key: K): Promise<Row[K]>;
  insertGetId(row: Values<Row, Computed>, key: string = 'id'): Promise<unknown> {
    return this.#write('insertGetId', (write) => insertGetId(write, checkRow(row), checkName(key)));
  }

  /**
   * Inserts rows, skipping duplicates of a unique key, and returns how many it inserted. Other errors fail them all.
   */
  insertOrIgnore(rows: Rows<Row>): Promise<number> {
    return this.#count('insertOrIgnore', (write) => insertOrIgnore(write, rowsOf(rows)));
  }

  /**
   * Inserts rows, or updates those that exist. `uniqueBy` names the columns of a unique index, and `update` the columns
   * to overwrite: by default, every column given.
   *
   * @example await DB.table('stock').upsert([{ sku: 'A1', quantity: 3 }], 'sku', ['quantity'])
   */
  upsert(rows: Rows<Row>, uniqueBy: Key<Row> | readonly Key<Row>[], update?: readonly Key<Row>[]): Promise<void> {
    return this.#write('upsert', async (write) => {
      await upsert(write, rowsOf(rows), upsertColumnsOf(uniqueBy, update));
    });
  }

  /** Updates the rows that have the values of `match`, or else inserts a row with both. Returns true if it inserted. */
  updateOrInsert(match: Values<Row, Computed>, changes: Values<Row, Computed> = {}): Promise<boolean> {
    return this.#write('updateOrInsert', (write) => {
      const values = checkRow(match);
      const count = Object.keys(values).length;
      if (count > 0 && count === Object.keys(match).length) return updateOrInsert(write, values, checkRow(changes));
      throw invalidQuery(
        'What updateOrInsert() is to match is empty, or has an undefined value.',
        'Give a value for each column.',
      );
    });
  }

  /** Inserts the rows of a subquery, whose columns fill `columns` in order. Returns the number of rows. */
  insertFrom(columns: readonly Key<Row>[], subquery: SubqueryArgument): Promise<number> {
    return this.#count('insertFrom', (write) => insertFrom(write, columns, queryOf(subquery, this.newSubquery)));
  }

  /** Updates the matching rows. Returns how many matched, whether or not their values changed. */
  update(changes: Values<Row, Computed>): Promise<number> {
    return this.#count('update', (write) => update(write, checkRow(changes)));
  }

  /** Adds to a column of the matching rows atomically. Returns the number of rows. */
  increment(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#count('increment', (write) => add(write, column, '+', amount));
  }

  /** Subtracts from a column of the matching rows atomically. Returns the number of rows. */
  decrement(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#count('decrement', (write) => add(write, column, '-', amount));
  }

  /** Deletes the matching rows. Returns the number of rows. */
  delete(): Promise<number> {
    return this.#count('delete', remove);
  }

  /** Deletes every row, and restarts the auto-incrementing key. It refuses a table that another table refers to. */
  truncate(): Promise<void> {
    return this.#write('truncate', async ({ connection, table }) => {
      const reason = await connection.dialect.queries.truncate(
        connection,
        table.split('.'),
        !!connection.current?.depth,
      );
      if (reason) throw invalidQuery(`"${table}" cannot be truncated, because ${reason}.`, 'Use delete().');
    });
  }

  #count(method: string, work: (write: Write) => Promise<Written>): Promise<number> {
    return this.#write(method, async (write) => (await work(write)).affected);
  }

  #write<T>(method: string, work: (write: Write) => Promise<T>): Promise<T> {
    const { connection } = this;
    const query = this[QUERY];
    const run = async (): Promise<T> => await work({ connection, query, table: tableToWrite(query, method) });
    return connection.watch(run());
  }
}
