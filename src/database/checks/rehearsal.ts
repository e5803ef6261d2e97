import type { Connection, Connections } from '../connection/index.js';
import type { Definition, Runner, Snapshot } from '../dialects/index.js';
import { apply, EMPTY_RESULT, migrationHistory, revert, type MigrationFile } from '../migrations/index.js';
import { planRun } from '../runner/index.js';
import { trackingCallSites } from './call-sites.js';
import { ScratchDatabases } from './scratch-databases.js';
import { StepRecorder, type Step } from './step-recorder.js';

const MAX_SHOWN = 140;

function shorten(sql: string): string {
  const line = sql.replace(/\s+/g, ' ').replace(/^select .{20,}? from /i, 'select … from ');
  return line.length > MAX_SHOWN ? `${line.slice(0, MAX_SHOWN)}…` : line;
}

/** The schema of each scratch database, by `databaseOf`. */
export type Snapshots = ReadonlyMap<string, Snapshot>;

/** Runs migrations on scratch databases, and can bring those back to the state that was last kept. */
export class Rehearsal {
  /** The statements that were not run because they reach beyond their database. The caller empties it. */
  readonly withheld: { readonly sql: string; readonly callSite: string | undefined }[] = [];
  readonly #kept: (() => Promise<unknown>)[] = [];
  #scratch: ScratchDatabases;
  #recorder: StepRecorder | undefined;
  #isClosed = false;

  constructor(private readonly connections: Connections) {
    this.#scratch = this.#newScratch();
  }

  async createHistory(connection: Connection): Promise<void> {
    const create = (): Promise<void> => migrationHistory(this.connections.get(connection.name)).prepare();
    await this.run(create);
    this.#kept.push(create);
  }

  /** Creates empty copies of tables that no migration makes. A part that cannot be copied is left out. */
  async copyTables(connection: Connection, definitions: readonly Definition[]): Promise<void> {
    const copy = (): Promise<void> =>
      connection.session(async () => {
        for (const { sql } of definitions) await connection.execute({ sql }).catch(() => {});
      });
    await this.run(copy);
    this.#kept.push(copy);
  }

  up(file: MigrationFile): Promise<void> {
    return this.run(() => this.#apply(file));
  }

  /** Like `up`, and returns the migration's steps. */
  recordUp(file: MigrationFile, before: Snapshots): Promise<Step[]> {
    return trackingCallSites(file.origin.file, async (callSite) => {
      const recorder = new StepRecorder(before, callSite);
      this.#recorder = recorder;
      try {
        await this.up(file);
      } finally {
        this.#recorder = undefined;
      }
      for (const [database, after] of await this.snapshots())
        recorder.finish(this.#scratch.opened.get(database)!, after);
      return recorder.steps;
    });
  }

  down(file: MigrationFile): Promise<void> {
    return this.run(() => revert(this.connections, file));
  }

  /** Makes a migration part of the state that `restore` brings back. */
  keep(file: MigrationFile): void {
    this.#kept.push(() => this.#apply(file));
  }

  /** Starts again on new databases, since a faulty or failed migration may have left anything behind. */
  async restore(): Promise<void> {
    await this.#scratch.close();
    if (this.#isClosed) throw new Error('The check was stopped.');
    this.#scratch = this.#newScratch();
    const reported = this.withheld.length;
    for (const work of this.#kept) await this.run(work);
    this.withheld.length = reported;
  }

  snapshots(): Promise<Snapshots> {
    return this.run(async () => {
      const snapshots = new Map<string, Snapshot>();
      for (const [database, connection] of this.#scratch.opened)
        snapshots.set(database, await (await connection.dialect.loadChecks()).snapshot(connection));
      return snapshots;
    });
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#scratch.close();
  }

  #apply(file: MigrationFile): Promise<void> {
    const [planned] = planRun([{ name: file.name, connection: file.connection, file, row: undefined }]);
    return apply(this.connections, file, planned!.runPosition);
  }

  /** Runs code whose every statement goes to a scratch database. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await this.#scratch.run(work);
    } finally {
      // That a database could not be made is not the migration's fault, and the migration may have caught the error.
      await this.#scratch.assertMade();
    }
  }

  /** Wraps the driver, because that is below everything that can send a statement. */
  #newScratch(): ScratchDatabases {
    return new ScratchDatabases(this.connections, (real) => {
      const { dialect } = real;
      const on = (handle: unknown): Runner => ({ execute: (statement) => dialect.driver.execute(handle, statement) });
      const withholds = async (handle: unknown, sql: string): Promise<boolean> => {
        const escapes = await (await dialect.loadChecks()).escapes(on(handle), sql);
        if (escapes) this.withheld.push({ sql: shorten(sql), callSite: this.#recorder?.callSite() });
        return escapes;
      };
      return {
        execute: async (handle, statement) => {
          if (await withholds(handle, statement.sql)) return EMPTY_RESULT;
          const result = await (await dialect.loadChecks()).run(on(handle), statement);
          await this.#recorder?.record(real, on(handle), statement.sql, result.blockedWriters === true);
          return result;
        },
        async *stream(handle, statement) {
          if (!(await withholds(handle, statement.sql))) yield* dialect.driver.stream(handle, statement);
        },
      };
    });
  }
}
