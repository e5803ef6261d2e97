import type { Container } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { connectionsOf, type Connection, type Connections } from '../connection/index.js';
import {
  HistoryIndex,
  isSelected,
  loadScripts,
  moduleOf,
  planRun,
  planUndo,
  withLocks,
  type Selection,
  type UndoOptions,
} from '../runner/index.js';
import { clearSeederHistory } from '../seeders/index.js';
import { adopt, type AdoptOptions } from './adoption.js';
import { DryRun } from './dry-run.js';
import type { MigratorEvent } from './events.js';
import {
  migrationHistory,
  refuseUnfinished,
  partialFailureOf,
  statusOf,
  type HistoryRow,
  type MigrationEntry,
  type MigrationFile,
  type PartialFailure,
  type Status,
} from './history.js';
import { refuseUnmappedNames } from './knexfile.js';
import type { LockRetryOptions } from './lock-retry.js';
import { KIND } from './migration-kind.js';
import type { Migration } from './migration.js';
import { outOfOrder, sortMigrations } from './order.js';
import { refuseRerun, refuseShared, refuseUndone, unadopted, undoneByKnex } from './other-histories.js';
import { chooseRepairs, repair, type RepairOptions } from './repair.js';
import { apply, revert } from './steps.js';

export interface StatusRow {
  readonly connection: string;
  readonly migration: string;
  readonly batch: number | null;
  readonly status: Status;
  readonly failure?: PartialFailure;
}

export interface MigrateOptions extends Selection {
  /** Makes each migration a run of its own. */
  readonly step?: boolean | undefined;
  /** Reports the statements, and changes nothing. */
  readonly pretend?: boolean | undefined;
}

/** Applies and undoes an application's migrations. It prints nothing: progress goes to `report`. */
export class Migrator {
  private constructor(
    private readonly connections: Connections,
    private readonly paths: AppPaths,
    private readonly files: readonly MigrationFile[],
    private readonly historyIndex: HistoryIndex<Migration, HistoryRow>,
    private readonly report: (event: MigratorEvent) => void,
  ) {}

  /** Loads every file first, so that a broken one stops a command before it changes anything. */
  static async load(container: Container, report: (event: MigratorEvent) => void): Promise<Migrator> {
    const files = sortMigrations(await loadScripts<Migration>(container, KIND));
    const connections = connectionsOf(container);
    const paths = container.make(AppPaths);
    return new Migrator(
      connections,
      paths,
      files,
      new HistoryIndex(connections, paths, KIND.folder, files, migrationHistory),
      report,
    );
  }

  /** Returns the applied migrations in the order that they ran, then the pending ones. It takes no lock. */
  async entries(selection: Selection): Promise<MigrationEntry[]> {
    return this.historyIndex.entries(await this.historyIndex.connectionsWithHistory(selection), selection);
  }

  /** Returns the names of the connections, besides the default, on which a migration has run. */
  async otherMigratedConnections(): Promise<string[]> {
    const names: string[] = [];
    for (const connection of this.historyIndex.connectionsInFiles({})) {
      if (connection.name === this.connections.get().name) continue;
      if ((await migrationHistory(connection).read()).length > 0) names.push(connection.name);
    }
    return names;
  }

  async status(selection: Selection): Promise<StatusRow[]> {
    const entries = await this.entries(selection);
    for (const { name } of new Set((await unadopted(entries)).map((entry) => entry.connection)))
      this.report({ kind: 'unadopted', connection: name });
    for (const { connection, name } of await undoneByKnex(entries))
      this.report({ kind: 'undone-by-knex', connection: connection.name, name });
    return entries
      .filter((entry) => isSelected(entry, selection))
      .map((entry) => {
        const { connection, name, row } = entry;
        const failure = partialFailureOf(entry);
        return {
          connection: connection.name,
          migration: name,
          batch: row?.batch ?? null,
          status: statusOf(entry),
          ...(failure && { failure }),
        };
      });
  }

