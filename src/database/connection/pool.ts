import { createRequire } from 'node:module';
import type { Knex } from 'knex';
import { PhenomineError } from '../../support/index.js';
import type { Dialect, Result, Statement, Target } from '../dialects/index.js';
import { openFailure } from './errors.js';

/** The sole use of a handle, until `release`. */
export interface Lease {
  readonly handle: unknown;
  release(): void;
}

/** How queries made with knex itself come back to the connection, to join its transactions. */
interface Route {
  lease(): Promise<Lease>;
  send(handle: unknown, statement: Statement): Promise<Result>;
}

const ACQUIRE_TIMEOUT_MS = 30_000;

/** A knex instance and its pool of handles. knex is loaded here, so an application that never queries never loads it. */
export class Pool {
  readonly knex: Knex;
  readonly #handles: NonNullable<Knex.Client['pool']>;

  constructor(
    private readonly target: Target,
    { driver }: Dialect,
    route: Route,
  ) {
    const { knex } = createRequire(import.meta.url)('knex') as typeof import('knex');
    // Without `connection`, knex loads no driver and makes no pool.
    const { connection: _connection, ...unconnected } = driver.knexConfig;
    const StockClient = (knex(unconnected).client as object).constructor as new () => object;
    const leases = new Map<unknown, Lease>();

    class Client extends StockClient {
      _driver(): unknown {
        return target.library();
      }

      acquireRawConnection(): Promise<unknown> {
        return driver.open(target).catch((error: unknown) => {
          throw openFailure(target, driver.locate(target), error);
        });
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
    this.knex = knex({
      ...driver.knexConfig,
      client: Client as unknown as typeof Knex.Client,
      acquireConnectionTimeout: ACQUIRE_TIMEOUT_MS,
      compileSqlOnError: false,
    });
    this.#handles = (this.knex.client as Knex.Client).pool!;
  }

  async lease(): Promise<Lease> {
    try {
      const handle: unknown = await this.#handles.acquire().promise;
      return { handle, release: () => void this.#handles.release(handle) };
    } catch (error) {
      if ((error as object).constructor.name !== 'TimeoutError') throw error;
      const summary = `The connection "${this.target.name}" stayed busy for ${ACQUIRE_TIMEOUT_MS / 1000} seconds.`;
      throw new PhenomineError('E_CONNECTION_BUSY', summary, {
        remedy: 'Look for a transaction that is slow, or that waits for a query made outside it.',
        cause: error,
      });
    }
  }

  /** Has the pool close a handle whose state is unknown, in place of lending it again. */
  discard(handle: unknown, reason: unknown): void {
    Object.assign(handle as object, { __knex__disposed: reason });
  }
}
