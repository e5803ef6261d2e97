import { setTimeout as pause } from 'node:timers/promises';
import type { Knex } from 'knex';
import { PhenomineError } from '../../support/index.js';
import {
  connectionsOf,
  DeadlockError,
  type Connection,
  type ManualControl,
  type QueryListener,
} from '../connection/index.js';
import { QuerySource } from '../query/index.js';

/** Queries and transactions on one connection. A transaction's callback gets an instance that is tied to it. */
export class Database extends QuerySource {
  /** Returns the `Database` of a named connection in `config/database.ts`. */
  connection(name: string): Database {
    const connection = connectionsOf().get(name);
    return new Database(() => connection);
  }

  /**
   * Commits when the callback returns, and rolls back when it throws. Transactions nest. With `attempts`, the outermost
   * transaction is retried after a deadlock.
   *
   * @example await DB.transaction(() => DB.table('stock').where('id', id).decrement('quantity'), { attempts: 3 })
   */
  transaction<T>(
    work: (transaction: Database) => T | PromiseLike<T>,
    { attempts = 1 }: { readonly attempts?: number } = {},
  ): Promise<T> {
    if (!Number.isInteger(attempts) || attempts < 1) {
      throw new PhenomineError('E_INVALID_QUERY', `A transaction cannot have ${String(attempts)} attempts.`, {
        remedy: 'Give a whole number from 1, such as { attempts: 5 }.',
      });
    }
    const connection = this.target();
    const run = (): Promise<T> => connection.transaction(() => work(currentTransactionOf(connection)));
    // A nested transaction is not retried: the outer one still holds its locks, so it would deadlock again.
    return connection.watch(attempts === 1 || connection.current?.depth ? run() : retryOnDeadlock(run, attempts));
  }

  /** Opens a transaction that you end with `commit()` or `rollBack()`. Only queries made through the result join it. */
  async beginTransaction(): Promise<Database> {
    const connection = this.target();
    const pinned = connection.pinnedTo(await connectionsOf().begin(connection));
    return new Database(() => pinned);
  }

  /** Commits a transaction that `beginTransaction()` opened. */
  async commit(): Promise<void> {
    const { manual, ended } = this.#manual('commit');
    if (!ended) return manual.commit();
    throw new PhenomineError('E_TRANSACTION_ENDED', 'This transaction has already ended, so commit() saved nothing.', {
      remedy: 'Call commit() once, and not after rollBack() or after the request has ended.',
    });
  }

  /** Rolls back a transaction that `beginTransaction()` opened. Does nothing if it has ended. */
  async rollBack(): Promise<void> {
    return this.#manual('rollBack').manual.rollBack();
  }

  /** Returns the transaction that queries on this connection would join now, if there is one. */
  getTransaction(): Database | undefined {
    const connection = this.target();
    const session = connection.current;
    return session && session.depth > 0 && !session.ended ? currentTransactionOf(connection) : undefined;
  }

  /** Makes the queries that follow in this async flow join a manual transaction, until it ends. */
  setTransaction(transaction: Database): void {
    if (transaction.getTransaction()) return transaction.target().adopt();
    throw new PhenomineError('E_NO_TRANSACTION', 'setTransaction() was not given an open transaction.', {
      remedy: 'Pass it what `await DB.beginTransaction()` returned.',
    });
  }

  /** Calls back once the outermost transaction commits, and never if it rolls back. With none, calls back at once. */
  async afterCommit(callback: () => unknown): Promise<void> {
    const connections = connectionsOf();
    const transaction = this.getTransaction()?.target().current;
    const outside = (): unknown => connections.outsideSessions(callback);
    if (transaction) transaction.afterCommit.push(outside);
    else await outside();
  }

  /** Runs code whose queries join no surrounding transaction. */
  outsideTransaction<T>(work: () => T): T {
    return connectionsOf().outsideSessions(work);
  }

  /** Returns the connection's knex instance. Its queries join the surrounding transaction. */
  knex(): Knex {
    const connection = this.target();
    if (connection.current === connection.pinnedTo(undefined).current) return connection.knex;
    throw new PhenomineError('E_KNEX_TRANSACTION', 'Queries made with knex would not join this transaction.', {
      remedy: 'Call DB.setTransaction(transaction) first, or use DB.transaction().',
    });
  }

  /**
   * Calls back after each statement, until the returned function is called. `DB` itself reports every connection.
   *
   * @example const stop = DB.listen(({ sql, duration }) => Log.debug({ duration }, sql))
   */
  listen(listener: QueryListener): () => void {
    return this === DB ? connectionsOf().queryListeners.add(listener) : this.target().listen(listener);
  }

  #manual(method: string): { manual: ManualControl; ended: boolean } {
    const session = this.target().own;
    if (session?.manual) return { manual: session.manual, ended: session.ended };
    throw new PhenomineError('E_NO_TRANSACTION', `${method}() needs a transaction that beginTransaction() opened.`, {
      remedy: `Call it on what beginTransaction() returned. DB.transaction() commits when its callback returns, and rolls back when it throws.`,
    });
  }
}

async function retryOnDeadlock<T>(run: () => Promise<T>, attempts: number): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await run();
    } catch (error) {
      if (!(error instanceof DeadlockError) || attempt === attempts) throw error;
      // The backoff is random, so that transactions that failed together do not collide again.
      await pause(Math.random() * Math.min(10 * 2 ** attempt, 1000));
    }
  }
}

/** Returns a `Database` that is tied to the transaction that the calling code is in. */
export function currentTransactionOf(connection: Connection): Database {
  const pinned = connection.pinnedTo(connection.current);
  return new Database(() => pinned);
}

/**
 * The default connection. In a migration or a seeder, it is the connection of that class.
 *
 * @example await DB.table<User>('users').where('email', email).first()
 */
export const DB: Database = new Database(() => connectionsOf().get());
