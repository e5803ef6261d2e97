// The knex that a knex migration receives. It has knex's own transactions and schema builder, and no pool: each of its
// statements goes to the migration's session.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Writable } from 'node:stream';
import type { Knex } from 'knex';
import { PhenomineError } from '../../../support/index.js';
import type { DriverDialect, Executor, Statement, Target } from '../contract/driver.js';
import type { KnexMigrationsConfig } from '../driver-settings.js';
import { serverAddress } from '../server-address.js';
import { loadKnex } from './client.js';
import type { KnexClient } from './events.js';
import { ENGINES, type MigrationClient, type SqliteDdl } from './migration-engines.js';
import { RunningQueries } from './migration-queries.js';

interface MigrationKnexOptions {
  readonly target: Target;
  readonly driver: DriverDialect;
  readonly db: Executor;
  readonly inTransaction: boolean;
  /** The migration's source, which shows what it calls the client. */
  readonly source: string;
  /** Returns the error that the migration sees in place of the framework's. */
  readonly translateError: (error: unknown) => unknown;
}

interface MigrationKnex {
  readonly knex: Knex;
  /** Waits for the queries that the migration did not await, and throws if it has left something unfinished. */
  readonly finish: () => Promise<void>;
}

interface Transaction {
  isCompleted(): boolean;
}

interface Query extends Statement {
  readonly cancelOnTimeout?: boolean;
}

interface StockClient extends KnexClient {
  transaction(work: (trx: Knex) => unknown, config: Knex.TransactionConfig, parent?: unknown): Transaction;
  runner(builder: object): { run(): Promise<unknown> };
  ddl(...args: unknown[]): SqliteDdl;
}

export function migrationKnex(options: MigrationKnexOptions): MigrationKnex {
  const { target, driver, db, inTransaction, source, translateError } = options;
  const { knex } = loadKnex();
  const stock = knex(driver.knexConfig).client as StockClient;
  const engine = ENGINES[stock.driverName](db);
  const transactions: Transaction[] = [];
  const enclosing = new AsyncLocalStorage<Knex>();
  // knex runs the children of one transaction in turn. They share a handle here, so this stands in for their parent.
  const root = { _lastChild: Promise.resolve(), isCompleted: () => false };
  let lastSchemaChange: Promise<unknown> = Promise.resolve();
  const handle = {};
  const server = driver.server && serverAddress(target);
  // A migration check sends the statements to a scratch database, which only the driver knows.
  const address = server && { ...server, database: driver.databaseName?.(target) ?? server.database };
  const running = new RunningQueries();

  class Client extends (stock.constructor as new () => StockClient) {
    async acquireConnection(): Promise<object> {
      return handle;
    }

    async releaseConnection(): Promise<void> {}

    /** `_query` gives the statement the same time limit, which cancels it. */
    async cancelQuery(): Promise<void> {}

    database(): string | undefined {
      return address?.database;
    }

    positionBindings(sql: string): string {
      return sql;
    }

    override transaction(work: (trx: Knex) => unknown, config: Knex.TransactionConfig, parent?: unknown): Transaction {
      // knex names the handle when it makes a transaction for its own purposes.
      if (config.connection) return super.transaction(work, config, parent);
      const outer = enclosing.getStore() as Knex.Transaction | undefined;
      if (!parent && outer?.isCompleted() === false) return outer.transaction(work as never, config) as never;
      const transaction = super.transaction((trx) => enclosing.run(trx, work, trx), config, parent ?? root);
      transactions.push(transaction);
      return transaction;
    }

    /** Schema changes that `Promise.all` starts together run in turn, since each may be many statements. */
    override runner(builder: object): { run(): Promise<unknown> } {
      const runner = super.runner(builder);
      const run = runner.run.bind(runner);
      runner.run = () => {
        if (!('createTable' in builder)) return running.track(run());
        lastSchemaChange = lastSchemaChange.then(run, run);
        return running.track(lastSchemaChange);
      };
      return runner;
    }

    override ddl(...args: unknown[]): SqliteDdl {
      const ddl = super.ddl(...args);
      engine.replaceRebuild?.(ddl);
      return ddl;
    }

    async _query(_handle: object, query: Query): Promise<object> {
      const { sql, bindings = [], timeout, cancelOnTimeout } = query;
      const statement = { sql, bindings, ...(cancelOnTimeout && { timeout: timeout! }) };
      try {
        return Object.assign(query, await running.track(engine.run(statement, this as unknown as MigrationClient)));
      } catch (error) {
        throw translateError(error);
      }
    }

    /** The rows are read whole, so that the reader can send statements on the same handle. */
    async _stream(_handle: object, query: Query, output: Writable): Promise<void> {
      try {
        const rows = this.processResponse({ ...(await this._query(handle, query)), method: 'select' }) as unknown[];
        for (const row of rows) output.write(row);
        output.end();
      } catch (error) {
        output.destroy(error as Error);
      }
    }
  }

  // knex would ask the server. This matters only to `dropUniqueIfExists`, which MySQL then refuses itself.
  Object.assign(Client.prototype, { isMariaDB: true });
  // Migrations compare these names with those of their own project's client, which only their text can tell.
  const nameInSource = (names: readonly [string, ...string[]]): string =>
    names.find((name) => new RegExp(`['"\`]${name}['"\`]`).test(source)) ?? names[0];
  Object.defineProperty(Client, 'name', { value: nameInSource(engine.classNames) });
  const config = target.settings['knexMigrationsConfig'] as KnexMigrationsConfig | undefined;
  const instance = knex({ ...driver.knexConfig, ...config, client: Client, compileSqlOnError: false } as never);
  const client = instance.client as Knex.Client;
  const connection = address
    ? { database: address.database, user: address.username }
    : { filename: driver.locate(target) };
  Object.assign(client, { driver: target.library(), transacting: inTransaction, connectionSettings: connection });
  Object.assign(client.config, { client: config?.client ?? nameInSource(engine.aliases), connection });
  if (inTransaction) Object.assign(instance, { isTransaction: true, savepoint: instance.transaction.bind(instance) });

  async function finish(): Promise<void> {
    await running.drain();
    if (transactions.some((each) => !each.isCompleted())) throw openTransactionError();
    await engine.check?.();
  }
  return { knex: instance, finish };
}

function openTransactionError(): PhenomineError {
  return new PhenomineError('E_TRANSACTION_OPEN', 'The migration returned while a knex transaction was still open.', {
    remedy: 'Await knex.transaction(), or the commit() of what it returned.',
  });
}
