// This folder holds every use of knex's undocumented members. tests/framework/database/knex-hooks.test.ts has a test for
// each, and package.json allows only the versions of knex that pass those tests.
import { createRequire } from 'node:module';
import type { Writable } from 'node:stream';
import type { Knex } from 'knex';
import { changesRows } from '../../statement-kinds.js';
import type { DriverDialect, Result, Row, Statement, Target } from '../contract/driver.js';
import { identify, raiseEvents, RESPONSES, type KnexClient, type KnexHandleFields } from './events.js';

/** Routes a knex instance's queries through a `Connection`, so that they join its transactions and obey its limits. */
export interface KnexRoute {
  readonly pool: Knex.ConnectionPool;
  open(): Promise<unknown>;
  lease(): Promise<{ readonly handle: unknown; release(): void }>;
  send(handle: unknown, statement: Statement): Promise<Result>;
  stream(handle: unknown, statement: Statement): AsyncIterable<Row[]>;
  inTransaction(handle: unknown): boolean;
  /** Calls back when the surrounding transaction waits for the handle. */
  onContention(handle: unknown, callback: () => void): void;
  cancel(handle: unknown): Promise<void>;
  discard(handle: unknown): void;
  /** Throws where knex may not start a transaction of its own. */
  beforeTransaction(): void;
  close(): Promise<void>;
}

/** A connection's knex, and a way to raise its events for the statements that it did not send. */
export interface RoutedKnex {
  readonly knex: Knex;
  hasListeners(): boolean;
  /** Raises `query`, and returns a function that raises `query-response` or `query-error`. `call` runs each listener. */
  raiseEvents(
    handle: unknown,
    statement: Statement,
    call: (listen: () => unknown) => void,
  ): (outcome: { readonly result?: Result; readonly error?: Error | undefined }) => void;
}

/** Loaded on demand, so an application that never queries never loads it. */
export function loadKnex(): typeof import('knex') {
  return createRequire(import.meta.url)('knex') as typeof import('knex');
}

/** Returns a knex instance that compiles SQL for this driver, and leaves handles and sending to `route`. */
export function routedKnex(target: Target, driver: DriverDialect, route: KnexRoute): RoutedKnex {
  const { knex } = loadKnex();
  // Without `connection`, knex loads no driver and makes no pool.
  const BaseClient = (knex(driver.knexConfig).client as object).constructor as new () => KnexClient;
  const releases = new Map<unknown, () => void>();
  let isStreamClosing = false;
  const lastSent = new WeakMap<object, Promise<unknown>>();

  class Client extends BaseClient {
    initializeDriver(): void {
      this.driver = target.library();
    }

    database(): string | undefined {
      return driver.databaseName?.(target);
    }

    positionBindings(sql: string): string {
      return driver.placeholders(sql);
    }

    acquireRawConnection(): Promise<unknown> {
      return route.open();
    }

    async acquireConnection(): Promise<unknown> {
      const lease = await route.lease();
      releases.set(lease.handle, () => lease.release());
      return identify(lease.handle, route);
    }

    async releaseConnection(handle: KnexHandleFields): Promise<void> {
      if (isStreamClosing) return;
      if (handle.__knex__disposed) route.discard(handle);
      handle.__knex__disposed = undefined;
      const release = releases.get(handle);
      releases.delete(handle);
      release?.();
    }

    override transaction(...args: unknown[]): unknown {
      route.beforeTransaction();
      return super.transaction(...args);
    }

    cancelQuery(handle: unknown): Promise<void> {
      return route.cancel(handle);
    }

    async destroy(callback?: () => void): Promise<void> {
      await route.close();
      callback?.();
    }

    async _query(handle: object, query: Statement): Promise<object> {
      // `query` itself is not passed on, because its `timeout` is for knex to enforce.
      const send = (): Promise<Result> => route.send(handle, { sql: query.sql, bindings: query.bindings ?? [] });
      // knex's own transaction sends several statements at once. Queueing them starts each time limit at its turn.
      const sent = lastSent.get(handle)?.then(send, send) ?? send();
      lastSent.set(handle, sent);
      try {
        return Object.assign(query, RESPONSES[this.driverName](await sent));
      } finally {
        if (lastSent.get(handle) === sent) lastSent.delete(handle);
      }
    }

    async _stream(handle: unknown, query: Statement, output: Writable): Promise<void> {
      // knex releases the handle a second time when the stream closes. It may be in use by then, even by another
      // caller.
      output.prependOnceListener('close', () => {
        isStreamClosing = true;
      });
      output.once('close', () => {
        isStreamClosing = false;
      });
      const statement = { sql: query.sql, bindings: query.bindings ?? [] };
      try {
        // These results are read whole: a cursor cannot run a write, and SQLite cannot write while a cursor is open.
        const isBuffered = !driver.server || changesRows(query.sql);
        const batches = isBuffered ? [(await route.send(handle, statement)).rows] : route.stream(handle, statement);
        await writeRows(batches, output, (flush) => (isBuffered ? flush() : route.onContention(handle, flush)));
      } catch (error) {
        output.destroy(error as Error);
      }
    }
  }

  const instance = knex({
    ...driver.knexConfig,
    client: Client as unknown as typeof Knex.Client,
    connectionPool: route.pool,
    compileSqlOnError: false,
  });
  return {
    knex: instance,
    hasListeners: () =>
      instance.listenerCount('query') +
        instance.listenerCount('query-response') +
        instance.listenerCount('query-error') >
      0,
    raiseEvents: (...args) => raiseEvents(instance, route, ...args),
  };
}

/**
 * Writes rows to `output` with backpressure, until `onFlush` calls back. From then on it ignores backpressure, because
 * a reader that waits for the same handle would wait for ever.
 */
async function writeRows(
  batches: AsyncIterable<Row[]> | Row[][],
  output: Writable,
  onFlush: (flush: () => void) => void,
): Promise<void> {
  let isFlushing = false;
  let resume = (): void => {};
  output.on('drain', () => resume()).on('close', () => resume());
  onFlush(() => {
    isFlushing = true;
    resume();
  });
  for await (const batch of batches) {
    for (const row of batch) output.write(row);
    if (output.writableNeedDrain && !isFlushing) {
      await new Promise<void>((resolve) => {
        resume = resolve;
      });
    }
    if (output.destroyed) return;
  }
  output.end();
}
