import { createRequire } from 'node:module';
import type { Knex } from 'knex';
import { PhenomineError } from '../../support/index.js';
import type { Dialect, Result, Statement, Target } from '../dialects/index.js';
import { closedFailure, openFailure } from './errors.js';
import { Turnstile } from './turnstile.js';

/** The sole use of a handle, until `release`. */
export interface Lease {
  readonly handle: unknown;
  release(): void;
}

/** How queries made with knex itself come back to the connection, to join its transactions. */
interface Route {
  lease(): Promise<Lease>;
  send(handle: unknown, statement: Statement): Promise<Result>;
  inSession(): boolean;
}

/** knex's own pool, as opposed to one that it was given. */
type Handles = Extract<Knex.Client['pool'], { numPendingAcquires: unknown }>;

const ACQUIRE_TIMEOUT_MS = 30_000;
const SPARE_MS = 1000;

/** A knex instance and its pool of handles. knex is loaded here, so an application that never queries never loads it. */
export class Pool {
  readonly knex: Knex;
  readonly #handles: Handles;
  readonly #discarded = new WeakSet<object>();
  readonly #borrowers: Turnstile;
  readonly #writers: Turnstile | undefined;
  /** Handles kept back from knex's pool for a moment, since borrowing from that costs more than a short query. */
  readonly #spare: unknown[] = [];
  #spareTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly target: Target,
    private readonly dialect: Dialect,
    route: Route,
  ) {
    const { driver } = dialect;
    const isUsable = (handle: unknown): boolean => this.#isUsable(handle);
    const { knex } = createRequire(import.meta.url)('knex') as typeof import('knex');
    // Without `connection`, knex loads no driver and makes no pool.
    const StockClient = (knex(driver.knexConfig).client as object).constructor as new () => {
      transaction(...args: unknown[]): unknown;
    };
    const leases = new Map<unknown, Lease>();
    const discard = (handle: unknown): void => this.discard(handle);

    class Client extends StockClient {
      _driver(): unknown {
        return target.library();
      }

      acquireRawConnection(): Promise<unknown> {
        return driver.open(target).catch((error: unknown) => {
          throw openFailure(target, dialect, error);
        });
      }

      async destroyRawConnection(handle: unknown): Promise<void> {
        await driver.close(handle);
      }

      validateConnection(handle: object): boolean {
        return isUsable(handle);
      }

      database(): string | undefined {
        return driver.databaseName?.(target);
      }

      positionBindings(sql: string): string {
        return driver.placeholders(sql);
      }

      override transaction(...args: unknown[]): unknown {
        // Its COMMIT would end the surrounding transaction too.
        if (!route.inSession()) return super.transaction(...args);
        throw new PhenomineError(
          'E_KNEX_TRANSACTION',
          'knex cannot start a transaction inside one of DB, or in a migration.',
          {
            remedy: 'Use DB.transaction(), which nests. Queries made with knex join it.',
          },
        );
      }

      async acquireConnection(): Promise<unknown> {
        const lease = await route.lease();
        leases.set(lease.handle, lease);
        return lease.handle;
      }

      async releaseConnection(handle: { __knex__disposed?: unknown }): Promise<void> {
        // knex's mark for a handle still busy with a query that timed out. Its pool would print it to the console.
        if (handle.__knex__disposed) discard(handle);
        handle.__knex__disposed = undefined;
        const lease = leases.get(handle);
        leases.delete(handle);
        lease?.release();
      }

      async _query(handle: unknown, query: Statement): Promise<object> {
        return Object.assign(query, driver.toKnexResponse(await route.send(handle, query)));
      }
    }

    // Before knex asks for it, because knex would replace the error for a missing package with its own.
    target.library();
    const size = driver.poolSize(target);
    this.#borrowers = new Turnstile(size);
    this.#writers = dialect.transactions.oneWriter && size > 1 ? new Turnstile(size >> 1) : undefined;
    this.knex = knex({
      ...driver.knexConfig,
      client: Client as unknown as typeof Knex.Client,
      // knex makes a pool only if there is a `connection`, but the dialect is what connects.
      connection: { filename: '' },
      // A sole handle is kept: it may hold a database in memory.
      pool: { min: size === 1 ? 1 : 0, max: size },
      acquireConnectionTimeout: ACQUIRE_TIMEOUT_MS,
      compileSqlOnError: false,
    });
    this.#handles = (this.knex.client as Knex.Client).pool as Handles;
    this.#handles.on('poolDestroyRequest', () => {
      this.#closed = true;
      this.#returnSpare();
    });
  }

  /** Where writers wait for one another, they get only half of the handles, so that reads go on. */
  lease(toWrite: boolean): Promise<Lease> {
    return toWrite && this.#writers ? this.#acquireThrough(this.#writers) : this.#acquire();
  }

  /** Has the pool close a handle whose state is unknown, in place of lending it again. */
  discard(handle: unknown): void {
    this.#discarded.add(handle as object);
  }

  async #acquire(): Promise<Lease> {
    if (!this.#borrowers.tryEnter() && !(await this.#borrowers.enter(ACQUIRE_TIMEOUT_MS))) throw this.#busy();
    try {
      if (this.#closed) throw closedFailure(this.target);
      const handle: unknown = this.#takeSpare() ?? (await this.#handles.acquire().promise);
      return { handle, release: () => this.#release(handle) };
    } catch (error) {
      this.#borrowers.leave();
      if ((error as object).constructor.name !== 'TimeoutError') throw error;
      throw this.#busy(error);
    }
  }

  async #acquireThrough(writers: Turnstile): Promise<Lease> {
    if (!(await writers.enter(ACQUIRE_TIMEOUT_MS))) throw this.#busy();
    try {
      const lease = await this.#acquire();
      return { handle: lease.handle, release: () => (lease.release(), writers.leave()) };
    } catch (error) {
      writers.leave();
      throw error;
    }
  }

  #busy(cause?: unknown): PhenomineError {
    const summary = `The connection "${this.target.name}" stayed busy for ${ACQUIRE_TIMEOUT_MS / 1000} seconds.`;
    return new PhenomineError('E_CONNECTION_BUSY', summary, {
      remedy: 'Look for a transaction that is slow, or that waits for a query made outside it.',
      cause,
    });
  }

  #release(handle: unknown): void {
    const { driver, transactions } = this.dialect;
    // The next borrower must not find itself in someone else's transaction, nor wait for its locks.
    if (this.#discarded.has(handle as object) || transactions.state(handle) !== 'none') {
      this.discard(handle);
      Promise.resolve(driver.close(handle)).catch(() => {});
    }
    if (this.#closed || this.#handles.numPendingAcquires() > 0) this.#handles.release(handle);
    else {
      this.#spare.push(handle);
      this.#spareTimer ??= setTimeout(() => this.#returnSpare(), SPARE_MS).unref();
    }
    this.#borrowers.leave();
  }

  #isUsable(handle: unknown): boolean {
    return this.dialect.driver.isAlive(handle) && !this.#discarded.has(handle as object);
  }

  #takeSpare(): unknown {
    while (this.#spare.length > 0) {
      const handle = this.#spare.pop();
      if (this.#isUsable(handle)) return handle;
      this.#handles.release(handle);
    }
    return undefined;
  }

  /** knex's pool closes the handles that stay idle. */
  #returnSpare(): void {
    clearTimeout(this.#spareTimer);
    this.#spareTimer = undefined;
    for (const handle of this.#spare.splice(0)) this.#handles.release(handle);
  }
}
