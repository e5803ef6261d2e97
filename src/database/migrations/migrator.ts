import type { Container } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { connectionsOf, type Connection, type Connections } from '../connection/index.js';
import {
  Catalogue,
  loadScripts,
  placeRun,
  planUndo,
  withLocks,
  type Selection,
  type UndoOptions,
  type Waiting,
} from '../scripts/index.js';
import { seederLedger } from '../seeders/index.js';
import {
  historyOf,
  refuseUnfinished,
  remainsOf,
  statusOf,
  type HistoryRow,
  type MigrationEntry,
  type MigrationFile,
  type Remains,
  type Status,
} from './history.js';
import type { Migration } from './migration.js';
import { Pretence, type PretenceEvent } from './pretence.js';
import { chooseRepairs, repair, type Repaired, type RepairOptions } from './repair.js';
import { apply, revert } from './steps.js';

const KIND = { baseClass: 'Migration', method: 'up', undo: 'down', options: ['connection', 'transaction'] } as const;

export type MigratorEvent =
  | Waiting
  | PretenceEvent
  | Repaired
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
  readonly failure?: Remains;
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
    private readonly catalogue: Catalogue<Migration, HistoryRow>,
    private readonly report: (event: MigratorEvent) => void,
  ) {}

  /** Loads every file first, so that a broken one stops a command before it changes anything. */
  static async load(container: Container, report: (event: MigratorEvent) => void): Promise<Migrator> {
    const files = await loadScripts<Migration>(container, container.make(AppPaths).code('migrations'), KIND);
    const connections = connectionsOf(container);
    return new Migrator(connections, new Catalogue(connections, files, historyOf), report);
  }

  async status(selection: Selection): Promise<StatusRow[]> {
    const entries = await this.catalogue.entries(await this.catalogue.withHistory(selection));
    return entries.map((entry) => {
      const { connection, name, row } = entry;
      const failure = remainsOf(entry);
      return {
        connection: connection.name,
        migration: name,
        batch: row?.batch ?? null,
        status: statusOf(entry),
        ...(failure && { failure }),
      };
    });
  }

  /** Applies what is pending, and gives the number applied. */
  migrate(options: MigrateOptions): Promise<number> {
    return this.#changing(
      options,
      () => this.catalogue.named(options),
      (entries, pretence) => this.#applyPending(entries, options, pretence),
    );
  }

  /** Undoes the latest run, or as much as `options` says, and gives the number undone. */
  rollback(options: UndoOptions & Pick<MigrateOptions, 'pretend'>): Promise<number> {
    return this.#changing(
      options,
      () => this.catalogue.withHistory(options),
      async (entries, pretence) => {
        refuseUnfinished(entries);
        const plan = planUndo(entries, options, KIND);
        this.#reportDrift(plan);
        for (const file of plan.map((entry) => entry.file!)) {
          if (pretence) await pretence.show(file, 'down');
          else {
            await this.#timed('rolled-back', file, () => revert(this.connections, file));
            await this.#forgetSeedersIfEmpty(file.connection);
          }
        }
        return plan.length;
      },
    );
  }

  /** Drops everything on the migrations' connections, then applies them all. */
  reset(selection: Selection): Promise<number> {
    const connections = this.catalogue.namedOrDefault(selection);
    const work = async (): Promise<number> => {
      for (const connection of connections) {
        await connection.dialect.maintenance.dropEverything(connection);
        this.report({ kind: 'dropped', connection: connection.name });
      }
      return this.#applyPending(await this.catalogue.entries(connections), {});
    };
    return withLocks(connections, this.report, work, selection.lockTimeout);
  }

  /** Corrects the history, and gives the number of migrations concerned. */
  repair(options: RepairOptions): Promise<number> {
    return this.#changing(
      options,
      () => this.catalogue.withHistory(options),
      async (entries) => {
        const chosen = new Set(chooseRepairs(entries, options));
        for (const entry of chosen) this.report(await repair(entry, options));
        this.#reportDrift(entries.filter((entry) => !chosen.has(entry)));
        return chosen.size;
      },
    );
  }

  /** Gives `work` the history as it is under the locks or, when pretending, as the stand-ins have it. */
  async #changing(
    { pretend, lockTimeout }: Omit<MigrateOptions, 'step'>,
    choose: () => Connection[] | Promise<Connection[]>,
    work: (entries: MigrationEntry[], pretence?: Pretence) => Promise<number>,
  ): Promise<number> {
    if (pretend) {
      const pretence = new Pretence(this.connections, this.report);
      return pretence.during(async () => work(await this.catalogue.entries(await choose()), pretence));
    }
    const connections = await choose();
    return withLocks(
      connections,
      this.report,
      async () => work(await this.catalogue.entries(connections)),
      lockTimeout,
    );
  }

  async #applyPending(entries: MigrationEntry[], { step }: MigrateOptions, pretence?: Pretence): Promise<number> {
    refuseUnfinished(entries);
    this.#reportDrift(entries);
    const run = placeRun(entries, step);
    const lastNames = new Map<string, string>();
    for (const { connection, name, row } of entries) {
      if (row && name > (lastNames.get(connection.name) ?? '')) lastNames.set(connection.name, name);
    }
    if (!pretence) {
      for (const connection of new Set(run.map(({ file }) => file.connection))) await historyOf(connection).prepare();
    }
    for (const { file, place } of run) {
      const connection = file.connection.name;
      if (file.name < (lastNames.get(connection) ?? ''))
        this.report({ kind: 'out-of-order', connection, name: file.name });
      if (pretence) await pretence.show(file, 'up');
      else await this.#timed('migrated', file, () => apply(this.connections, file, place));
    }
    return run.length;
  }

  /** With its last migration went the tables that seeders filled, so they should run again. */
  async #forgetSeedersIfEmpty(connection: Connection): Promise<void> {
    if (!(await historyOf(connection).isEmpty())) return;
    if ((await seederLedger(connection).clear()) > 0)
      this.report({ kind: 'seeders-forgotten', connection: connection.name });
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
