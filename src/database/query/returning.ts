import type { Connection } from '../connection/index.js';
import type { Row as AnyResult } from '../dialects/index.js';
import { checkRow } from './arguments.js';
import { limitArguments, WRITE_LIMITS } from './arity.js';
import { Conditions } from './conditions.js';
import type { QueryDescription, Selection } from './description.js';
import { sql } from './fragments.js';
import { insert, insertFrom, insertOrIgnore, rowsOf, upsert, upsertColumnsOf } from './inserts.js';
import { QUERY, queryOf } from './operands.js';
import { cannotReturn, insertAndRead, readAndDelete, updateAndRead, upsertAndRead } from './read-back.js';
import type { Amount, Key, Rows, Computed, SubqueryArgument, Values } from './row-types.js';
import { tableToWrite } from './sql/writes.js';
import { add, remove, update, type Write, type Written } from './updates.js';

/** Turns the driver's rows into what the caller gets, such as a model's instances. */
export type ConvertRows = (rows: AnyResult[]) => object[];

/** What `returning()` gives: the `where` methods, and writes that resolve to the rows that they wrote. */
export class Returning<Row extends object, Result> extends Conditions<Row> {
  readonly #connection: Connection;
  readonly #query: QueryDescription;
  readonly #columns: readonly Selection[];
  readonly #convert: ConvertRows | undefined;

  /** @internal */
  constructor(
    from: Conditions<Row> & { [QUERY]: QueryDescription },
    newSubquery: () => object,
    connection: Connection,
    columns: readonly Selection[],
    convert?: ConvertRows,
  ) {
    super(newSubquery);
    this.copyConditions(from);
    this.#query = from[QUERY];
    this.#connection = connection;
    this.#columns = columns;
    this.#convert = convert;
  }

  static {
    limitArguments(this.prototype, WRITE_LIMITS, (error, query) => query.#connection.watch(Promise.reject(error)));
  }

  /** Inserts rows, and returns them with their keys and defaults. */
  insert(rows: Rows<Row>): Promise<Result[]> {
    return this.#write(
      'insert',
      (write) => insert(write, rowsOf(rows)),
      (write) => insertAndRead(write, rowsOf(rows), false),
    );
  }

  /** Inserts rows, and returns those that were not duplicates. */
  insertOrIgnore(rows: Rows<Row>): Promise<Result[]> {
    return this.#write(
      'insertOrIgnore',
      (write) => insertOrIgnore(write, rowsOf(rows)),
      (write) => insertAndRead(write, rowsOf(rows), true),
    );
  }

  /** Inserts or updates rows, and returns them all. */
  upsert(rows: Rows<Row>, uniqueBy: Key<Row> | readonly Key<Row>[], update?: readonly Key<Row>[]): Promise<Result[]> {
    const withArguments =
      <T>(method: (...args: Parameters<typeof upsert>) => T) =>
      (write: Write): T =>
        method(write, rowsOf(rows), upsertColumnsOf(uniqueBy, update));
    return this.#write('upsert', withArguments(upsert), withArguments(upsertAndRead));
  }

  /** Inserts the rows of a subquery, and returns them. MySQL cannot do this. */
  insertFrom(columns: readonly Key<Row>[], subquery: SubqueryArgument): Promise<Result[]> {
    return this.#write(
      'insertFrom',
      (write) => insertFrom(write, columns, queryOf(subquery, this.newSubquery)),
      (write) => Promise.reject(cannotReturn(write, 'with insertFrom()')),
    );
  }

  /** Updates the matching rows, and returns them as they are afterwards. */
  update(changes: Values<Row, Computed>): Promise<Result[]> {
    const change = (write: Write): Promise<Written> => update(write, checkRow(changes));
    return this.#write('update', change, async (write) =>
      Object.keys(checkRow(changes)).length === 0 ? [] : updateAndRead(write, checkRow(changes), change),
    );
  }

  increment(column: Key<Row>, amount: Amount = 1): Promise<Result[]> {
    return this.#add('increment', '+', column, amount);
  }

  decrement(column: Key<Row>, amount: Amount = 1): Promise<Result[]> {
    return this.#add('decrement', '-', column, amount);
  }

  /** Deletes the matching rows, and returns them. */
  delete(): Promise<Result[]> {
    return this.#write('delete', remove, readAndDelete);
  }

  #add(method: string, sign: '+' | '-', column: string, amount: Amount): Promise<Result[]> {
    const change = (write: Write): Promise<Written> => add(write, column, sign, amount);
    // The column is given as SQL, because its new value is not known beforehand.
    return this.#write(method, change, (write) => updateAndRead(write, { [column]: sql.ref(column) }, change));
  }

  #write(
    method: string,
    native: (write: Write) => Promise<Written>,
    readBack: (write: Write) => Promise<AnyResult[]>,
  ): Promise<Result[]> {
    const connection = this.#connection;
    const query = { ...this.#query, where: this.condition, hasEmptyWhere: this.hasEmptyWhere };
    const work = async (): Promise<object[]> => {
      const write = { connection, query, table: tableToWrite(query, method), returning: this.#columns };
      const rows = connection.dialect.queries.returning
        ? (await native(write)).rows
        : await connection.transaction(() => readBack(write));
      return this.#convert?.(rows) ?? rows;
    };
    return connection.watch(work()) as Promise<Result[]>;
  }
}
