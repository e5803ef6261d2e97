import { setImmediate as nextTurn } from 'node:timers/promises';

/**
 * The queries that a knex migration has under way. Many migrations forget to return a chain of queries, which knex's
 * own command lets finish while it writes its history.
 */
export class RunningQueries {
  readonly #running = new Set<Promise<unknown>>();
  #errors: unknown[] = [];

  async track<T>(query: Promise<T>): Promise<T> {
    this.#running.add(query);
    try {
      return await query;
    } catch (error) {
      this.#errors.push(error);
      throw error;
    } finally {
      this.#running.delete(query);
    }
  }

  /** Waits for these queries and for those that they lead to, and throws if one of them fails. */
  async drain(): Promise<void> {
    this.#errors = [];
    do {
      await Promise.allSettled(this.#running);
      await nextTurn();
    } while (this.#running.size > 0);
    if (this.#errors.length > 0) throw this.#errors[0];
  }
}
