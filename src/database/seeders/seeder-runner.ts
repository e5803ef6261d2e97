import type { Container } from '../../container/index.js';
import { AppPaths, PhenomineError, printable } from '../../support/index.js';
import { connectionsOf, type Connections, type Interceptor } from '../connection/index.js';
import {
  HistoryIndex,
  kindOf,
  loadScripts,
  planRun,
  planUndo,
  scriptFailure,
  withLocks,
  type HistoryTable,
  type HistoryTableRow,
  type Script,
  type Selection,
  type UndoOptions,
  type LockWaitEvent,
} from '../runner/index.js';
import { seederHistory } from './history.js';
import type { Seeder } from './seeder.js';

const KIND = {
  folder: 'seeders',
  baseClass: 'Seeder',
  codes: {
    invalid: 'E_INVALID_SEEDER',
    duplicate: 'E_DUPLICATE_SEEDER',
    missing: 'E_SEEDER_MISSING',
    irreversible: 'E_SEEDER_IRREVERSIBLE',
  },
  method: 'run',
  undo: 'rollback',
  options: ['connection'],
  hint: 'To keep a knex seed file, move it out of this folder, and call its seed(DB.knex()) in run().',
} as const;

export type SeederEvent =
  | LockWaitEvent
  | {
      readonly kind: 'seeded' | 'rolled-back';
      readonly connection: string;
      readonly name: string;
      readonly milliseconds: number;
    };

/** Without transactional DDL, a schema change would commit the rows so far, and a rerun would add them again. */
const refuseImplicitCommits: Interceptor = ({ sql }, { name, dialect }, send, inTransaction) => {
  if (dialect.transactions.coversSchema || !inTransaction || kindOf(sql) !== 'schema') return send();
  const summary = `On "${name}", this statement would commit the seeder halfway.`;
  return Promise.reject(
    new PhenomineError('E_SCHEMA_IN_TRANSACTION', summary, {
      at: [{ origin: undefined, label: printable(sql.slice(0, 300)) }],
      remedy: 'Change the schema in a migration. To empty a table, use delete().',
    }),
  );
};

/** Runs and undoes an application's seeders. It prints nothing: progress goes to `report`. */
export class SeederRunner {
  private constructor(
    private readonly connections: Connections,
    private readonly historyIndex: HistoryIndex<Seeder, HistoryTableRow>,
    private readonly report: (event: SeederEvent) => void,
  ) {}

  static async load(container: Container, report: (event: SeederEvent) => void): Promise<SeederRunner> {
    const files = await loadScripts<Seeder>(container, KIND);
    const connections = connectionsOf(container);
    return new SeederRunner(
      connections,
      new HistoryIndex(connections, container.make(AppPaths), KIND.folder, files, seederHistory),
      report,
    );
  }

  /** Runs the seeders that have not run yet, and returns how many. */
  seed(selection: Selection): Promise<number> {
    const connections = this.historyIndex.connectionsInFiles(selection);
    const work = async (): Promise<number> => {
      const run = planRun(await this.historyIndex.entriesToChange(connections, selection));
      for (const connection of new Set(run.map(({ file }) => file.connection)))
        await seederHistory(connection).prepare();
      for (const { file, runPosition } of run) {
        await this.#step('seeded', file, (historyTable) =>
          historyTable.add(file.name, { ...runPosition, checksum: file.checksum }),
        );
      }
      return run.length;
    };
    return withLocks(connections, this.report, work, selection.lockTimeout);
  }

  /** Undoes the latest run, or as much as `options` says, and returns the number of seeders undone. */
  async rollback(options: UndoOptions): Promise<number> {
    const connections = await this.historyIndex.connectionsWithHistory(options);
    const work = async (): Promise<number> => {
      const plan = planUndo(await this.historyIndex.entriesToChange(connections, options), options, KIND);
      for (const { file, name } of plan)
        await this.#step('rolled-back', file!, (historyTable) => historyTable.remove(name));
      return plan.length;
    };
    return withLocks(connections, this.report, work, options.lockTimeout);
  }

  async #step(
    kind: 'seeded' | 'rolled-back',
    file: Script<Seeder>,
    record: (historyTable: HistoryTable<HistoryTableRow>) => Promise<void>,
  ): Promise<void> {
    const { connection, instance, name } = file;
    const started = performance.now();
    const change = (): unknown => (kind === 'seeded' ? instance.run() : instance.rollback!());
    try {
      await connection.transaction(async () => {
        await this.connections.intercepting(refuseImplicitCommits, () =>
          this.connections.using(connection, () => connection.session(change)),
        );
        await record(seederHistory(connection));
      });
    } catch (error) {
      const isUnsure = error instanceof PhenomineError && ['E_TRANSACTION_LOST', 'E_CONNECTION'].includes(error.code);
      const outcome = isUnsure ? 'Its transaction ended early, so check what it left.' : 'It was rolled back.';
      throw scriptFailure('E_SEEDER_FAILED', file, error, `${outcome} Correct it, then run the command again.`);
    }
    this.report({ kind, connection: connection.name, name, milliseconds: performance.now() - started });
  }
}
