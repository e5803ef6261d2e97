import { kebabCase, type AppPaths } from '../../support/index.js';
import type { Connection, Connections } from '../connection/index.js';
import type { HistoryTable, HistoryTableRow } from './history-table.js';
import { listScripts, type Script, type ScriptFolder } from './script-files.js';
import { isSameScript, moduleOf } from './script-names.js';

/** The options that every migration and seeder command takes. */
export interface Selection {
  /** Opens and changes only this connection. */
  readonly connection?: string | undefined;
  /** Runs, undoes or shows only this module's scripts. */
  readonly module?: string | undefined;
  /** Seconds to wait for another process's lock, or for a table's. */
  readonly lockTimeout?: number | undefined;
}

/** A migration or a seeder. A pending one has no history row, and a deleted one has no file. */
export interface Entry<T, Row> {
  readonly name: string;
  readonly connection: Connection;
  readonly file: Script<T> | undefined;
  readonly row: (Row & { readonly name: string }) | undefined;
  /** Whether its module is disabled, so that its file has not been loaded. */
  readonly isDisabled?: boolean;
}

export function isSelected(script: { readonly name: string }, { module }: Selection): boolean {
  return module === undefined || moduleOf(script) === kebabCase(module);
}

/** Matches the migration files, or the seeder files, with the history tables of their connections. */
export class HistoryIndex<T, Row extends HistoryTableRow> {
  constructor(
    private readonly connections: Connections,
    private readonly paths: AppPaths,
    private readonly folder: ScriptFolder,
    private readonly files: readonly Script<T>[],
    private readonly historyTableOf: (connection: Connection) => HistoryTable<Row>,
  ) {}

  /** Returns the selected connection, or else those that the files use. Only `connectionsWithHistory` adds others. */
  connectionsInFiles(selection: Selection): Connection[] {
    const { connection } = selection;
    const files = this.files.filter((file) => isSelected(file, selection));
    const names = connection === undefined ? files.map((file) => file.connection.name) : [connection];
    return [...new Set(names)].map((name) => this.connections.get(name, () => undefined));
  }

  connectionsOrDefault(selection: Selection): Connection[] {
    const named = this.connectionsInFiles(selection);
    if (named.length > 0) return named;
    // A module whose files are all deleted may have run on any connection.
    return selection.module === undefined ? [this.connections.get()] : this.connectionsOrDefault({});
  }

  /** Adds the connections that the history mentions, so that deleting a connection's files does not hide it. */
  async connectionsWithHistory(selection: Selection): Promise<Connection[]> {
    const found = new Set(this.connectionsOrDefault(selection));
    if (selection.connection !== undefined) return [...found];
    for (const connection of found) {
      const lists = new Set((await this.historyTableOf(connection).read()).map((row) => row.run_connections));
      for (const name of [...lists].flatMap((list) => JSON.parse(list) as string[])) {
        if (this.connections.has(name)) found.add(this.connections.get(name));
      }
    }
    return [...found];
  }

  /**
   * Returns the applied scripts in the order that they ran, then the pending scripts in the order that they will.
   * `selection.module` filters only the pending scripts, because batches are counted over the whole history.
   */
  async entries(connections: readonly Connection[], selection: Selection): Promise<Entry<T, Row>[]> {
    const key = (connection: Connection, name: string): string => JSON.stringify([connection.name, name]);
    const unmatched = new Map(this.files.map((file) => [key(file.connection, file.name), file]));
    const applied: Applied<T, Row>[] = [];
    for (const connection of connections) {
      for (const row of await this.historyTableOf(connection).read()) {
        const isDisabled = this.paths.disabledModules.some(({ name }) => name === moduleOf(row));
        applied.push({ name: row.name, connection, row, file: unmatched.get(key(connection, row.name)), isDisabled });
        unmatched.delete(key(connection, row.name));
      }
    }
    applied.sort(
      ({ row: a }, { row: b }) => a.run - b.run || a.run_id.localeCompare(b.run_id) || a.position - b.position,
    );
    const unloaded = new Set(listScripts(this.paths.disabledModules, this.folder).map(({ name }) => name));
    const matched = applied.map((entry) => {
      if (entry.file || unloaded.has(entry.name)) return entry;
      // A file that has moved to another module must not run a second time.
      const file = [...unmatched.values()].find(
        (each) => each.connection.name === entry.connection.name && isSameScript(entry.row, each),
      );
      if (!file) return entry;
      unmatched.delete(key(file.connection, file.name));
      return { ...entry, name: file.name, file, isDisabled: false };
    });
    this.#checkModule(matched, selection);
    const pending = [...unmatched.values()].flatMap((file) => {
      const connection = connections.find(({ name }) => name === file.connection.name);
      return connection && isSelected(file, selection) ? [{ name: file.name, connection, file, row: undefined }] : [];
    });
    return [...matched, ...pending];
  }

  /** Like `entries`, for a caller that holds the locks. Also renames the history row of a file that has moved. */
  async entriesToChange(connections: readonly Connection[], selection: Selection): Promise<Entry<T, Row>[]> {
    const entries = await this.entries(connections, selection);
    for (const { name, connection, row } of entries.filter((entry) => isSelected(entry, selection))) {
      if (row && row.name !== name) await this.historyTableOf(connection).rename(row.name, name);
    }
    return entries;
  }

  /** Throws for an unknown module. A removed module is accepted for as long as the history mentions it. */
  #checkModule(applied: readonly Entry<T, Row>[], selection: Selection): void {
    const isInHistory = applied.some((entry) => isSelected(entry, selection) && !entry.isDisabled);
    if (selection.module !== undefined && !isInHistory) this.paths.module(selection.module);
  }
}

interface Applied<T, Row> extends Entry<T, Row> {
  readonly row: NonNullable<Entry<T, Row>['row']>;
}
