// A statement that waits for a table's lock makes every later query on that table wait too. So a migration waits only
// briefly, lets those queries through, and tries again. What is tried again depends on what the time-out undid:
//
// the statement    if it was outside a transaction, or if the engine keeps the transaction (MySQL)
// the migration    if one transaction covered all that it had written
// the transaction  otherwise, from a log of its statements, since the migration's code cannot run twice
import { setTimeout as sleep } from 'node:timers/promises';
import { counted, PhenomineError } from '../../support/index.js';
import { QueryError, type Connection, type Connections, type Interceptor } from '../connection/index.js';
import type { Result, Statement, TableLockDialect } from '../dialects/index.js';
import { LOCK_TIMEOUT_SECONDS } from '../runner/index.js';
import type { MigrationFile } from './history.js';
import { describeHolders, LockHolders } from './lock-holders.js';
import { excerpt } from './statement-list.js';
import { TransactionLog } from './transaction-log.js';

const PAUSE_MS = 1000;

export interface TableLockEvent {
  readonly kind: 'table-locked';
  readonly connection: string;
  readonly name: string;
  readonly sql: string;
  /** A sentence that says who holds the lock. */
  readonly holders: string;
}

export interface LockRetryOptions {
  /** Seconds after which to stop trying. */
  readonly lockTimeout?: number | undefined;
  readonly report?: (event: TableLockEvent) => void;
}

type Send = (statement: Statement) => Promise<Result>;

/** Runs `work`, with a `LockRetry` if the connection retries table locks. The session's time-out is restored after. */
export function withLockRetry(
  file: MigrationFile,
  options: LockRetryOptions,
  work: (retry?: LockRetry) => Promise<void>,
): Promise<void> {
  const { connection } = file;
  const locks = connection.dialect.maintenance.tableLocks;
  if (!locks || !connection.target.settings['retriesTableLocks']) return work();
  return connection.session(async () => {
    const { rows } = await connection.execute({ sql: locks.selectSession });
    const { pid, timeout } = rows[0] as { pid: number; timeout: string };
    const holders = new LockHolders(connection, pid);
    await connection.execute({ sql: locks.setTimeout() });
    try {
      await work(new LockRetry(file, options, locks, timeout, holders));
    } finally {
      await holders.close();
      // This fails only on a handle that is lost.
      await connection.execute({ sql: locks.setTimeout(timeout) }).catch(() => {});
    }
  });
}

export class LockRetry {
  readonly #handle: unknown;
  readonly #log = new TransactionLog();
  #canRerun = (): boolean => false;
  /** Set once the attempt is over. Each later statement throws it, so a migration that catches it cannot go on. */
  #abort: { readonly error: unknown; readonly reruns: boolean } | undefined;
  /** Whether the migration has set a time-out of its own, whose errors it then gets to see. */
  #hasOwnTimeout = false;
  #deadline: number | undefined;
  #reported: string | undefined;

  constructor(
    private readonly file: MigrationFile,
    private readonly options: LockRetryOptions,
    private readonly locks: TableLockDialect,
    private readonly usualTimeout: string,
    private readonly holders: LockHolders,
  ) {
    this.#handle = file.connection.current!.handle;
  }

