import { timeLimit } from '../../config/index.js';
import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import { formatValue, invalidQuery } from './arguments.js';
import { limitArguments } from './arity.js';
import { chunksOf } from './chunks.js';
import { Clauses } from './clauses.js';
import { coerceExactly } from './coercion.js';
import { cursorPaginate, type CursorOptions, type CursorPage } from './cursor-pagination.js';
import type { Aggregate, QueryDescription, Value } from './description.js';
import { QUERY, termOf } from './operands.js';
import { paginate, type Page, type PageOptions } from './pagination.js';
import { aggregate, checkLock, exists, pluck, read, stream } from './reads.js';
import type { Column, ItemType, Merged, Operand, Sql, TableArgument, Total, TypeOf } from './row-types.js';
import type { Output } from './sql/scope.js';
import { selectSql } from './sql/selects.js';
import { fromSql } from './sql/sources.js';
import { termSql } from './sql/terms.js';
import { writeAndRun, Writer } from './sql/writer.js';

/** No row matched, in `firstOrFail` or in a repository. Over HTTP it is a 404. */
export class RowNotFoundError extends PhenomineError {
  override name = 'RowNotFoundError';
  readonly status = 404;

  constructor(readonly table: string) {
    super('E_ROW_NOT_FOUND', `No row of "${table}" matches the query.`);
  }
}

function optionsOf<Options extends PageOptions | CursorOptions>(given: Options | number | string | URL): Options {
  if (typeof given === 'number') return { perPage: given } as Options;
  return typeof given === 'string' || 'href' in given ? ({ url: given } as Options) : given;
}

/** The methods that read a query's rows. Running a query does not change the builder. */
export class SelectBuilder<Row extends object, Result> extends Clauses<Row, Result> {
  // A private field, because the connection holds the password, which logging the query would otherwise print.
  #connection: Connection;

  /** @internal */
  constructor(connection: Connection, table?: TableArgument) {
    super(connection.target, table);
    this.#connection = connection;
  }

  static {
    limitArguments(this.prototype, { lockForUpdate: 1, sharedLock: 0, timeout: 1, stream: 0, toSql: 0 });
    const reject = (error: Error): unknown => Promise.reject(error);
    limitArguments(this.prototype, { get: 0, first: 0, firstOrFail: 0, exists: 0, doesntExist: 0, chunk: 2 }, reject);
    for (const name of 'pluck value paginate cursorPaginate count countDistinct sum avg min max'.split(' '))
      limitArguments(this.prototype, { [name]: 1 }, reject);
  }

  /** @internal */
  protected get connection(): Connection {
    return this.#connection;
  }

  /** @internal Throws, because a builder anywhere in a response means that someone forgot to run the query. */
  toJSON(): never {
    throw new PhenomineError('E_QUERY_NOT_RUN', 'A query that has not been run cannot be written as JSON.', {
      remedy: 'End it with get(), first() or paginate(), and await that.',
    });
  }

  /** Keeps other transactions from changing or locking the rows that are read, until this one ends. */
  lockForUpdate(options: { readonly skipLocked?: boolean } = {}): this {
    return this.change({ lock: options.skipLocked ? 'update skip locked' : 'update' });
  }

  /** Keeps other transactions from changing the rows that are read, until this one ends. */
  sharedLock(): this {
    return this.change({ lock: 'share' });
  }

  /** Cancels each of this query's statements after this many milliseconds. 0 lifts the connection's own limit. */
  timeout(milliseconds: number): this {
    const remedy = milliseconds !== 0 && timeLimit(2000)(milliseconds);
    if (remedy) throw invalidQuery(`timeout() was given ${formatValue(milliseconds)}.`, remedy);
    this.#connection = this.#connection.limitedTo(milliseconds);
    return this;
  }

