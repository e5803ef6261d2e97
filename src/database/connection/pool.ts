import { createRequire } from 'node:module';
import type { Knex } from 'knex';
import { PhenomineError } from '../../support/index.js';
import type { Dialect, Result, Statement, Target } from '../dialects/index.js';
import { openFailure } from './errors.js';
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

const ACQUIRE_TIMEOUT_MS = 30_000;

/** A knex instance and its pool of handles. knex is loaded here, so an application that never queries never loads it. */
export class Pool {
  readonly knex: Knex;
  readonly #handles: NonNullable<Knex.Client['pool']>;
  readonly #discarded = new WeakSet<object>();
  readonly #writers: Turnstile | undefined;

  constructor(
    private readonly target: Target,
    private readonly dialect: Dialect,
    route: Route,
  ) {
    const { driver } = dialect;
    const discarded = this.#discarded;
    const { knex } = createRequire(import.meta.url)('knex') as typeof import('knex');
    // Without `connection`, knex loads no driver and makes no pool.
    const StockClient = (knex(driver.knexConfig).client as object).constructor as new () => {
      transaction(...args: unknown[]): unknown;
    };
    const leases = new Map<unknown, Lease>();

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
        return driver.isAlive(handle) && !discarded.has(handle);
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

      async releaseConnection(handle: unknown): Promise<void> {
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
    this.#handles = (this.knex.client as Knex.Client).pool!;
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
    try {
      const handle: unknown = await this.#handles.acquire().promise;
      return { handle, release: () => this.#release(handle) };
    } catch (error) {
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
    this.#handles.release(handle);
  }
}
