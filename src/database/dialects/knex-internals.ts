// Every use of a member of knex that its manual does not describe. tests/framework/database/knex-hooks.test.ts has a
// test for each, and package.json allows only the versions that those have passed on.
import { createRequire } from 'node:module';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Knex } from 'knex';
import { changesRows } from '../statement-kinds.js';
import type { DriverDialect, Result, Row, Statement, Target } from './contract/driver.js';

/** How the work of a knex instance comes back to its connection, to join its transactions and keep its limits. */
export interface KnexRoute {
  readonly pool: Knex.ConnectionPool;
  open(): Promise<unknown>;
  lease(): Promise<{ readonly handle: unknown; release(): void }>;
  send(handle: unknown, statement: Statement): Promise<Result>;
  stream(handle: unknown, statement: Statement): AsyncIterable<Row[]>;
  cancel(handle: unknown): Promise<void>;
  discard(handle: unknown): void;
  /** Throws where knex may not start a transaction of its own. */
  beforeTransaction(): void;
  close(): Promise<void>;
}

/** Where a builder keeps what it will write. */
export interface WriteParts {
  table?: unknown;
  schema?: string;
  insert?: unknown;
  update?: unknown;
  merge?: { updates?: unknown };
  onConflict?: unknown;
  returning?: unknown;
}

/** What a copy of a knex instance does in its own way. */
export interface KnexOverrides {
  /** Surrounds the borrowing of each handle. */
  aroundLease(lease: () => unknown): unknown;
  /** Surrounds each insert and update. `run` takes the parts to write in place of the given ones. */
  aroundWrite(parts: WriteParts, run: (parts: WriteParts) => Promise<unknown>): Promise<unknown>;
  readonly transaction: (work: (trx: Knex) => unknown, options: Knex.TransactionConfig) => Promise<unknown>;
}

interface StockClient {
  driver: unknown;
  readonly driverName: keyof typeof RESPONSES;
  transaction(...args: unknown[]): unknown;
  _stream(handle: unknown, query: Statement, output: Writable): Promise<void>;
}

/** knex's notes on a handle: its name in events, and that it is still busy with a query that timed out. */
interface Marked {
  __knexUid?: string;
  __knex__disposed?: unknown;
}

/** The fields that each of knex's clients expects on a query that has run. */
const RESPONSES = {
  pg: ({ native, rows }: Result) => ({ response: Object.assign(native as object, { rows }) }),
  mysql2: ({ native }: Result) => ({ response: native }),
  'better-sqlite3': ({ rows, affected, insertId }: Result) => ({
    response: rows,
    context: { lastID: insertId, changes: affected },
  }),
};

let handlesNamed = 0;

/** Loaded on demand, so an application that never queries never loads it. */
export function loadKnex(): typeof import('knex') {
  return createRequire(import.meta.url)('knex') as typeof import('knex');
}

/** A knex instance that writes the driver's SQL, and leaves the handles and the sending to `route`. */
export function routedKnex(target: Target, driver: DriverDialect, route: KnexRoute): Knex {
  const { knex } = loadKnex();
  // Without `connection`, knex loads no driver and makes no pool.
  const Stock = (knex(driver.knexConfig).client as object).constructor as new () => StockClient;
  const releases = new Map<unknown, () => void>();
  const streaming = new Set<unknown>();
  const lastSent = new WeakMap<object, Promise<unknown>>();

  class Client extends Stock {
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

    async destroyRawConnection(handle: unknown): Promise<void> {
      await driver.close(handle);
    }

    async acquireConnection(): Promise<unknown> {
      const lease = await route.lease();
      releases.set(lease.handle, () => lease.release());
      (lease.handle as Marked).__knexUid ??= `__knexUid${++handlesNamed}`;
      return lease.handle;
    }

    async releaseConnection(handle: Marked): Promise<void> {
      // knex releases a stream's handle twice, the first time while the driver may still be using it.
      if (streaming.has(handle)) return;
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
      // Not `query` itself, whose `timeout` is for knex to keep.
      const send = (): Promise<Result> => route.send(handle, { sql: query.sql, bindings: query.bindings ?? [] });
      // knex's own transaction sends several at once. Each one's time starts with its turn.
      const sent = lastSent.get(handle)?.then(send, send) ?? send();
      lastSent.set(handle, sent);
      try {
        return Object.assign(query, RESPONSES[this.driverName](await sent));
      } finally {
        if (lastSent.get(handle) === sent) lastSent.delete(handle);
      }
    }

    override async _stream(handle: unknown, query: Statement, output: Writable): Promise<void> {
      streaming.add(handle);
      const closed = new Promise((resolve) => (output.closed ? resolve(true) : output.once('close', resolve)));
      try {
        const statement = { sql: query.sql, bindings: query.bindings ?? [] };
        // A cursor takes no write, and SQLite no write beside a cursor.
        const isWhole = !driver.server || changesRows(query.sql);
        await pipeline(async function* () {
          if (isWhole) yield* (await route.send(handle, statement)).rows;
          else for await (const batch of route.stream(handle, statement)) yield* batch;
        }, output);
      } catch (error) {
        // A reader may stop when it likes.
        if ((error as { code?: unknown }).code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
      } finally {
        await closed;
        streaming.delete(handle);
      }
    }
  }

  return knex({
    ...driver.knexConfig,
    client: Client as unknown as typeof Knex.Client,
    connectionPool: route.pool,
    compileSqlOnError: false,
  });
}

/** A copy of a knex instance, on the same handles. */
export function copyKnex(original: Knex, overrides: KnexOverrides): Knex {
  const shared = original.client as Knex.Client;
  const copy = original.withUserParams({});
  const client = copy.client as Knex.Client;
  const stockRunner = client.runner.bind(client) as (builder: unknown) => { run(): Promise<unknown> };
  Object.assign(client, {
    acquireConnection: () => overrides.aroundLease(() => shared.acquireConnection()),
    transaction: overrides.transaction,
    runner(builder: { readonly _single?: WriteParts }) {
      const runner = stockRunner(builder);
      const parts = builder._single;
      if (!(parts?.insert ?? parts?.update)) return runner;
      const run = runner.run.bind(runner);
      runner.run = () =>
        overrides.aroundWrite(parts, (changed) => {
          Object.assign(parts, changed);
          return run();
        });
      return runner;
    },
  });
  return copy;
}
