import type { Container } from '../container/index.js';
import { messageOf, PhenomineError } from '../support/index.js';
import {
  connectionsOf,
  QueryError,
  SharedRead,
  StatementTimeoutError,
  type Connection,
  type Connections,
  type ConnectionSession,
} from './connection/index.js';
import { QueryBuilder } from './query/index.js';
import { SchemaBuilder, type Blueprint } from './schema/index.js';

interface Layout<Row> {
  readonly connection: string | undefined;
  readonly name: string;
  /** The config key that sets the table's name, for error messages. */
  readonly setting: string;
  readonly columns: Record<keyof Row, (table: Blueprint, name: string) => unknown>;
  /** Indexes over more than one column. */
  readonly indexes?: readonly (readonly (keyof Row & string)[])[];
  /** Whether the table is read with row locks, which must not block the transactions that insert rows. */
  readonly locksRows?: boolean;
}

type Work<Row extends object, T> = (rows: QueryBuilder<Row>) => Promise<T>;

const mayBeMissingTable = (error: unknown): boolean =>
  error instanceof QueryError && !(error instanceof StatementTimeoutError);

/**
 * A table that the framework owns, created on first use. Except in `runJoined`, it uses a pool of its own: if every
 * transaction on a shared pool waited for a second handle, the pool would run dry.
 */
export class InternalTable<Row extends object> {
  readonly #connections: Connections;
  readonly #shared: Connection;
  readonly #connection: Connection;
  readonly #checkedSessions = new WeakSet<ConnectionSession>();
  readonly #sessionChecks = new WeakMap<object, Promise<void>>();
  readonly #preparing = new SharedRead();
  /** Set while the table is known to exist. */
  #ready: { readonly wasMissing: boolean } | undefined;

  constructor(
    container: Container,
    private readonly layout: Layout<Row>,
  ) {
    const connections = connectionsOf(container);
    const shared = connections.withEmptyContext(() => connections.get(layout.connection, () => undefined));
    this.#connections = connections;
    this.#shared = shared;
    const { driver, transactions } = shared.dialect;
    const setUp = layout.locksRows ? transactions.withoutGapLocks : undefined;
    // A second pool on an in-memory database would open a second, empty database.
    const isInMemory = transactions.oneWriter && driver.poolSize(shared.target) === 1;
    this.#connection = isInMemory
      ? shared
      : shared.withOwnPool((target, options) => driver.open(target, { ...options, setUp }));
    if (!isInMemory) container.onClose(() => this.#connection.close());
  }

  get connectionName(): string {
    return this.#shared.name;
  }

  /** Runs one statement outside the caller's transactions, creating the table if it is missing. */
  run<T>(statement: Work<Row, T>): Promise<T> {
    const attempt = (): Promise<T> => statement(new QueryBuilder(this.#connection, this.layout.name));
    return this.#connections.withEmptyContext(async () => {
      const ready = this.#ready ?? (await this.#prepare());
      try {
        return await attempt();
      } catch (error) {
        if (!mayBeMissingTable(error)) throw error;
        // Restoring a backup may have dropped the table.
        if (this.#ready === ready) this.#ready = undefined;
        if ((await this.#prepare()).wasMissing) return attempt();
        throw error;
      }
    });
  }

  /** Runs one statement. If the table is missing, returns `undefined` and does not create it. */
  runIfPresent<T>(statement: Work<Row, T>): Promise<T | undefined> {
    return this.#connections.withEmptyContext(async () => {
      if (!this.#ready && !(await this.#isPresent(this.#connection))) return undefined;
      this.#ready ??= { wasMissing: false };
      try {
        return await statement(new QueryBuilder(this.#connection, this.layout.name));
      } catch (error) {
        if (!mayBeMissingTable(error) || (await this.#isPresent(this.#connection))) throw error;
        this.#ready = undefined;
        return undefined;
      }
    });
  }

  /** Like `runIfPresent`, for several statements in one transaction. */
  transactIfPresent<T>(statements: Work<Row, T>): Promise<T | undefined> {
    return this.runIfPresent((rows) => this.#connection.transaction(() => statements(rows)));
  }

  /** Runs one statement in the caller's transaction or session on the table's connection. With none, like `run`. */
  async runJoined<T>(statement: Work<Row, T>): Promise<T> {
    const shared = this.#shared;
    const session = shared.current;
    if (!session) return this.run(statement);
    // The table is checked first, because a failed statement may abort the transaction.
    if (!this.#checkedSessions.has(session)) {
      // The session's other statements wait for this check, and do not send their own.
      const check = (): Promise<void> => this.#createBeside(shared).finally(() => this.#sessionChecks.delete(session));
      if (!this.#sessionChecks.has(session)) this.#sessionChecks.set(session, check());
      await this.#sessionChecks.get(session);
      this.#checkedSessions.add(session);
    }
    return statement(new QueryBuilder(shared, this.layout.name));
  }

  /**
   * Creates the table if the current session lacks it. On an engine with a single writer, another handle would wait for
   * the session's. On the others, creating it in the transaction would commit that, or block other sessions until it ends.
   */
  async #createBeside(shared: Connection): Promise<void> {
    if (shared.dialect.transactions.oneWriter) await shared.session(() => this.#createIfMissing(shared));
    else if (!(await this.#isPresent(shared)))
      await this.#connections.withEmptyContext(() => this.#createIfMissing(this.#connection));
  }

  async #prepare(): Promise<{ readonly wasMissing: boolean }> {
    const reading = this.#preparing.wait();
    if (reading) await reading;
    const check = async (): Promise<{ readonly wasMissing: boolean }> => {
      this.#ready = { wasMissing: await this.#createIfMissing(this.#connection) };
      return this.#ready;
    };
    return this.#ready ?? this.#preparing.run(check);
  }

  get #subject(): string {
    return `The table "${this.layout.name}" on "${this.connectionName}"`;
  }

  async #isPresent(connection: Connection): Promise<boolean> {
    const { name, setting, columns } = this.layout;
    const found = await connection.dialect.schema.columnNames(connection, name);
    const lacking = Object.keys(columns).filter((column) => !found.includes(column));
    if (found.length === 0 || lacking.length === 0) return found.length > 0;
    const summary = `${this.#subject} was not made by Phenomine: it lacks ${lacking.join(', ')}.`;
    throw new PhenomineError('E_FOREIGN_TABLE', summary, { remedy: `Set "${setting}" to a name that is free.` });
  }

  /** Returns whether the table was missing. */
  async #createIfMissing(connection: Connection): Promise<boolean> {
    const { name, setting, columns, indexes = [] } = this.layout;
    if (await this.#isPresent(connection)) return false;
    try {
      await new SchemaBuilder(() => connection).create(name, (table) => {
        for (const column of Object.keys(columns)) columns[column as keyof Row](table, column);
        for (const index of indexes) table.index(index);
      });
    } catch (cause) {
      // Another process may have created the table first.
      if (await this.#isPresent(connection)) return true;
      throw new PhenomineError(
        'E_MISSING_TABLE',
        `${this.#subject} is missing, and could not be created. ${messageOf(cause)}`,
        {
          remedy: `Let this user create tables, or create it in a migration as the manual shows under "${setting}".`,
          cause,
        },
      );
    }
    return true;
  }
}
