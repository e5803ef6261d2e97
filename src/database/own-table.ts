import type { Container } from '../container/index.js';
import { messageOf, PhenomineError } from '../support/index.js';
import { connectionsOf, QueryError, type Connection, type Connections } from './connection/index.js';
import { QueryBuilder } from './query/index.js';
import { SchemaBuilder, type Blueprint } from './schema/index.js';

interface Layout<Row> {
  readonly connection: string | undefined;
  readonly name: string;
  /** The config key that holds the name. */
  readonly setting: string;
  readonly columns: Record<keyof Row, (table: Blueprint, name: string) => unknown>;
}

/**
 * A table of the framework's, created when it is first needed. It stays out of the application's transactions and has a
 * pool of its own: transactions that each waited for a second handle could use up a shared one.
 */
export class OwnTable<Row extends object> {
  readonly #connections: Connections;
  readonly #connection: Connection;
  #ready: Promise<boolean> | undefined;

  constructor(
    container: Container,
    private readonly layout: Layout<Row>,
  ) {
    this.#connections = connectionsOf(container);
    const shared = this.#connections.get(layout.connection, () => undefined);
    this.#connection = shared.openedBy(() => shared.dialect.driver.open(shared.target));
    container.onClose(() => this.#connection.close());
  }

  /** Runs one statement. */
  run<T>(statement: (rows: QueryBuilder<Row>) => Promise<T>): Promise<T> {
    const attempt = (): Promise<T> => statement(new QueryBuilder(this.#connection, this.layout.name));
    return this.#connections.outsideSessions(async () => {
      const ready = this.#prepare();
      await ready;
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof QueryError)) throw error;
        // Restoring a backup may have taken the table away.
        if (this.#ready === ready) this.#ready = undefined;
        if (await this.#prepare()) return attempt();
        throw error;
      }
    });
  }

  #prepare(): Promise<boolean> {
    return (this.#ready ??= this.#createIfMissing().catch((error: unknown) => {
      this.#ready = undefined;
      throw error;
    }));
  }

  /** Tells whether it was missing. */
  async #createIfMissing(): Promise<boolean> {
    const connection = this.#connection;
    const { name, setting, columns } = this.layout;
    const subject = `The table "${name}" on "${connection.name}"`;
    const present = (): Promise<string[]> => connection.dialect.schema.columnNames(connection, name);
    const found = await present();
    if (found.length > 0) {
      const lacking = Object.keys(columns).filter((column) => !found.includes(column));
      if (lacking.length === 0) return false;
      throw new PhenomineError(
        'E_FOREIGN_TABLE',
        `${subject} was not made by Phenomine: it lacks ${lacking.join(', ')}.`,
        {
          remedy: `Set "${setting}" to a name that is free.`,
        },
      );
    }
    try {
      await new SchemaBuilder(() => connection).create(name, (table) => {
        for (const column of Object.keys(columns)) columns[column as keyof Row](table, column);
      });
    } catch (cause) {
      // Another process may have been first.
      if ((await present()).length > 0) return true;
      throw new PhenomineError(
        'E_MISSING_TABLE',
        `${subject} is missing, and could not be created. ${messageOf(cause)}`,
        {
          remedy: `Let this user create tables, or create it in a migration as the manual shows under "${setting}".`,
          cause,
        },
      );
    }
    return true;
  }
}
