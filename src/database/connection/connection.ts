import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Knex } from 'knex';
import { PhenomineError } from '../../support/index.js';
import type { Dialect, Executor, Result, Statement, Target } from '../dialects/index.js';
import { QueryError } from './errors.js';
import { Pool, type Lease } from './pool.js';
import { Session } from './session.js';

/** What async context carries for the database. */
export interface Context {
  readonly defaultName?: string;
  readonly sessions?: ReadonlyMap<Connection, Session>;
}

/** One configured database. Work joins the session that async context carries, or else borrows from the pool. */
export class Connection implements Executor {
  #pool: Pool | undefined;
  #closed = false;

  constructor(
    readonly target: Target,
    readonly dialect: Dialect,
    private readonly context: AsyncLocalStorage<Context>,
  ) {}

  get name(): string {
    return this.target.name;
  }

  get location(): string {
    return this.dialect.driver.locate(this.target);
  }

  get knex(): Knex {
    return this.#openPool().knex;
  }

  async execute(statement: Statement): Promise<Result> {
    const lease = await this.#lease();
    try {
      return await this.#send(lease.handle, statement);
    } finally {
      lease.release();
    }
  }

  /** Commits if `work` returns and rolls back if it throws. Inside another transaction it is a savepoint. */
  async transaction<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const depth = (this.#session?.depth ?? 0) + 1;
    const savepoint = `savepoint level_${depth}`;
    const steps =
      depth === 1
        ? { begin: this.dialect.transactions.begin, commit: 'commit', rollback: ['rollback'] }
        : {
            begin: savepoint,
            commit: `release ${savepoint}`,
            rollback: [`rollback to ${savepoint}`, `release ${savepoint}`],
          };

    const lease = await this.#lease();
    const { handle } = lease;
    try {
      await this.#send(handle, { sql: steps.begin });
      try {
        const result = await this.#runIn(new Session(handle, depth), work);
        this.#assertInTransaction(handle);
        await this.#send(handle, { sql: steps.commit });
        return result;
      } catch (error) {
        await this.#rollBack(handle, steps.rollback);
        throw error;
      }
    } finally {
      lease.release();
    }
  }

  async session<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const depth = this.#session?.depth ?? 0;
    const lease = await this.#lease();
    try {
      return await this.#runIn(new Session(lease.handle, depth), work);
    } finally {
      lease.release();
    }
  }

  /** For promises handed to the application: a forgotten `await` must not let a transaction commit past a failure. */
  watch<T>(work: Promise<T>, ifUnused?: () => Error): Promise<T> {
    return this.#session?.watch(work, ifUnused) ?? work;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#pool?.knex.destroy();
  }

  get #session(): Session | undefined {
    return this.context.getStore()?.sessions?.get(this);
  }

  /** Every statement passes through here, those of `DB.knex()` included. */
  async #send(handle: unknown, statement: Statement): Promise<Result> {
    const { driver } = this.dialect;
    try {
      return await driver.execute(handle, statement);
    } catch (error) {
      throw new QueryError(this.name, statement.sql, error, driver.remedyFor(error));
    }
  }

  /** Takes its place in the queue before it first yields, which is what keeps calls in their written order. */
  async #lease(): Promise<Lease> {
    const session = this.#session;
    const lease = await (session ?? this.#openPool()).lease();
    try {
      if (session && session.depth > 0) this.#assertInTransaction(lease.handle);
      return lease;
    } catch (error) {
      lease.release();
      throw error;
    }
  }

  async #runIn<T>(session: Session, work: () => T | PromiseLike<T>): Promise<T> {
    const outer = this.context.getStore();
    const sessions = new Map(outer?.sessions).set(this, session);
    try {
      return await this.context.run({ ...outer, sessions }, async () => await work());
    } finally {
      // A failure that nobody awaited replaces the one from `work`, which is usually its consequence.
      await session.end();
    }
  }

  async #rollBack(handle: unknown, statements: readonly string[]): Promise<void> {
    if (!this.dialect.transactions.isOpen(handle)) return;
    try {
      for (const sql of statements) await this.#send(handle, { sql });
    } catch (error) {
      this.#pool?.discard(handle, error);
    }
  }

  /** Without this, statements after the engine's own rollback would each commit by themselves. */
  #assertInTransaction(handle: unknown): void {
    if (this.dialect.transactions.isOpen(handle)) return;
    throw new PhenomineError('E_TRANSACTION_LOST', `The transaction on "${this.name}" ended before its work did.`, {
      remedy: 'Do not catch an error that ends the transaction, and do not send COMMIT or ROLLBACK yourself.',
    });
  }

  #openPool(): Pool {
    if (this.#closed) {
      throw new PhenomineError('E_CONNECTION_CLOSED', `The connection "${this.name}" closed with its application.`, {
        remedy: 'Await this work before the application closes.',
      });
    }
    return (this.#pool ??= new Pool(this.target, this.dialect, {
      lease: () => this.#lease(),
      send: (handle, statement) => this.#send(handle, statement),
    }));
  }
}