  /** Returns every matching row. */
  async get(): Promise<Result[]> {
    return (await read(this.connection, this.#checked())) as Result[];
  }

  /** Returns the first matching row, or `undefined`. */
  async first(): Promise<Result | undefined> {
    const query = this.#checked();
    return (await read(this.connection, { ...query, limit: query.limit === 0 ? 0 : 1 }))[0] as Result | undefined;
  }

  /** Returns the first matching row, or throws a `RowNotFoundError`, which is a 404 over HTTP. */
  async firstOrFail(): Promise<Result> {
    const from = this[QUERY].source?.from;
    const row = await this.first();
    if (row === undefined) throw new RowNotFoundError(typeof from === 'string' ? from : 'subquery');
    return row;
  }

  /** Returns one column's value from every matching row. */
  async pluck<const C extends Operand<Row & Result>>(column: C): Promise<ItemType<Merged<Row, Result>, C>[]> {
    return (await pluck(this.connection, this.#checked(), termOf(column))) as never;
  }

  /** Returns one column's value from the first matching row, or `undefined` if there is no such row. */
  async value<const C extends Operand<Row & Result>>(column: C): Promise<ItemType<Merged<Row, Result>, C> | undefined> {
    const query = this.#checked();
    return (await pluck(this.connection, { ...query, limit: query.limit === 0 ? 0 : 1 }, termOf(column)))[0] as never;
  }

  /**
   * Passes the rows to `callback` in batches, until it returns `false`. The callback may update or delete its rows
   * without causing others to be skipped.
   */
  async chunk(size: number, callback: (rows: Result[]) => unknown): Promise<void> {
    if (typeof callback !== 'function')
      throw invalidQuery('chunk() was not given a callback.', 'Write chunk(500, (rows) => …).');
    for await (const rows of chunksOf(this.connection, this.#checked(), size))
      if ((await callback(rows as Result[])) === false) return;
  }

  /** Yields the rows one at a time, in constant memory. Read them with `for await`. */
  stream(): AsyncGenerator<Result, void> {
    return stream(this.connection, this[QUERY]) as AsyncGenerator<Result, void>;
  }

  /**
   * Returns one numbered page and the total. Takes options, or just the page size or the URL.
   *
   * @example await DB.table('posts').orderBy('id').paginate({ perPage: 20 })
   */
  async paginate(options: PageOptions | number | string | URL = {}): Promise<Page<Result>> {
    return (await paginate(this.connection, this.#checked(), optionsOf(options))) as Page<Result>;
  }

  /** Returns the page before or after a cursor. Deep pages cost no more, and new rows do not shift the pages. */
  async cursorPaginate(options: CursorOptions | number | string | URL = {}): Promise<CursorPage<Result>> {
    return (await cursorPaginate(this.connection, this.#checked(), optionsOf(options))) as CursorPage<Result>;
  }

  async exists(): Promise<boolean> {
    return exists(this.connection, this.#checked());
  }

  async doesntExist(): Promise<boolean> {
    return !(await this.exists());
  }

  /** Returns the number of rows that `get` would return, or of those that are not null in a column. */
  async count(column: Operand<Row & Result> | '*' = '*'): Promise<number> {
    return (await aggregate(
      this.connection,
      this.#checked(),
      'count',
      column === '*' ? undefined : termOf(column),
    )) as number;
  }

  /** Returns the number of different values in a column, not counting null. */
  async countDistinct(column: Operand<Row & Result>): Promise<number> {
    return (await aggregate(this.connection, this.#checked(), 'count', termOf(column), true)) as number;
  }

  /** Returns a string for a decimal column, else a number. Like `avg`, `min` and `max`, null if there are no values. */
  sum(expression: Sql): Promise<number | string | null>;
  sum<C extends Column<Row & Result>>(column: C): Promise<Total<TypeOf<Row & Result, C>> | null>;
  sum(column: unknown): Promise<unknown> {
    return this.#aggregate('sum', column);
  }

  avg(column: Operand<Row & Result>): Promise<number | null> {
    return this.#aggregate('avg', column);
  }

  min<E extends Sql>(expression: E): Promise<ItemType<Merged<Row, Result>, E> | null>;
  min<C extends Column<Row & Result>>(column: C): Promise<TypeOf<Row & Result, C> | null>;
  min(column: unknown): Promise<unknown> {
    return this.#aggregate('min', column);
  }

  max<E extends Sql>(expression: E): Promise<ItemType<Merged<Row, Result>, E> | null>;
  max<C extends Column<Row & Result>>(column: C): Promise<TypeOf<Row & Result, C> | null>;
  max(column: unknown): Promise<unknown> {
    return this.#aggregate('max', column);
  }

  /** Returns the SQL of `get` without running it. Casts appear once the connection has read the table's columns. */
  toSql(): { sql: string; bindings: unknown[] } {
    const writer = new Writer(this.connection);
    const { sql, bindings } = writer.finish(selectSql(this[QUERY], writer).sql);
    return { sql, bindings: bindings as unknown[] };
  }

  /** @internal Returns the names of the table's columns that hold JSON or an array, which `where` cannot compare. */
  structuredColumns(): Promise<string[]> {
    const columnsOf = (writer: Writer): readonly Output[] => selectSql(this[QUERY], writer).outputs;
    return writeAndRun(this.connection, columnsOf, (columns) =>
      columns.filter(({ type }) => type.kind === 'json' || type.kind === 'list').map(({ name }) => name),
    );
  }

  /** @internal Whether a value is of the type of one of the table's columns, as far as the connection knows that type. */
  canHold(column: string, value: NonNullable<Value>): boolean {
    const writer = new Writer(this.connection);
    return (
      coerceExactly(value, termSql(termOf(column), fromSql(this[QUERY], writer).scope).type, writer.dialect) !==
      undefined
    );
  }

  async #aggregate<T>(name: Aggregate, column: unknown): Promise<T> {
    return (await aggregate(this.connection, this.#checked(), name, termOf(column))) as T;
  }

  #checked(): QueryDescription {
    const query = this[QUERY];
    checkLock(this.connection, query);
    return query;
  }
}