  /** Applies the pending migrations, and returns how many. */
  migrate(options: MigrateOptions): Promise<number> {
    return this.#withEntries(
      options,
      () => this.historyIndex.connectionsInFiles(options),
      (entries, dryRun) => this.#applyPending(entries, options, dryRun),
    );
  }

  /** Undoes the latest run, or as much as `options` says, and returns the number of migrations undone. */
  rollback(options: UndoOptions & Pick<MigrateOptions, 'pretend'>): Promise<number> {
    return this.#withEntries(
      options,
      () => this.historyIndex.connectionsWithHistory(options),
      async (entries, dryRun) => {
        refuseUnfinished(entries);
        await refuseRerun(entries);
        await refuseUndone(entries);
        const plan = planUndo(entries, options, KIND);
        refuseUnmappedNames(plan.map((entry) => entry.file!));
        this.#reportDrift(plan);
        for (const file of plan.map((entry) => entry.file!)) {
          if (dryRun) await dryRun.show(file, 'down');
          else {
            await this.#timed('rolled-back', file, () => revert(this.connections, file, this.#retryOptions(options)));
            await this.#clearSeedersIfLast(file);
          }
        }
        return plan.length;
      },
    );
  }

  /** Drops everything on the migrations' connections, then applies every migration. */
  reset(selection: Omit<Selection, 'module'>): Promise<number> {
    const connections = this.historyIndex.connectionsOrDefault(selection);
    const work = async (): Promise<number> => {
      refuseUnmappedNames(this.files.filter((file) => connections.includes(file.connection)));
      for (const connection of connections)
        await refuseShared(connection, () => this.historyIndex.entries([connection], {}));
      for (const connection of connections) {
        const schema = (await connection.dialect.maintenance.dropEverything(connection)) ?? undefined;
        this.report({ kind: 'dropped', connection: connection.name, schema });
      }
      return this.#applyPending(await this.historyIndex.entries(connections, {}), {
        lockTimeout: selection.lockTimeout,
      });
    };
    return withLocks(connections, this.report, work, selection.lockTimeout);
  }

  /** Records the migrations that knex has run, and returns how many. */
  adopt(options: AdoptOptions): Promise<number> {
    const choose = (): Connection[] => this.historyIndex.connectionsOrDefault(options);
    return this.#withEntries(options, choose, (entries) => adopt(choose(), entries, options, this.report));
  }

  /** Corrects the history, and returns the number of migrations repaired. */
  repair(options: RepairOptions): Promise<number> {
    return this.#withEntries(
      options,
      () => this.historyIndex.connectionsWithHistory(options),
      async (all) => {
        const entries = all.filter((entry) => isSelected(entry, options));
        const undone = options.as === 'pending' ? await undoneByKnex(entries) : [];
        const chosen = new Set(chooseRepairs(entries, options, undone));
        for (const entry of chosen) this.report(await repair(entry, all, options, undone.includes(entry)));
        this.#reportDrift(entries.filter((entry) => !chosen.has(entry)));
        return chosen.size;
      },
    );
  }

  /** Reads the history and passes it to `work`: under the locks or, in a dry run, through the stand-ins. */
  async #withEntries(
    options: Omit<MigrateOptions, 'step'>,
    choose: () => Connection[] | Promise<Connection[]>,
    work: (entries: MigrationEntry[], dryRun?: DryRun) => Promise<number>,
  ): Promise<number> {
    if (options.pretend) {
      const dryRun = new DryRun(this.connections, this.report);
      return dryRun.withDryRunConnections(async () =>
        work(await this.historyIndex.entries(await choose(), options), dryRun),
      );
    }
    const connections = await choose();
    return withLocks(
      connections,
      this.report,
      async () => work(await this.historyIndex.entriesToChange(connections, options)),
      options.lockTimeout,
    );
  }

  async #applyPending(entries: MigrationEntry[], options: MigrateOptions, dryRun?: DryRun): Promise<number> {
    refuseUnfinished(entries);
    await refuseRerun(entries);
    await refuseUndone(entries);
    this.#reportDrift(entries.filter((entry) => isSelected(entry, options)));
    const run = planRun(entries, options.step);
    refuseUnmappedNames(run.map(({ file }) => file));
    const late = outOfOrder(entries);
    if (!dryRun) {
      for (const connection of new Set(run.map(({ file }) => file.connection)))
        await migrationHistory(connection).prepare();
    }
    for (const { file, runPosition } of run) {
      const connection = file.connection.name;
      if (late.has(file)) this.report({ kind: 'out-of-order', connection, name: file.name });
      if (dryRun) await dryRun.show(file, 'up');
      else
        await this.#timed('migrated', file, () =>
          apply(this.connections, file, runPosition, this.#retryOptions(options)),
        );
    }
    return run.length;
  }

  /** Clears the seeder history once the last migration of a connection or a module is undone: its tables are gone. */
  async #clearSeedersIfLast(undone: MigrationFile): Promise<void> {
    const { connection } = undone;
    const left = await migrationHistory(connection).read();
    const module = left.length === 0 ? undefined : moduleOf(undone);
    if (left.some((row) => module === undefined || moduleOf(row) === module)) return;
    if ((await clearSeederHistory(connection, this.paths, module)) > 0)
      this.report({ kind: 'seeders-forgotten', connection: connection.name, module });
  }

  #retryOptions({ lockTimeout }: Selection): LockRetryOptions {
    return { lockTimeout, report: this.report };
  }

  #reportDrift(entries: readonly MigrationEntry[]): void {
    for (const entry of entries) {
      const kind = statusOf(entry);
      if (kind === 'missing' || kind === 'modified')
        this.report({ kind, connection: entry.connection.name, name: entry.name });
    }
  }

  async #timed(kind: 'migrated' | 'rolled-back', file: MigrationFile, work: () => Promise<void>): Promise<void> {
    const started = performance.now();
    await work();
    this.report({ kind, connection: file.connection.name, name: file.name, milliseconds: performance.now() - started });
  }
}
