import type { Knex } from 'knex';
import { connectionsOf, type Connection } from '../connection/index.js';
import { checkValue } from './arguments.js';
import type { Value } from './description.js';
import { QueryBuilder } from './query-builder.js';

/** Queries on one connection. Each joins the surrounding transaction by itself. */
export class Database {
  readonly #connection: () => Connection;

  /** @internal */
  constructor(connection: () => Connection) {
    this.#connection = connection;
  }

  /** Another connection of `config/database.ts`. */
  connection(name: string): Database {
    const connection = connectionsOf().get(name);
    return new Database(() => connection);
  }

  /** Starts a query. */
  table<Row extends object = Record<string, unknown>>(name: string): QueryBuilder<Row> {
    return new QueryBuilder<Row>(this.#connection(), name);
  }

  /** Commits when the callback returns, and rolls back when it throws. Transactions nest. */
  transaction<T>(work: (transaction: Database) => T | PromiseLike<T>): Promise<T> {
    const connection = this.#connection();
    return connection.watch(connection.transaction(() => work(new Database(() => connection))));
  }

  /** Runs one SQL statement, with a value for each `?`, and gives the rows that it returns. */
  raw<Row extends object = Record<string, unknown>>(sql: string, bindings: readonly Value[] = []): Promise<Row[]> {
    const connection = this.#connection();
    const run = async (): Promise<Row[]> => {
      const values = bindings.map((value, index) => checkValue(value, `placeholder ${index + 1}`));
      return (await connection.execute({ sql, bindings: values })).rows as Row[];
    };
    return connection.watch(run());
  }

  /** The connection's knex instance. */
  knex(): Knex {
    return this.#connection().knex;
  }
}

/**
 * The default connection. In a migration or a seeder, it is the connection of that class.
 *
 * @example await DB.table<User>('users').where('email', email).first()
 */
export const DB = new Database(() => connectionsOf().get());
