import type { Connection } from '../connection/index.js';
import { checkValue } from './arguments.js';
import type { Value } from './description.js';
import { QueryBuilder } from './query-builder.js';

/** The ways to start a query on one connection. Each joins the surrounding transaction by itself. */
export class QuerySource {
  /** @internal */
  protected readonly target: () => Connection;

  /** @internal */
  constructor(connection: () => Connection) {
    this.target = connection;
  }

  /** Starts a query. */
  table<Row extends object = Record<string, unknown>>(name: string): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.target(), name);
  }

  /** Runs one SQL statement, with a value for each `?`, and gives the rows that it returns. */
  raw<Row extends object = Record<string, unknown>>(sql: string, bindings: readonly Value[] = []): Promise<Row[]> {
    const connection = this.target();
    const run = async (): Promise<Row[]> => {
      const values = bindings.map((value, index) => checkValue(value, `placeholder ${index + 1}`));
      const native = values.length === 0 ? sql : connection.dialect.driver.placeholders(sql);
      return (await connection.execute({ sql: native, bindings: values })).rows as Row[];
    };
    return connection.watch(run());
  }
}
