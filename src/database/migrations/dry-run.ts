import { messageOf, PhenomineError } from '../../support/index.js';
import { QueryError, type Connection, type Connections, type Interceptor } from '../connection/index.js';
import type { DriverDialect, Result, DryRunTarget, Statement } from '../dialects/index.js';
import { kindOf, scriptFailure, writes } from '../runner/index.js';
import type { MigrationFile, PartialFailure } from './history.js';
import { callMigration, inMigrationTransaction } from './steps.js';

export type DryRunEvent =
  | { readonly kind: 'pretending'; readonly connection: string; readonly name: string }
  | { readonly kind: 'statement'; readonly connection: string; readonly statement: Statement }
  | { readonly kind: 'remark'; readonly connection: string; readonly text: string };

/** Stops a migration that loops until its own writes show, which in a dry run they never do. */
const MAX_SKIPPED = 1000;
/** What a withheld statement returns, in a form that each of knex's clients can read too. */
export const EMPTY_RESULT: Result = { rows: [], affected: 0, native: Object.assign([[], []], { rows: [] }) };

/**
 * Implements `--pretend`. Runs migrations against stand-ins for the connections (a copy of the database, or a read-only
 * connection to it), and reports the statements that would change something.
 */
export class DryRun {
  readonly #replaced = new Map<Connection, Connection>();
  readonly #targets = new Map<string, DryRunTarget>();
  /** Once a write has been skipped, later statements may fail for that reason alone. */
  #isSchemaStale = false;
  #skipped = 0;

  constructor(
    private readonly connections: Connections,
    private readonly report: (event: DryRunEvent) => void,
  ) {}

  /** Runs `work` with every connection replaced by a stand-in. */
  async withDryRunConnections<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await this.connections.withReplacements((real) => this.#replace(real), work);
    } finally {
      for (const connection of this.#replaced.values()) await connection.close();
      for (const dryRunTarget of this.#targets.values()) if ('copy' in dryRunTarget) dryRunTarget.remove();
    }
  }

  async show(file: MigrationFile, direction: PartialFailure['direction']): Promise<void> {
    const connection = this.connections.get(file.connection.name);
    this.report({ kind: 'pretending', connection: connection.name, name: file.name });
    this.#skipped = 0;
    // Writes do run on a copy, so its schema stays current and `Schema` can check it as usual.
    const how = this.#isCopy(connection) ? 'intercepting' : 'pretending';
    try {
      await inMigrationTransaction(connection, file, () =>
        this.connections[how](this.#intercept, () => callMigration(this.connections, file, direction)),
      );
    } catch (error) {
      if (!this.#isSchemaStale) throw scriptFailure('E_MIGRATION_FAILED', file, error, 'Nothing was changed.');
      const text = `Stopped here, perhaps because the statements above have not run: ${messageOf(error).split('\n')[0]}`;
      this.report({ kind: 'remark', connection: connection.name, text });
    }
  }

  #replace(real: Connection): Connection {
    const { target, dialect } = real;
    let made: Promise<DryRunTarget> | undefined;
    const open: DriverDialect['open'] = async (_, options) => {
      made ??= dialect.maintenance.dryRunTarget(target);
      const dryRunTarget = await made;
      this.#targets.set(real.name, dryRunTarget);
      if ('copy' in dryRunTarget) return dialect.driver.open(dryRunTarget.copy, options);
      return dialect.driver.open(target, { ...options, setUp: dryRunTarget.forbidWrites });
    };
    if (!this.#replaced.has(real)) this.#replaced.set(real, real.withOwnPool(open));
    return this.#replaced.get(real)!;
  }

  #isCopy(connection: Connection): boolean {
    // A connection that was obtained before the dry run began is the real one.
    const isReplacement = [...this.#replaced.values()].some(({ dialect }) => dialect === connection.dialect);
    return isReplacement && 'copy' in this.#targets.get(connection.name)!;
  }

  readonly #intercept: Interceptor = async (statement, connection, send, inTransaction) => {
    const kind = kindOf(statement.sql);
    const show = (): void => this.report({ kind: 'statement', connection: connection.name, statement });
    const isCopy = this.#isCopy(connection);

    if (writes(kind) || kind === 'setting') {
      show();
      // ATTACH and VACUUM INTO are skipped even on a copy, because they touch other files.
      if (isCopy && !/\battach\b(?!["`'\w])[^]*\bas\b|\bvacuum\b[^]*\binto\b/i.test(statement.sql)) return send();
      this.#isSchemaStale = true;
      this.#skipped++;
      if (this.#skipped <= MAX_SKIPPED) return EMPTY_RESULT;
      throw new PhenomineError('E_PRETEND_LIMIT', `--pretend shows ${MAX_SKIPPED} statements of a migration.`);
    }
    if (kind !== 'read' || isCopy) return send();

    // A read may fail here: it may need what a skipped statement would have made, or call a function that writes.
    if (inTransaction) await send({ sql: 'savepoint pretence' });
    try {
      return await send();
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      if (inTransaction) await send({ sql: 'rollback to savepoint pretence' });
      this.#isSchemaStale = true;
      const text = `The next query cannot run now, and is taken to find nothing: ${messageOf(error.cause)}`;
      this.report({ kind: 'remark', connection: connection.name, text });
      show();
      return EMPTY_RESULT;
    } finally {
      if (inTransaction) await send({ sql: 'release savepoint pretence' });
    }
  };
}
