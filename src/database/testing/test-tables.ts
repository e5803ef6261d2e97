import type { Container } from '../../container/index.js';
import { connectionsOf, type Connection, type Connections } from '../connection/index.js';
import { historyTableName, Migrator } from '../migrations/index.js';
import { SeederRunner } from '../seeders/index.js';

const ignoreEvents = (): void => {};

/** Migrates, seeds and resets the tables of an application under test. */
export class TestTables {
  readonly #connections: Connections;
  /** Whether the migrations insert rows, which emptying the tables would lose. */
  #migrationsLeaveRows = false;
  #schemaChanges = 0;

  constructor(
    private readonly container: Container,
    private readonly seeds: boolean,
  ) {
    this.#connections = connectionsOf(container);
  }

  async build(): Promise<void> {
    await (await Migrator.load(this.container, ignoreEvents)).migrate({});
    this.#migrationsLeaveRows = await hasRows(this.#connections.overridden);
    await this.#seed();
  }

  /** Resets the tables. Where emptying them is enough it does that, which is far quicker than migrating again. */
  async refresh(): Promise<void> {
    const connections = this.#connections.overridden;
    if (!this.#migrationsLeaveRows && this.#countSchemaChanges() === this.#schemaChanges) {
      for (const connection of connections) {
        const tables = await connection.dialect.testing.tables(connection, connections.map(historyTableName));
        if (tables.length > 0) await connection.dialect.testing.empty(connection, tables);
      }
      // A delete trigger may have inserted new rows.
      if (!(await hasRows(connections))) return this.#seed();
    }
    for (const connection of connections) {
      await connection.dialect.testing.dropOtherSchemas?.(connection);
      await connection.dialect.maintenance.dropEverything(connection);
    }
    await this.build();
  }

  /** Rolls back the transactions that a failed test left open, which would block every later test. */
  abandonTransactions(): Promise<void> {
    return this.#connections.abandonTransactions();
  }

  async #seed(): Promise<void> {
    if (this.seeds) await (await SeederRunner.load(this.container, ignoreEvents)).seed({});
    this.#schemaChanges = this.#countSchemaChanges();
  }

  #countSchemaChanges(): number {
    return this.#connections.overridden.reduce((sum, { columnCache }) => sum + columnCache.changes, 0);
  }
}

/** Connections may share a database, so the history of each is left out on all of them. */
async function hasRows(connections: readonly Connection[]): Promise<boolean> {
  for (const connection of connections) {
    for (const table of await connection.dialect.testing.tables(connection, connections.map(historyTableName))) {
      if ((await connection.execute({ sql: `select 1 from ${table} limit 1` })).rows.length > 0) return true;
    }
  }
  return false;
}
