// This file holds every use of knex's undocumented members. tests/framework/database/knex-hooks.test.ts has a test for
// each, and package.json allows only the versions of knex that pass those tests.
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import type { Writable } from 'node:stream';
import type { Knex } from 'knex';
import { isPlainObject } from '../../support/index.js';
import { changesRows, kindOf } from '../statement-kinds.js';
import type { DriverDialect, Result, Row, Statement, Target } from './contract/driver.js';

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
interface RoutedKnex {
  readonly knex: Knex;
  hasListeners(): boolean;
  /** Raises `query`, and returns a function that raises `query-response` or `query-error`. `call` runs each listener. */
  raiseEvents(
    handle: unknown,
    statement: Statement,
    call: (listen: () => unknown) => void,
  ): (outcome: { readonly result?: Result; readonly error?: Error | undefined }) => void;
}

/** The part of a knex builder's `_single` that describes an insert or an update. */
export interface WriteParts {
  table?: unknown;
  schema?: string;
  insert?: unknown;
  update?: unknown;
  merge?: { updates?: unknown };
  onConflict?: unknown;
  returning?: unknown;
}

/** A comparison of a column with values, ignoring any `not`. */
export interface KnexCondition {
  /** The tables of the condition's query, then those of the enclosing queries, each with any ` as alias`. */
  readonly tables: readonly string[];
  readonly column: string;
  /** A symbol such as `>=`, or a word such as `in` or `between`. */
  readonly operator: string;
  readonly values: readonly unknown[];
}

/** Returns the SQL to use in place of a condition, or undefined to keep the condition. */
type Rewrite = (condition: KnexCondition) => Statement | undefined;

/** The hooks that `copyKnex` installs on its copy. */
export interface KnexOverrides {
  /** Wraps the leasing of each handle. */
  aroundLease(lease: () => unknown): unknown;
  /** Wraps each insert and update. `run` takes the parts to write in place of the original ones. */
  aroundWrite(parts: WriteParts, run: (parts: WriteParts) => Promise<unknown>): Promise<unknown>;
  readonly conditions?:
    | {
        readonly rewrite: Rewrite;
        /**
         * Wraps each query that has clauses. `compileWith` compiles the query with a given `Rewrite`, without running
         * it.
         */
        prepare(compileWith: (rewrite: Rewrite) => void, run: () => Promise<unknown>): Promise<unknown>;
      }
    | undefined;
  readonly transaction: (work: (trx: Knex) => unknown, options: Knex.TransactionConfig) => Promise<unknown>;
}

interface KnexClient {
  driver: unknown;
  readonly driverName: keyof typeof RESPONSES;
  transaction(...args: unknown[]): unknown;
  processResponse(query: object): unknown;
}

interface Builder {
  readonly _single?: WriteParts;
  readonly _statements?: readonly Clause[];
  toSQL(): unknown;
}

interface Clause {
  readonly type?: string;
  readonly column?: unknown;
  readonly operator?: unknown;
  readonly value?: unknown;
  readonly asColumn?: boolean;
}

interface Source {
  readonly table?: unknown;
  readonly schema?: string;
}

interface Compiler {
  readonly single: Source;
  readonly grouped: { where?: Clause[]; readonly join?: readonly Source[] };
  toSQL(...args: unknown[]): unknown;
}

