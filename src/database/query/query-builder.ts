// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import type { Statement } from '../dialects/index.js';
import { assignments, checkList, checkName, checkValue, invalidQuery } from './arguments.js';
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

/** A query on `Row`s that gives `Result`s. Clauses add to this builder; running it leaves it as it was. */
export class QueryBuilder<Row extends object = AnyRow, Result = Row> extends SelectBuilder<Row, Result> {
  /** Chooses the table, or a subquery to read from. */
  from(table: TableArgument): this {
    return this.readFrom(table);
  }

  /** The same as `from`. */
  table(table: TableArgument): this {
    return this.readFrom(table);
  }

  /** Chooses what to read, given one by one or as a list, in place of any earlier choice. */
  select<const Items extends readonly (Selectable<Row> | readonly Selectable<Row>[])[]>(
    ...columns: Items
  ): QueryBuilder<Row, Selected<Row, Items>> {
    return this.choose(columns) as never;
  }

  selectAllColumns(): QueryBuilder<Row> {
    return this.choose([]) as never;
  }

  /** A builder with the same clauses, which can go its own way. */
  clone(): QueryBuilder<Row, Result> {
    const copy = new QueryBuilder<Row, Result>(this.connection).change(this[QUERY]);
    copy.copyConditions(this);
    return copy;
  }

  /** Adds one row or many, all or none. A column that is left out gets its default. */
  insert(rows: Rows<Row>): Promise<void> {
    return this.#write('insert', (table) => insert(this.connection, table, rows));
  }

  /** Adds one row and gives its `id`, or the key column that you name. */
  insertGetId(row: Values<Row>): Promise<Row extends { id: infer Id } ? Id : number | string>;
  insertGetId<K extends Key<Row>>(row: Values<Row>, key: K): Promise<Row[K]>;
  insertGetId(row: Values<Row>, key: string = 'id'): Promise<unknown> {
    return this.#write('insertGetId', (table) => insertGetId(this.connection, table, row, key));
  }

  /** Adds the rows that repeat no unique value, and gives their number. Any other fault still fails them all. */
  insertOrIgnore(rows: Rows<Row>): Promise<number> {
    return this.#write('insertOrIgnore', (table) => insertOrIgnore(this.connection, table, rows));
  }

  /** Adds rows, or where one agrees in `uniqueBy`, a unique index, changes `update`: by default, every column given. */
  upsert(rows: Rows<Row>, uniqueBy: Key<Row> | readonly Key<Row>[], update?: readonly Key<Row>[]): Promise<void> {
    return this.#write('upsert', (table) => upsert(this.connection, table, rows, uniqueBy, update));
  }

  /** Adds the rows of a subquery, whose columns fill these in order, and gives their number. */
  insertFrom(columns: readonly Key<Row>[], subquery: SubqueryArgument): Promise<number> {
    return this.#write('insertFrom', (table) => {
      const names = checkList(columns, 'the columns of insertFrom()').map(checkName);
      const query = builderOf(subquery, this.blank)[QUERY];
      return this.#affected((writer) => insertFromSql(writer, table, names, query));
    });
  }

  /** Changes the matching rows, and gives their number, whether or not their values differed. */
  update(changes: Values<Row>): Promise<number> {
    return this.#write('update', async (table, query) => {
      const values = assignments(changes);
      return Object.keys(values).length === 0 ? 0 : this.#affected((writer) => updateSql(writer, table, query, values));
    });
  }

  /** Adds to a column of the matching rows in one step, and gives their number. */
  increment(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#shift('increment', '+', column, amount);
  }

  decrement(column: Key<Row>, amount: Amount = 1): Promise<number> {
    return this.#shift('decrement', '-', column, amount);
  }

  /** Deletes the matching rows, and gives their number. */
  delete(): Promise<number>;
  delete(...unexpected: unknown[]): Promise<number> {
    return this.#write('delete', (table, query) => {
      if (unexpected.length > 0) throw invalidQuery('delete() takes no arguments.', "Write where('id', id).delete().");
      return this.#affected((writer) => deleteSql(writer, table, query));
    });
  }

  #shift(method: string, sign: '+' | '-', column: string, amount: Amount): Promise<number> {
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
