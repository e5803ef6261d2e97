import { randomUUID } from 'node:crypto';
import type { Container } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { connectionsOf, type Connection, type Connections } from '../connection/index.js';
import { loadScripts, withLocks, type Waiting } from '../scripts/index.js';
import { seederLedger } from '../seeders/index.js';
import { historyOf, readHistories } from './history.js';
import type { Migration } from './migration.js';
import { compare, planRollback, refuseUnfinished, type Entry, type MigrationFile, type Status } from './plan.js';
import { apply, revert } from './steps.js';

export type MigratorEvent =
  | Waiting
  | { readonly kind: 'dropped' | 'seeders-forgotten'; readonly connection: string }
  | { readonly kind: 'missing' | 'modified' | 'out-of-order'; readonly connection: string; readonly name: string }
  | {
      readonly kind: 'migrated' | 'rolled-back';
      readonly connection: string;
      readonly name: string;
      readonly milliseconds: number;
    };

export interface StatusRow {
  readonly connection: string;
  readonly migration: string;
  readonly batch: number | null;
  readonly status: Status;
}

/** Applies and undoes an application's migrations. It prints nothing: progress goes to `report`. */
export class Migrator {
  /** Those that migration files name. No other is opened unless their history leads to it. */
  readonly #named: readonly Connection[];

  private constructor(
    private readonly connections: Connections,
    private readonly files: readonly MigrationFile[],
    private readonly report: (event: MigratorEvent) => void,
  ) {
    this.#named = [...new Set(files.map(({ connection }) => connection))];
  }

  /** Loads every file first, so that a broken one stops a command before it changes anything. */
  static async load(container: Container, report: (event: MigratorEvent) => void): Promise<Migrator> {
    const kind = { baseClass: 'Migration', method: 'up', options: ['connection', 'transaction'] };
    const files = await loadScripts<Migration>(container, container.make(AppPaths).code('migrations'), kind);
    return new Migrator(connectionsOf(container), files, report);
  }

  async status(): Promise<StatusRow[]> {
    const entries = await this.#entries(await this.#withHistory());
    return entries.map(({ connection, name, applied, status }) => ({
      connection: connection.name,
      migration: name,
      batch: applied?.batch ?? null,
      status,
    }));
  }

  /** Applies what is pending, and gives the number applied. */
  migrate(): Promise<number> {
    return withLocks(this.#named, this.report, () => this.#applyPending());
  }

  /** Undoes the latest run, or every run, and gives the number undone. */
  async rollback({ all = false }: { all?: boolean | undefined }): Promise<number> {
    const connections = await this.#withHistory();
    return withLocks(connections, this.report, async () => {
      const entries = await this.#entries(connections);
      refuseUnfinished(entries);
      const plan = planRollback(entries, all);
      this.#reportDrift(plan);
      for (const { file } of plan) {
        await this.#timed('rolled-back', file!, () => revert(this.connections, file!));
        await this.#forgetSeedersIfEmpty(file!.connection);
      }
      return plan.length;
    });
  }

  /** Drops everything on the migrations' connections, then applies them all. */
  reset(): Promise<number> {
    const connections = this.#namedOrDefault();
    return withLocks(connections, this.report, async () => {
      for (const connection of connections) {
        await connection.dialect.maintenance.dropEverything(connection);
        this.report({ kind: 'dropped', connection: connection.name });
      }
      return this.#applyPending();
    });
  }

  async #applyPending(): Promise<number> {
    const entries = await this.#entries(this.#named);
    refuseUnfinished(entries);
    this.#reportDrift(entries);
    const pending = entries.filter(({ status }) => status === 'pending').map(({ file }) => file!);
    const history = entries.flatMap(({ applied }) => applied ?? []);

    const targets = new Map<Connection, { batch: number; lastName: string }>();
    for (const connection of new Set(pending.map((file) => file.connection))) {
      await historyOf(connection).prepare();
      const own = history.filter((applied) => applied.connection === connection);
      targets.set(connection, {
        batch: own.reduce((highest, { batch }) => Math.max(highest, batch), 0) + 1,
        lastName: own.reduce((last, { migration }) => (migration > last ? migration : last), ''),
      });
    }
    const run = {
      run: (history.at(-1)?.run ?? 0) + 1,
      run_id: randomUUID(),
      run_connections: JSON.stringify([...targets.keys()].map(({ name }) => name)),
    };

    for (const [index, file] of pending.entries()) {
      const { name, connection } = file;
      const { batch, lastName } = targets.get(connection)!;
      if (name < lastName) this.report({ kind: 'out-of-order', connection: connection.name, name });
      await this.#timed('migrated', file, () => apply(this.connections, file, { ...run, batch, position: index + 1 }));
    }
    return pending.length;
  }

  async #entries(connections: readonly Connection[]): Promise<Entry[]> {
    return compare(this.files, await readHistories(connections));
  }

  #namedOrDefault(): readonly Connection[] {
    return this.#named.length > 0 ? this.#named : [this.connections.get()];
  }

  /** Adds connections that shared a run with the named ones, so that deleting their files does not hide them. */
  async #withHistory(): Promise<Connection[]> {
    const found = new Set(this.#namedOrDefault());
    for (const connection of found) {
      const lists = new Set((await historyOf(connection).read()).map((row) => row.run_connections));
      for (const name of [...lists].flatMap((list) => JSON.parse(list) as string[])) {
        if (this.connections.has(name)) found.add(this.connections.get(name));
      }
    }
    return [...found];
  }

  /** With its last migration went the tables that seeders filled, so they should run again. */
  async #forgetSeedersIfEmpty(connection: Connection): Promise<void> {
    if (await historyOf(connection).query().first()) return;
    if ((await seederLedger(connection).clear()) > 0)
      this.report({ kind: 'seeders-forgotten', connection: connection.name });
  }

  #reportDrift(entries: readonly Entry[]): void {
    for (const { status, connection, name } of entries) {
      if (status === 'missing' || status === 'modified')
        this.report({ kind: status, connection: connection.name, name });
    }
  }

  async #timed(kind: 'migrated' | 'rolled-back', file: MigrationFile, work: () => Promise<void>): Promise<void> {
    const started = performance.now();
    await work();
    this.report({ kind, connection: file.connection.name, name: file.name, milliseconds: performance.now() - started });
  }
}
