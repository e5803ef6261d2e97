import type { Connection } from '../connection/index.js';
import { outlineOf, type Runner, type Snapshot } from '../dialects/index.js';
import { kindOf } from '../runner/index.js';
import { databaseOf } from '../testing/index.js';
import { actionsOf, type Action } from './statement-actions.js';

const EMPTY_SNAPSHOT: Snapshot = { objects: [], prefixes: [''], locked: [] };

/** What one call in a migration did to one database. A call may send many statements, as a SQLite rebuild does. */
export interface Step {
  readonly connection: Connection;
  readonly callSite: string | undefined;
  readonly before: Snapshot;
  readonly statements: {
    readonly sql: string;
    readonly actions: readonly Action[];
    readonly blockedWriters: boolean;
    readonly after: Snapshot;
  }[];
}

/** Divides the statements of a migration's `up()` into steps, with the schema after each statement. */
export class StepRecorder {
  readonly steps: Step[] = [];
  readonly #latest: Map<string, Snapshot>;

  constructor(
    snapshots: ReadonlyMap<string, Snapshot>,
    readonly callSite: () => string | undefined,
  ) {
    this.#latest = new Map(snapshots);
  }

  /** `db` is the handle that ran the statement, since only that one sees what is not yet committed. */
  async record(connection: Connection, db: Runner, sql: string, blockedWriters: boolean): Promise<void> {
    const database = databaseOf(connection);
    const before = this.#latest.get(database) ?? EMPTY_SNAPSHOT;
    const outline = outlineOf(sql, connection.target.settings['driver']);
    const kind = kindOf(sql);
    const actions = actionsOf(outline);
    const mayChangeSchema = /^(schema|call|rollback)/.test(kind) || /^do |\b(alter|create|drop) /.test(outline.text);
    if (kind === 'commit') this.#latest.set(database, { ...before, locked: [] });
    if (!mayChangeSchema && actions.length === 0) return;

    const after = mayChangeSchema ? await (await connection.dialect.loadChecks()).snapshot(db) : before;
    this.#add(connection, this.callSite(), { sql, actions, blockedWriters, after });
  }

  /** Adds a last step for what no statement showed, such as a change that a function made. */
  finish(connection: Connection, after: Snapshot): void {
    this.#add(connection, undefined, { sql: '', actions: [], blockedWriters: false, after });
  }

  #add(connection: Connection, callSite: string | undefined, statement: Step['statements'][number]): void {
    const database = databaseOf(connection);
    const last = this.steps.at(-1);
    if (last && last.callSite === callSite && last.connection.name === connection.name) last.statements.push(statement);
    else
      this.steps.push({
        connection,
        callSite,
        before: this.#latest.get(database) ?? EMPTY_SNAPSHOT,
        statements: [statement],
      });
    this.#latest.set(database, statement.after);
  }
}