  /** Calls `attempt` until no time-out ends it. `canRerun` says whether a rollback would undo all that it has done. */
  async run(connections: Connections, attempt: () => Promise<unknown>, canRerun: () => boolean): Promise<void> {
    this.#canRerun = canRerun;
    for (;;) {
      try {
        await connections.intercepting((statement, on, send) => this.#send(statement, on, send), attempt);
        return;
      } catch (error) {
        if (!this.#abort?.reruns) throw this.#abort?.error ?? error;
      }
      this.#abort = undefined;
      await sleep(PAUSE_MS);
    }
  }

  /** Returns an interceptor that does what `intercept` does, and retries each statement that it sends. */
  beneath(intercept: Interceptor): Interceptor {
    return (statement, on, send, inTransaction) =>
      intercept(statement, on, (sent = statement) => this.#send(sent, on, send), inTransaction);
  }

  async #send(statement: Statement, on: Connection, send: Send): Promise<Result> {
    if (this.#abort) throw this.#abort.error;
    if (on.current?.handle !== this.#handle) return send(statement);
    if (!this.#hasOwnTimeout && this.locks.setsTimeout(statement.sql)) {
      // SET LOCAL lasts only for its transaction, and then the session's value applies again.
      await send({ sql: this.locks.setTimeout(this.usualTimeout) });
      this.#hasOwnTimeout = true;
    }
    if (this.#hasOwnTimeout) return send(statement);
    if (this.#state === 'none') this.#log.clear();
    const isUndoable = this.#state !== 'none' && this.file.connection.dialect.transactions.coversSchema;
    if (isUndoable || this.locks.isRepeatable(statement.sql)) return this.#sendUntilLocked(statement, send, isUndoable);

    await send({ sql: this.locks.setTimeout(this.usualTimeout) });
    try {
      return await send(statement);
    } finally {
      await send({ sql: this.locks.setTimeout() }).catch(() => {});
    }
  }

  get #state(): string {
    return this.file.connection.dialect.transactions.state(this.#handle);
  }

  async #sendUntilLocked(statement: Statement, send: Send, isUndoable: boolean): Promise<Result> {
    const stateBefore = this.#state;
    const watched: Send = (sent) => this.holders.watch(send(sent));
    const abort = async (error: unknown, reruns: boolean = false): Promise<never> => {
      this.#abort = { error, reruns };
      if (this.#state !== 'none') await send({ sql: 'rollback' });
      throw error;
    };
    for (let isFirst = true; ; isFirst = false) {
      try {
        if (!isFirst && isUndoable && !(await this.#replay(watched))) return await abort(changedError(statement));
        const result = await watched(statement);
        if (this.file.connection.dialect.transactions.coversSchema) this.#log.add(statement, result);
        // A migration that is rerun keeps its deadline, so that it cannot go round for ever.
        if (!isFirst) this.#deadline = undefined;
        return result;
      } catch (error) {
        // MySQL can be set to roll back the whole transaction when a row's lock times out.
        if (!this.#isTimeout(error) || (!isUndoable && this.#state !== stateBefore)) {
          this.#log.add(statement);
          throw error;
        }
        if (!this.#mayRetry(error.sql)) return abort(this.#timeoutError(error));
        if (isUndoable && this.#canRerun()) return abort(error, true);
        // The rollback releases the locks that the transaction took earlier.
        if (isUndoable) await send({ sql: 'rollback' });
        await sleep(PAUSE_MS);
      }
    }
  }

  #replay(send: Send): Promise<boolean> {
    return this.#log.replay((statement) =>
      send(statement).catch((error: unknown) => (this.#isTimeout(error) ? Promise.reject(error) : undefined)),
    );
  }

  #isTimeout(error: unknown): error is QueryError {
    return error instanceof QueryError && this.locks.isTimeout(error.cause, error.sql);
  }

  get #seconds(): number {
    return this.options.lockTimeout ?? LOCK_TIMEOUT_SECONDS;
  }

  /** Returns whether there is time left. If so, reports the wait, unless it is the one that was reported last. */
  #mayRetry(sql: string): boolean {
    // The first second has been spent waiting already.
    this.#deadline ??= performance.now() + (this.#seconds - 1) * 1000;
    if (performance.now() >= this.#deadline) return false;
    const { latest } = this.holders;
    const wait = `${latest[0]?.pid} ${sql}`;
    const { connection, name } = this.file;
    const event = { connection: connection.name, name, sql: excerpt(sql), holders: describeHolders(latest) };
    if (wait !== this.#reported) this.options.report?.({ kind: 'table-locked', ...event });
    this.#reported = wait;
    return true;
  }

  #timeoutError(cause: QueryError): PhenomineError {
    const summary = `A lock was still taken after ${counted(this.#seconds, 'second')}. ${describeHolders(this.holders.latest)}`;
    return new PhenomineError('E_TABLE_LOCK', summary, {
      at: [{ origin: undefined, label: excerpt(cause.sql) }],
      remedy: 'Let that transaction finish, or end it. To keep trying for longer, pass --lock-timeout.',
      cause,
    });
  }
}

function changedError({ sql }: Statement): PhenomineError {
  const summary = 'A transaction was rolled back to wait for a lock, and could not be repeated with the same results.';
  return new PhenomineError('E_TABLE_LOCK', summary, {
    at: [{ origin: undefined, label: excerpt(sql) }],
    remedy: 'Move this statement to the start of its transaction, or to a migration of its own.',
  });
}
