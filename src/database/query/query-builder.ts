// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import type { Statement } from '../dialects/index.js';
import { checkRow, checkList, checkName, checkValue, invalidQuery } from './arguments.js';
import type { JoinArguments, JoinName, ShortJoinName } from './clauses.js';
import type { QueryDescription } from './description.js';
import { insert, insertGetId, insertOrIgnore, upsert } from './inserts.js';
import { builderOf, QUERY } from './operands.js';
import type { AnyRow, Selectable, Selected, SubqueryArgument, TableArgument, Values } from './row-types.js';
import { SelectBuilder } from './select-builder.js';
import { writeAndRun, type Writer } from './sql/writer.js';
import { deleteSql, insertFromSql, tableToWrite, updateSql } from './sql/writes.js';

type Key<Row> = keyof Row & string;
type Rows<Row> = Values<Row> | readonly Values<Row>[];
type Amount = number | bigint | string;

type Joins<Row extends object, Result> = {
  [Name in JoinName | ShortJoinName]: <Other extends object = AnyRow>(
    ...args: JoinArguments<Name>
  ) => QueryBuilder<Row & Other, [Row, Result] extends [Result, Row] ? Row & Other : Result>;
};

export interface QueryBuilder<Row extends object = AnyRow, Result = Row> extends Joins<Row, Result> {}

/** The query builder: it reads `Row`s and returns `Result`s. Clauses change the builder, and running it does not. */
export class QueryBuilder<Row extends object = AnyRow, Result = Row> extends SelectBuilder<Row, Result> {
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

  selectAllColumns(): QueryBuilder<Row> {
    return this.setColumns([]) as never;
  }

  /** Returns an independent copy of the builder, with the same clauses. */
  clone(): QueryBuilder<Row, Result> {
    const copy = new QueryBuilder<Row, Result>(this.connection).change(this[QUERY]);
    copy.copyConditions(this);
    return copy;
  }

  /** Inserts one or more rows atomically. A column that is left out gets its default. */
  insert(rows: Rows<Row>): Promise<void> {
    return this.#write('insert', (table) => insert(this.connection, table, rows));
  }

  /** Inserts one row and returns its `id`, or the value of the key column that you name. */
  insertGetId(row: Values<Row>): Promise<Row extends { id: infer Id } ? Id : number | string>;
  insertGetId<K extends Key<Row>>(row: Values<Row>, key: K): Promise<Row[K]>;
  insertGetId(row: Values<Row>, key: string = 'id'): Promise<unknown> {
    return this.#write('insertGetId', (table) => insertGetId(this.connection, table, row, key));
  }

  /**
   * Inserts rows, skipping duplicates of a unique key, and returns how many it inserted. Other errors fail them all.
   */
  insertOrIgnore(rows: Rows<Row>): Promise<number> {
    return this.#write('insertOrIgnore', (table) => insertOrIgnore(this.connection, table, rows));
  }

  /**
   * Inserts rows, or updates those that exist. `uniqueBy` names the columns of a unique index, and `update` the columns
   * to overwrite: by default, every column given.
   *
   * @example await DB.table('stock').upsert([{ sku: 'A1', quantity: 3 }], 'sku', ['quantity'])
   */
  upsert(rows: Rows<Row>, uniqueBy: Key<Row> | readonly Key<Row>[], update?: readonly Key<Row>[]): Promise<void> {
    return this.#write('upsert', (table) => upsert(this.connection, table, rows, uniqueBy, update));
  }

  /** Inserts the rows of a subquery, whose columns fill `columns` in order. Returns the number of rows. */
  insertFrom(columns: readonly Key<Row>[], subquery: SubqueryArgument): Promise<number> {
    return this.#write('insertFrom', (table) => {
      const names = checkList(columns, 'the columns of insertFrom()').map(checkName);
      const query = builderOf(subquery, this.newSubquery)[QUERY];
      return this.#affected((writer) => insertFromSql(writer, table, names, query));
    });
  }

  /** Updates the matching rows. Returns how many matched, whether or not their values changed. */
  update(changes: Values<Row>): Promise<number> {
    return this.#write('update', async (table, query) => {
      const values = checkRow(changes);
      return Object.keys(values).length === 0 ? 0 : this.#affected((writer) => updateSql(writer, table, query, values));
    });
  }

  /** Adds to a column of the matching rows atomically. Returns the number of rows. */
  increment(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#addToColumn('increment', '+', column, amount);
  }

  /** Subtracts from a column of the matching rows atomically. Returns the number of rows. */
  decrement(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#addToColumn('decrement', '-', column, amount);
  }

  /** Deletes the matching rows. Returns the number of rows. */
  delete(): Promise<number>;
  delete(...unexpected: unknown[]): Promise<number> {
    return this.#write('delete', (table, query) => {
      if (unexpected.length > 0) throw invalidQuery('delete() takes no arguments.', "Write where('id', id).delete().");
      return this.#affected((writer) => deleteSql(writer, table, query));
    });
  }

  #addToColumn(method: string, sign: '+' | '-', column: string, amount: Amount): Promise<number> {
    return this.#write(method, (table, query) => {
      const values = { [checkName(column)]: checkValue(amount ?? undefined, `"${column}"`) };
      return this.#affected((writer) => updateSql(writer, table, query, values, sign));
    });
  }

  #affected(write: (writer: Writer) => Statement): Promise<number> {
    return writeAndRun(
      this.connection,
      write,
      async (statement) => (await this.connection.execute(statement)).affected,
    );
  }

  #write<T>(method: string, work: (table: string, query: QueryDescription) => Promise<T>): Promise<T> {
    const query = this[QUERY];
    const run = async (): Promise<T> => await work(tableToWrite(query, method), query);
    return this.connection.watch(run());
  }
}
