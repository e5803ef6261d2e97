import type { Connection } from '../connection/index.js';
import { checkValue } from './arguments.js';
import { limitArguments } from './arity.js';
import type { CteArguments } from './clauses.js';
import type { Value } from './description.js';
import { QueryBuilder } from './query-builder.js';
import type { AnyRow, Selectable, Selected, TableArgument } from './row-types.js';

/** The methods that start a query on one connection. Each query joins the surrounding transaction automatically. */
export class QuerySource {
  /** @internal */
  protected readonly target: () => Connection;

  /** @internal */
  constructor(connection: () => Connection) {
    this.target = connection;
  }

  static {
    limitArguments(this.prototype, { table: 1, from: 1 });
  }

  /** Starts a query on a table. */
  table<Row extends object = AnyRow>(table: TableArgument): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.target()).from(table);
  }

  /** The same as `table`. */
  from<Row extends object = AnyRow>(table: TableArgument): QueryBuilder<Row> {
    return this.table<Row>(table);
  }

  /** Starts a query with its columns. Call `from` next. */
  select<const Items extends readonly (Selectable<AnyRow> | readonly Selectable<AnyRow>[])[]>(
    ...columns: Items
  ): QueryBuilder<AnyRow, Selected<AnyRow, Items>> {
    return this.getQueryBuilder().select(...columns);
  }

  /** Starts a query for every column. Call `from` next. */
  selectAllColumns<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>();
  }

  /** Starts a query with a common table expression. Call `from` next. */
  withCte<Row extends object = AnyRow>(name: string, ...definition: CteArguments): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>().withCte(name, ...definition);
  }

  /** Starts a query with a recursive common table expression. Call `from` next. */
  withRecursive<Row extends object = AnyRow>(name: string, ...definition: CteArguments): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>().withRecursive(name, ...definition);
  }

  /** Returns a new builder with no table and no clauses. */
  getQueryBuilder<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.target());
  }

  /** The same as `getQueryBuilder`. */
  clone<Row extends object = AnyRow>(): QueryBuilder<Row> {
    return this.getQueryBuilder<Row>();
  }

  /** Runs one SQL statement exactly as written. Returns its rows, and the number of rows that it changed. */
  unprepared<Row extends object = AnyRow>(sql: string): Promise<{ rows: Row[]; affected: number }> {
    const connection = this.target();
    return connection.watch(
      connection.execute({ sql }).then(({ rows, affected }) => ({ rows: rows as Row[], affected })),
    );
  }

  /**
   * Runs one SQL statement, binding a value to each `?`, and returns its rows.
   *
   * @example await DB.raw('select * from users where email = ?', [email])
   */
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
