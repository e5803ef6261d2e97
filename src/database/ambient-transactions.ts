import type { Container } from '../container/index.js';
import { PhenomineError } from '../support/index.js';
import { connectionsOf, type Connection, type Connections, type ConnectionSession } from './connection/index.js';

/** The transactions that the calling code is in, on every connection, for work that commits or fails with them. */
export class AmbientTransactions {
  readonly #connections: Connections;
  readonly #entered: readonly Connection[];
  readonly #transactions: readonly { readonly name: string; readonly session: ConnectionSession }[];
  /** True under `--pretend`, where work must have no side effects. */
  readonly isDryRun: boolean;

  constructor(container: Container) {
    this.#connections = connectionsOf(container);
    this.#entered = this.#connections.entered;
    this.#transactions = this.#entered
      .map(({ name, current }) => ({ name, session: current! }))
      .filter(({ session }) => session.depth > 0);
    this.isDryRun = this.#connections.areReplaced;
  }

  /** Keeps the transactions open until `work` is done. If it fails and nobody awaits it, they fail too. */
  include<T>(subject: string, work: () => Promise<T>): Promise<T> {
    if (!this.#transactions.some(({ session }) => session.ended))
      return this.#entered.reduce((promise, connection) => connection.watch(promise), work());
    return Promise.reject(
      new PhenomineError('E_TRANSACTION_ENDED', `${subject} after its transaction had ended.`, {
        remedy: 'Await it inside the transaction, or start it with DB.afterCommit() or DB.outsideTransaction().',
      }),
    );
  }

  /** Whether every transaction is on this connection, so that a write on it now is saved only if they all commit. */
  areAllOn(connection: string | undefined): boolean {
    return this.#transactions.every(({ name }) => name === connection);
  }

  /** Calls back once every transaction has committed, and never if one rolls back. With none, calls back at once. */
  async afterCommit(callback: () => unknown): Promise<void> {
    let open = this.#transactions.length;
    if (open === 0) await callback();
    for (const { session } of this.#transactions) {
      session.afterCommit.push(() => {
        open--;
        return open === 0 ? this.#connections.outsideSessions(callback) : undefined;
      });
    }
  }
}
