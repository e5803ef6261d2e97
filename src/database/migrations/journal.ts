import { PhenomineError } from '../../support/index.js';
import { ConnectionError, type Interceptor } from '../connection/index.js';
import type { Result } from '../dialects/index.js';
import { kindOf, mayStopHalfway, writes } from '../runner/index.js';
import { partialFailureStatement, type MigrationFile, type PartialFailure } from './history.js';
import { KnexMigration } from './knex-migration.js';
import { excerpt, StatementList } from './statement-list.js';

type Send = Parameters<Interceptor>[2];

/**
 * Updates a migration's history row after each statement, when no transaction covers the whole migration. If the
 * process dies, the row lists the statements that were committed, and the one statement that may have been.
 */
export class Journal {
  #committed = new StatementList();
  /** What `#committed` becomes if the open transaction commits. */
  #ifCommitted = this.#committed;
  #savepoints: { readonly sql: string; readonly before: StatementList }[] = [];
  #inFlight: string | null = null;

  constructor(
    private readonly file: MigrationFile,
    private readonly direction: PartialFailure['direction'],
  ) {}

  get partialFailure(): PartialFailure {
    return { direction: this.direction, stayed: this.#committed.lines(), inFlight: this.#inFlight, error: null };
  }

  readonly intercept: Interceptor = async ({ sql }, connection, send, inTransaction) => {
    const kind = kindOf(sql);
    if (!inTransaction) {
      this.#ifCommitted = this.#committed;
      this.#savepoints = [];
      return writes(kind) ? this.#sendOutsideTransaction(sql, send) : send();
    }
    if (kind === 'commit') return this.#commit(send, send);
    if (writes(kind) && kind !== 'data' && !connection.dialect.transactions.coversSchema)
      return this.#sendBetweenTransactions(sql, send);

    const result = await send();
    if (writes(kind)) this.#ifCommitted = this.#ifCommitted.with(excerpt(sql));
    else if (kind === 'savepoint') this.#savepoints.push({ sql, before: this.#ifCommitted });
    else if (kind === 'rollback-to') {
      this.#ifCommitted = this.#savepoints.at(-1)?.before ?? this.#ifCommitted;
      // knex does not release a savepoint that it has rolled back to.
      if (this.file.instance instanceof KnexMigration) this.#savepoints.pop();
    } else if (kind === 'release') this.#savepoints.pop();
    return result;
  };

  /** Updates the history row inside the transaction that it describes, so that both commit together. */
  async #commit(send: Send, commit: () => Promise<Result>): Promise<Result> {
    await send(partialFailureStatement(this.file, { ...this.partialFailure, stayed: this.#ifCommitted.lines() }));
    const result = await commit();
    this.#committed = this.#ifCommitted;
    return result;
  }

  /**
   * Commits, sends the statement, and begins a new transaction. The engine would otherwise commit implicitly, and leave
   * the statements that follow without a transaction.
   */
  async #sendBetweenTransactions(sql: string, send: Send): Promise<Result> {
    const { connection, instance } = this.file;
    // knex lets a schema statement commit the transactions around it, and its migrations may rely on that.
    if ((this.#savepoints.length > 0 || instance.transaction === false) && !(instance instanceof KnexMigration)) {
      const summary = `On "${connection.name}", this statement would commit the DB.transaction() around it.`;
      throw new PhenomineError('E_SCHEMA_IN_TRANSACTION', summary, {
        at: [{ origin: undefined, label: excerpt(sql) }],
        remedy: 'Move it out of DB.transaction().',
      });
    }
    await this.#commit(send, () => send({ sql: 'commit' }));
    try {
      return await this.#sendOutsideTransaction(sql, send);
    } finally {
      this.#ifCommitted = this.#committed;
      // If this fails the handle is lost, which the next statement reports.
      await send({ sql: connection.dialect.transactions.begin }).catch(() => {});
      this.#savepoints = this.#savepoints.map((savepoint) => ({ ...savepoint, before: this.#committed }));
      for (const savepoint of this.#savepoints) await send({ sql: savepoint.sql }).catch(() => {});
    }
  }

  async #sendOutsideTransaction(sql: string, send: Send): Promise<Result> {
    const line = excerpt(sql);
    await send(partialFailureStatement(this.file, { ...this.partialFailure, inFlight: line }));
    try {
      const result = await send();
      this.#committed = this.#committed.with(line);
      return result;
    } catch (error) {
      if (error instanceof ConnectionError) this.#inFlight = line;
      else if (mayStopHalfway(sql)) this.#committed = this.#committed.with(`${line} -- failed, perhaps halfway`);
      throw error;
    } finally {
      // If this fails, the row still lists the statement as in flight, which is safe.
      await send(partialFailureStatement(this.file, this.partialFailure)).catch(() => {});
    }
  }
}
