import { PhenomineError } from '../../support/index.js';
import type { Connection } from '../connection/index.js';
import type { Result } from '../dialects/index.js';
import { assignments, checkChoice, checkCount, checkName, comparison, invalidQuery } from './arguments.js';
import type { Action, Operator, QueryDescription, Value } from './description.js';
import { insertBatches, toStatement } from './statements.js';

type Column<Row> = keyof Row & string;
type Values<Row> = { readonly [K in keyof Row]?: Row[K] | undefined };

/** `firstOrFail` found nothing. Over HTTP it is a 404. */
export class RowNotFoundError extends PhenomineError {
  override name = 'RowNotFoundError';
  readonly status = 404;

  constructor(readonly table: string) {
    super('E_ROW_NOT_FOUND', `No row of "${table}" matches the query.`);
  }
}

/** A query on one table. Clauses add to this builder; running it leaves it as it was. */
export class QueryBuilder<Row extends object = Record<string, unknown>, Selected = Row> {
  readonly #connection: Connection;
  #query: QueryDescription;

  /** @internal */
  constructor(connection: Connection, table: string) {
    this.#connection = connection;
    this.#query = { table: checkName(table), columns: [], conditions: [], orders: [] };
  }

  /** Chooses the columns to read, given one by one or as a list. */
  select<K extends Column<Row>>(...columns: (K | readonly K[])[]): QueryBuilder<Row, Pick<Row, K>> {
    return this.#with({ columns: columns.flat().map(checkName) }) as unknown as QueryBuilder<Row, Pick<Row, K>>;
  }

  /** Keeps the rows where the column equals the value, or compares with it by the operator. */
  where(column: Column<Row>, value: Value): this;
  where(column: Column<Row>, operator: Operator, value: Value): this;
  where(column: Column<Row>, ...rest: unknown[]): this {
    const condition = rest.length < 2 ? comparison(column, '=', rest[0]) : comparison(column, rest[0], rest[1]);
    return this.#with({ conditions: [...this.#query.conditions, condition] });
  }

  /** Keeps the rows where the column equals the value. */
  whereEqual(column: Column<Row>, value: Value): this {
    return this.where(column, '=', value);
  }

  /** Sorts by a column. Later calls break ties. */
  orderBy(column: Column<Row>, direction: 'asc' | 'desc' = 'asc'): this {
    const order = { column: checkName(column), direction: checkChoice(direction, ['asc', 'desc'], 'a sort direction') };
    return this.#with({ orders: [...this.#query.orders, order] });
  }

  /** Reads at most this many rows. */
  limit(count: number): this {
    return this.#with({ limit: checkCount(count, 'limit') });
  }

  /** Every matching row. */
  async get(): Promise<Selected[]> {
    return (await this.#run({ kind: 'select' })).rows as Selected[];
  }

  /** The first matching row, if there is one. */
  async first(): Promise<Selected | undefined> {
    const query = { ...this.#query, limit: Math.min(1, this.#query.limit ?? 1) };
    return (await this.#run({ kind: 'select' }, query)).rows[0] as Selected | undefined;
  }

  /** The first matching row. Without one it throws a `RowNotFoundError`, which is a 404 over HTTP. */
  async firstOrFail(): Promise<Selected> {
    const row = await this.first();
    if (row === undefined) throw new RowNotFoundError(this.#query.table);
    return row;
  }

  /** How many rows match, whatever the limit. */
  async count(): Promise<number> {
    return (await this.#run({ kind: 'count' })).rows[0]!['count'] as number;
  }

  /** Adds one row or many, all or none. A column that is left out gets its default. */
  insert(rows: Values<Row> | readonly Values<Row>[]): Promise<void> {
    return this.#write(async () => {
      const batches = insertBatches(this.#connection, [rows].flat().map(assignments));
      const query = this.#query;
      const send = async (): Promise<void> => {
        for (const batch of batches) await this.#run({ kind: 'insert', rows: batch }, query);
      };
      await (batches.length > 1 ? this.#connection.transaction(send) : send());
    });
  }

  /** Adds one row and gives its `id`, or the key column that you name. */
  insertGetId(row: Values<Row>): Promise<Row extends { id: infer Id } ? Id : number | string>;
  insertGetId<K extends Column<Row>>(row: Values<Row>, key: K): Promise<Row[K]>;
  insertGetId(row: Values<Row>, key: string = 'id'): Promise<unknown> {
    return this.#write(async () => {
      const result = await this.#run({ kind: 'insert', rows: [assignments(row)], key: checkName(key) });
      return this.#connection.dialect.queries.insertedKey(result);
    });
  }

  /** Changes the matching rows, and gives their number. */
  update(changes: Values<Row>): Promise<number> {
    return this.#write(async () => {
      this.#refuseLimit('update');
      const values = assignments(changes);
      return Object.keys(values).length === 0 ? 0 : (await this.#run({ kind: 'update', values })).affected;
    });
  }

  /** Deletes the matching rows, and gives their number. */
  delete(): Promise<number> {
    return this.#write(async () => {
      this.#refuseLimit('delete');
      return (await this.#run({ kind: 'delete' })).affected;
    });
  }

  #with(change: Partial<QueryDescription>): this {
    this.#query = { ...this.#query, ...change };
    return this;
  }

  #run(action: Action, query: QueryDescription = this.#query): Promise<Result> {
    return this.#connection.execute(toStatement(this.#connection, query, action));
  }

  #write<T>(work: () => Promise<T>): Promise<T> {
    return this.#connection.watch(work());
  }

  /** knex would drop the limit, and change every matching row. */
  #refuseLimit(method: string): void {
    if (this.#query.limit === undefined) return;
    throw invalidQuery(`${method}() cannot be combined with limit().`, `Read the keys first, then ${method} by key.`);
  }
}