/** Fields that knex keeps on a handle: its ids in events, and a mark that a timed-out query still occupies it. */
interface KnexHandleFields {
  __knexUid?: string;
  __knexTxId?: string | undefined;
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

const EVENTS = ['start', 'query', 'query-response', 'query-error'];

let lastHandleId = 0;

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

/** Gives a handle its id, and clears the id of a transaction that has ended. */
function identify(handle: unknown, route: KnexRoute): KnexHandleFields {
  const fields = handle as KnexHandleFields;
  if (fields.__knexUid === undefined) {
    lastHandleId++;
    fields.__knexUid = `__knexUid${lastHandleId}`;
  }
  if (fields.__knexTxId !== undefined && !route.inTransaction(handle)) fields.__knexTxId = undefined;
  return fields;
}

function raiseEvents(
  knex: Knex,
  route: KnexRoute,
  ...[handle, { sql, bindings = [] }, call]: Parameters<RoutedKnex['raiseEvents']>
): ReturnType<RoutedKnex['raiseEvents']> {
  const fields = identify(handle, route);
  if (route.inTransaction(handle) || kindOf(sql) === 'begin') fields.__knexTxId ??= `trx-${randomUUID()}`;
  const query = {
    __knexUid: fields.__knexUid,
    __knexTxId: fields.__knexTxId,
    __knexQueryUid: randomUUID(),
    method: methodOf(sql),
    sql,
    bindings: [...bindings],
    options: {},
    timeout: false,
    cancelOnTimeout: false,
    queryContext: undefined,
  };
  const emit = (name: string, args: () => unknown[]): void => {
    for (const listener of knex.rawListeners(name)) call(() => Reflect.apply(listener, knex, args()));
  };
  emit('query', () => [{ ...query }]);
  return ({ result, error }) => {
    if (error) emit('query-error', () => [error, { ...query }]);
    else emit('query-response', () => [...responseTo(query, result, knex.client as KnexClient), knex.raw(sql)]);
  };
}

/** Returns the name of the knex method that would have written this SQL. */
function methodOf(sql: string): string {
  const verb = /^[\s(]*(select|insert|update|delete|with)\b/i.exec(sql)?.[1]?.toLowerCase();
  if (verb === 'with') return changesRows(sql) ? 'raw' : 'select';
  return verb === 'delete' ? 'del' : (verb ?? 'raw');
}

/** Returns what knex would resolve the query with, and the query with its response. A stream has no `result`. */
function responseTo(query: object, result: Result | undefined, client: KnexClient): [unknown, object] {
  if (!result) return [[], { ...query }];
  // The rows are copied, because the query builder goes on to change them in place, and so may a listener.
  const rows = result.rows.map((row) => (Array.isArray(row) ? row : { ...row }));
  const native =
    Array.isArray(result.native) && Array.isArray(result.native[0]) ? result.native.with(0, rows) : result.native;
  const answered = { ...query, ...RESPONSES[client.driverName]({ ...result, rows, native }) };
  return [client.processResponse({ ...answered, returning: rows.length > 0 }), answered];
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

/** Returns a copy of a knex instance that uses the same handles, and raises its events on the original too. */
export function copyKnex(original: Knex, overrides: KnexOverrides): Knex {
  const shared = original.client as Knex.Client;
  const copy = original.withUserParams({});
  const client = copy.client as Knex.Client;
  for (const name of EVENTS) {
    // knex gives a copy the listeners that the original has now, which would miss those added or removed later.
    copy.removeAllListeners(name);
    client.removeAllListeners(name).on(name, (...args: unknown[]) => {
      copy.emit(name, ...args);
      shared.emit(name, ...args);
    });
  }
  const baseRunner = client.runner.bind(client) as (builder: unknown) => { run(): Promise<unknown> };
  const prepare = overrides.conditions && rewriteConditions(client, overrides.conditions);
  Object.assign(client, {
    acquireConnection: () => overrides.aroundLease(() => shared.acquireConnection()),
    transaction: overrides.transaction,
    runner(builder: Builder) {
      const runner = baseRunner(builder);
      const baseRun = runner.run.bind(runner);
      const run = prepare && builder._statements?.length ? () => prepare(builder, baseRun) : baseRun;
      const parts = builder._single;
      if (!(parts?.insert ?? parts?.update)) return Object.assign(runner, { run });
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

/** Passes each condition that the client compiles through `rewrite`. Returns a function that runs a builder's query. */
function rewriteConditions(
  client: Knex.Client,
  conditions: NonNullable<KnexOverrides['conditions']>,
): (builder: Builder, run: () => Promise<unknown>) => Promise<unknown> {
  const baseCompiler = client.queryCompiler.bind(client) as (...args: unknown[]) => Compiler;
  let { rewrite } = conditions;
  let tables: readonly string[] = [];

  const rewritten = (clause: Clause): Clause => {
    const condition = conditionOf(clause, tables);
    const statement = condition && rewrite(condition);
    return statement ? { ...clause, type: 'whereRaw', value: client.raw(statement.sql, statement.bindings) } : clause;
  };

  function queryCompiler(...args: unknown[]): Compiler {
    const compiler = baseCompiler(...args);
    const { single, grouped } = compiler;
    const baseToSql = compiler.toSQL.bind(compiler);
    // Condition groups and subqueries are compiled inside this call, so they see the tables of the enclosing query.
    compiler.toSQL = (...given) => {
      const outer = tables;
      tables = [...[single, ...(grouped.join ?? [])].flatMap(tablesOf), ...outer];
      try {
        if (grouped.where) grouped.where = grouped.where.map(rewritten);
        return baseToSql(...given);
      } finally {
        tables = outer;
      }
    };
    return compiler;
  }
  Object.assign(client, { queryCompiler });

  return (builder, run) =>
    conditions.prepare((trialRewrite) => {
      rewrite = trialRewrite;
      try {
        builder.toSQL();
      } finally {
        rewrite = conditions.rewrite;
      }
    }, run);
}

function tablesOf({ table, schema }: Source): string[] {
  const aliased = isPlainObject(table) ? Object.entries(table) : [];
  const names = aliased.flatMap(([alias, name]) => (typeof name === 'string' ? `${name} as ${alias}` : []));
  return (typeof table === 'string' ? [table] : names).map((name) => (schema ? `${schema}.${name}` : name));
}

function conditionOf(clause: Clause, tables: readonly string[]): KnexCondition | undefined {
  const { type, column, value, asColumn } = clause;
  if (typeof column !== 'string' || asColumn) return undefined;
  if (type === 'whereBasic') return { tables, column, operator: String(clause.operator), values: [value] };
  if (!Array.isArray(value) || (type !== 'whereIn' && type !== 'whereBetween')) return undefined;
  return { tables, column, operator: type === 'whereIn' ? 'in' : 'between', values: value };
}
