import type { Container } from '../../container/index.js';
import { connectionsOf, type Connection, type Connections } from '../connection/index.js';
import { Migrator } from '../migrations/index.js';
import { Seeding } from '../seeders/index.js';

const quietly = (): void => {};

/** The tables of an application under test. */
export class TestTables {
  readonly #connections: Connections;
  /** Emptying would lose rows that migrations inserted. */
  #migrationsLeaveRows = false;
  #schemaChanges = 0;

  constructor(
    private readonly container: Container,
    private readonly seeds: boolean,
  ) {
    this.#connections = connectionsOf(container);
  }

  async build(): Promise<void> {
    await (await Migrator.load(this.container, quietly)).migrate({});
    this.#migrationsLeaveRows = await hasRows(this.#connections.diverted);
    await this.#seed();
  }

  /** Empties the tables where that is enough, since it is far quicker than migrating again. */
  async refresh(): Promise<void> {
    const connections = this.#connections.diverted;
    if (!this.#migrationsLeaveRows && this.#countSchemaChanges() === this.#schemaChanges) {
      for (const connection of connections) {
        const tables = await connection.dialect.testing.tables(connection);
        if (tables.length > 0) await connection.dialect.testing.empty(connection, tables);
      }
      // A trigger may answer a deletion with a new row.
      if (!(await hasRows(connections))) return this.#seed();
    }
    for (const connection of connections) {
      await connection.dialect.testing.dropNeighbours?.(connection);
      await connection.dialect.maintenance.dropEverything(connection);
    }
    await this.build();
  }

  /** A transaction that a failed test left open would hold up every later one. */
  abandonTransactions(): Promise<void> {
    return this.#connections.abandonTransactions();
  }

  async #seed(): Promise<void> {
    if (this.seeds) await (await Seeding.load(this.container, quietly)).seed({});
    this.#schemaChanges = this.#countSchemaChanges();
  }

  #countSchemaChanges(): number {
    return this.#connections.diverted.reduce((sum, { columnCache }) => sum + columnCache.changes, 0);
  }
}

async function hasRows(connections: readonly Connection[]): Promise<boolean> {
  for (const connection of connections) {
    for (const table of await connection.dialect.testing.tables(connection)) {
      if ((await connection.execute({ sql: `select 1 from ${table} limit 1` })).rows.length > 0) return true;
    }
  }
  return false;
}
