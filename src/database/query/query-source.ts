import type { Connection } from '../connection/index.js';
import { checkValue } from './arguments.js';
import type { Value } from './description.js';
import { QueryBuilder } from './query-builder.js';
import type { AnyRow, Selectable, Selected, TableArgument } from './row-types.js';

/** The ways to start a query on one connection. Each joins the surrounding transaction by itself. */
export class QuerySource {
  /** @internal */
  protected readonly target: () => Connection;

  /** @internal */
  constructor(connection: () => Connection) {
    this.target = connection;
  }

  /** Starts a query on a table. */
  table<Row extends object = AnyRow>(table: TableArgument): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.target()).from(table);
  }

  /** The same as `table`. */
  from<Row extends object = AnyRow>(table: TableArgument): QueryBuilder<Row> {
    return this.table<Row>(table);
  }

  /** Starts a query with its columns. `from` comes next. */
  select<const Items extends readonly (Selectable<AnyRow> | readonly Selectable<AnyRow>[])[]>(
    ...columns: Items
  ): QueryBuilder<AnyRow, Selected<AnyRow, Items>> {
    return this.getQueryBuilder().select(...columns);
  }

  /** Starts a query for every column. `from` comes next. */
  selectAllColumns<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>();
  }

  /** A new builder with no table and no clauses. */
  getQueryBuilder<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.target());
  }

  /** The same as `getQueryBuilder`. */
  clone<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>();
  }

  /** Runs one SQL statement exactly as written. Gives its rows, and how many it changed. */
  unprepared<Row extends object = AnyRow>(sql: string): Promise<{ rows: Row[]; affected: number }> {
    const connection = this.target();
    return connection.watch(
      connection.execute({ sql }).then(({ rows, affected }) => ({ rows: rows as Row[], affected })),
    );
  }

  /** Runs one SQL statement, with a value for each `?`, and gives the rows that it returns. */
  raw<Row extends object = AnyRow>(sql: string, bindings: readonly Value[] = []): Promise<Row[]> {
    const connection = this.target();
    const run = async (): Promise<Row[]> => {
      const values = bindings.map((value, index) => checkValue(value, `placeholder ${index + 1}`));
      const native = values.length === 0 ? sql : connection.dialect.driver.placeholders(sql);
      return (await connection.execute({ sql: native, bindings: values })).rows as Row[];
    };
    return connection.watch(run());
  }
}
