import type { Connection, Connections } from '../connection/index.js';
import type { Ledger, LedgerRow } from './ledger.js';
import type { Script } from './script-files.js';

/** What every command can be narrowed by. */
export interface Selection {
  /** Opens and changes this connection alone. */
  readonly connection?: string | undefined;
  /** Seconds to wait for another process's lock. */
  readonly lockTimeout?: number | undefined;
}

/** A migration or a seeder, as far as its file and its ledger row exist. */
export interface Entry<T, Row> {
  readonly name: string;
  readonly connection: Connection;
  readonly file: Script<T> | undefined;
  readonly row: Row | undefined;
}

/** Matches the files of one kind with the ledgers of their connections. */
export class Catalogue<T, Row extends LedgerRow> {
  constructor(
    private readonly connections: Connections,
    private readonly files: readonly Script<T>[],
    private readonly ledgerOf: (connection: Connection) => Ledger<Row>,
  ) {}

  /** The connections that files name. No other is opened unless their history leads to it. */
  named({ connection }: Selection): Connection[] {
    const names = connection === undefined ? this.files.map((file) => file.connection.name) : [connection];
    return [...new Set(names)].map((name) => this.connections.get(name, () => undefined));
  }

  namedOrDefault(selection: Selection): Connection[] {
    const named = this.named(selection);
    return named.length > 0 ? named : [this.connections.get()];
  }

  /** Adds the connections that their history mentions, so that deleting a connection's files does not hide it. */
  async withHistory(selection: Selection): Promise<Connection[]> {
    const found = new Set(this.namedOrDefault(selection));
    if (selection.connection !== undefined) return [...found];
    for (const connection of found) {
      const lists = new Set((await this.ledgerOf(connection).read()).map((row) => row.run_connections));
      for (const name of [...lists].flatMap((list) => JSON.parse(list) as string[])) {
        if (this.connections.has(name)) found.add(this.connections.get(name));
      }
    }
    return [...found];
  }

  /** What has run on these connections, in that order, then what has not, in the order that it will. */
  async entries(connections: readonly Connection[]): Promise<Entry<T, Row>[]> {
    const key = (connection: Connection, name: string): string => JSON.stringify([connection.name, name]);
    const unmatched = new Map(this.files.map((file) => [key(file.connection, file.name), file]));
    const applied: (Entry<T, Row> & { row: Row })[] = [];
    for (const connection of connections) {
      for (const row of await this.ledgerOf(connection).read()) {
        applied.push({ name: row.name, connection, row, file: unmatched.get(key(connection, row.name)) });
        unmatched.delete(key(connection, row.name));
      }
    }
    applied.sort(
      ({ row: a }, { row: b }) => a.run - b.run || a.run_id.localeCompare(b.run_id) || a.position - b.position,
    );
    const pending = [...unmatched.values()].flatMap((file) => {
      const connection = connections.find(({ name }) => name === file.connection.name);
      return connection ? [{ name: file.name, connection, file, row: undefined }] : [];
    });
    return [...applied, ...pending];
  }
}
