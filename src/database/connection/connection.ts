// The database's terms:
//
// connection  An entry of config/database.ts, and the `Connection` that serves it. It has a pool, not one socket.
// handle      The driver's own connection object: a pg client, a mysql2 connection or a better-sqlite3 database.
// lease       The exclusive use of a handle until `release()`. A statement leases from its session, or else the pool.
// session     A `ConnectionSession`: one handle, held for a transaction, a savepoint or a `session()` callback. Async
//             context carries it, so the callback's statements "join" it: they run on its handle, one at a time.
// manual      A transaction that no callback ends, as from `DB.beginTransaction()`: `commit()` or `rollBack()` does.
// pinned      A view of a connection, from `pinnedTo()`, whose statements join one session (or the current session
//             nested in it) wherever they are called from. The `Database` that a transaction hands out wraps one.
// adopted     A session put into the caller's async context with no callback, by `DB.setTransaction()`. It applies
//             only in the scope (the request, say) that adopted it, and only until it ends.
// abandoned   A session that was given up without its caller knowing: at a time-out, or because it was left open. The
//             caller's later statements still join it, and so throw where they would otherwise commit one by one.
// target      A connection's name, settings and driver package: what a dialect needs to open a handle.
// dialect     Everything that differs between engines (../dialects/).
import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Knex } from 'knex';
import { currentScope } from '../../container/index.js';
import { PhenomineError } from '../../support/index.js';
import {
  routedKnex,
  type Dialect,
  type DriverDialect,
  type Executor,
  type Result,
  type RoutedKnex,
  type Row,
  type Statement,
  type Target,
} from '../dialects/index.js';
import { changesRows } from '../statement-kinds.js';
import type { ColumnCache } from './column-cache.js';
import { runAfterCommit, ConnectionSession } from './connection-session.js';
import type { DatabaseContext } from './database-context.js';
import { closedFailure, DeadlockError, nestedKnexFailure } from './errors.js';
import { OpenStream } from './open-stream.js';
import { Pool, type Lease } from './pool.js';
import { reportOutcome, type QueryListener } from './query-listeners.js';
import { createSharedState, type SharedState } from './shared-state.js';

/** One configured database. A statement joins the session in async context, or else leases a handle from the pool. */
export class Connection implements Executor {
  constructor(
    readonly target: Target,
    readonly dialect: Dialect,
    private readonly context: AsyncLocalStorage<DatabaseContext>,
    private readonly shared: SharedState,
    private readonly pinned?: ConnectionSession,
    /** The time limit of this view's statements in milliseconds, in place of the connection's. */
    readonly timeout?: number,
  ) {}

  get name(): string {
    return this.target.name;
  }

  get location(): string {
    return this.dialect.driver.locate(this.target);
  }

  get knex(): Knex {
    const pool = this.#openPool();
    this.shared.routed ??= this.pinnedTo(undefined).#makeKnex(pool);
    return this.shared.routed.knex;
  }

  get intercepted(): boolean {
    return this.context.getStore()?.intercept !== undefined;
  }

  get pretending(): boolean {
    return this.context.getStore()?.pretending === true;
  }

  get columnCache(): ColumnCache {
    return (this.#redirected ?? this).shared.columnCache;
  }

  /** The session that a statement sent now would join. */
  get current(): ConnectionSession | undefined {
    const entry = this.context.getStore()?.sessions?.get(this.name);
    const finished = entry?.session.ended === true && !entry.session.abandoned;
    const isAdoptionOver = entry?.adoptedIn !== undefined && (finished || entry.adoptedIn !== currentScope());
    const fromContext = isAdoptionOver ? undefined : entry?.session;
    return (this.pinned && !fromContext?.isWithin(this.pinned) ? this.pinned : fromContext)?.innermost;
  }

  /** The session that this view is pinned to, or else the current one. */
  get own(): ConnectionSession | undefined {
    return this.pinned ?? this.current;
  }

  /** Returns a view of this connection whose statements all join `session`. `undefined` returns an unpinned view. */
  pinnedTo(session: ConnectionSession | undefined): Connection {
    return new Connection(this.target, this.dialect, this.context, this.shared, session);
  }

  /** Returns a view of this connection whose statements have their own time limit. */
  limitedTo(timeout: number): Connection {
    return new Connection(this.target, this.dialect, this.context, this.shared, this.pinned, timeout);
  }

  /** Returns a connection with the same name but its own pool, whose handles come from `open`. The caller closes it. */
  withOwnPool(open: DriverDialect['open']): Connection {
    return this.withDriver({ open }, this.shared.cutoff);
  }

  /** Like `withOwnPool`, for any part of the driver. Its running statements are cancelled when `cutoff` aborts. */
  withDriver(overrides: Partial<DriverDialect>, cutoff: AbortSignal): Connection {
    const dialect = { ...this.dialect, driver: { ...this.dialect.driver, ...overrides } };
    const shared = createSharedState(cutoff, this.shared.listeners, this.shared);
    return new Connection(this.target, dialect, this.context, shared);
  }

  async execute(statement: Statement): Promise<Result> {
    const lease = await this.#lease(this.dialect.transactions.oneWriter === true && changesRows(statement.sql));
    try {
      return await this.#send(lease.handle, this.#limited(statement));
    } finally {
      lease.release();
    }
  }

  /** Yields a query's rows in batches. Outside a session the stream has its own handle, so the reader may query too. */
  async *stream(statement: Statement): AsyncGenerator<Row[]> {
    const session = this.current;
    const lease = await this.#lease();
    const stream = this.#openStream(lease.handle, this.#limited(statement), this.#eventKnex, () => {
      session?.streamEnded();
      lease.release();
    });
    session?.streamBegan(stream);
    yield* stream.read();
  }

  /** Commits if `work` returns and rolls back if it throws. Inside another transaction it is a savepoint. */
  async transaction<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const parent = this.current;
    const { timeOut } = currentScope() ?? {};
    // A transaction that begins after the time-out is not bound by it, since it may be cleaning up.
    const timeOutSignal = timeOut?.aborted ? undefined : timeOut;
    const lease = await this.#lease(true);
    const { handle } = lease;
    if (!parent?.depth) this.shared.fatalErrors.delete(handle as object);
    const session = new ConnectionSession(handle, parent, true, timeOutSignal);
    const savepoint = `savepoint ${session.savepoint}`;
    const steps =
      session.savepoint === undefined
        ? { begin: this.dialect.transactions.begin, commit: 'commit', rollback: ['rollback'] }
        : {
            begin: savepoint,
            commit: `release ${savepoint}`,
            rollback: [`rollback to ${savepoint}`, `release ${savepoint}`],
          };

    let result: T;
    try {
      await this.#send(handle, { sql: steps.begin });
      try {
        result = await this.#runIn(session, work);
        this.#assertUsable(handle);
        await this.#send(handle, { sql: steps.commit });
      } catch (error) {
        await this.#rollBack(handle, steps.rollback);
        throw error;
      }
    } finally {
      lease.release();
    }
    if (session.depth > 1) parent!.afterCommit.push(...session.afterCommit);
    else await runAfterCommit(session.afterCommit);
    return result;
  }

  /** Runs `work` with all its statements on one handle, without starting a transaction. */
  async session<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const parent = this.current;
    const lease = await this.#lease();
    try {
      return await this.#runIn(new ConnectionSession(lease.handle, parent, false), work);
    } finally {
      lease.release();
    }
  }

  /** Wraps a promise returned to the application, so that a missing `await` cannot let a failed transaction commit. */
  watch<T>(work: Promise<T>, ifUnused?: () => Error): Promise<T> {
    return this.current?.watch(work, ifUnused) ?? work;
  }

  /** Runs `work` with this view's pinned session in async context, so that unpinned views join the session too. */
  joined<T>(work: () => T): T {
    return this.pinned ? this.context.run(this.#contextWith(this.current!), work) : work();
  }

  /** Makes the rest of the calling async flow join this view's session. */
  adopt(): void {
    this.context.enterWith(this.#contextWith(this.current!, currentScope()));
  }

  listen(listener: QueryListener): () => void {
    return this.shared.listeners.add(listener, this.name);
  }

  /** Runs `work` without reporting its statements to query listeners. */
  withoutQueryListener<T>(work: () => T): T {
    return this.shared.listeners.isAnyoneListening(this.#eventKnex)
      ? this.context.run({ ...this.context.getStore(), isQueryListenerOff: true }, work)
      : work();
  }

  async close(): Promise<void> {
    this.shared.closed = true;
    for (const stream of this.shared.streams) stream.abort();
    await this.shared.pool?.close();
  }

  /** The connection that runs this one's statements, inside `Connections.redirecting()`. */
  get #redirected(): Connection | undefined {
    const other = this.context.getStore()?.redirect?.(this);
    return other?.shared === this.shared ? undefined : other;
  }

  #limited(statement: Statement): Statement {
    return this.timeout === undefined ? statement : { ...statement, timeout: this.timeout };
  }

  /** Every statement passes through here, those of `DB.knex()` included. knex raises its own events. */
  #send(handle: unknown, statement: Statement, isFromKnex: boolean = false): Promise<Result> {
    const other = this.#redirected;
    if (other) return other.#send(handle, statement, isFromKnex);
    const { driver, transactions } = this.dialect;
    const send = (sent: Statement = statement): Promise<Result> => {
      const knex = isFromKnex && sent === statement ? undefined : this.#eventKnex;
      const end = this.shared.listeners.start(this.name, handle, sent, knex);
      const result = this.columnCache.observe(handle, sent, driver.execute(handle, sent));
      const watched = this.#watchResult(handle, sent, result);
      return end ? reportOutcome(watched, end) : watched;
    };
    const intercept = this.context.getStore()?.intercept;
    return intercept ? intercept(statement, this, send, transactions.state(handle) !== 'none') : send();
  }

  /** The knex that raises events for this connection's statements. Until it is made, nobody can be listening to it. */
  get #eventKnex(): RoutedKnex | undefined {
    return this.shared.routed ?? this.shared.original?.routed;
  }

  /** Puts a pending driver call under the watchdog. Every statement and every batch of a stream passes through here. */
  #watchResult<T>(handle: unknown, statement: Statement, result: Promise<T>): Promise<T> {
    return this.shared.pool!.watchdog.watch(handle, statement, result, (failure) => {
      if (this.dialect.transactions.state(handle) !== 'open') this.shared.fatalErrors.set(handle as object, failure);
      throw failure;
    });
  }

  #openStream(handle: unknown, statement: Statement, knex?: RoutedKnex, release?: () => void): OpenStream {
    const other = this.#redirected;
    if (other) return other.#openStream(handle, statement, knex, release);
    const end = this.shared.listeners.start(this.name, handle, statement, knex);
    const stream = new OpenStream(this.dialect.driver.stream(handle, statement)[Symbol.asyncIterator](), {
      watch: (step) => this.#watchResult(handle, statement, step),
      release: (error) => {
        this.shared.streams.delete(stream);
        release?.();
        end?.({ error });
      },
    });
    this.shared.streams.add(stream);
    return stream;
  }

  /**
   * Must stay synchronous: queueing before the first `await` is what runs statements in the order they were written.
   */
  #lease(toWrite: boolean = false): Promise<Lease> {
    const session = this.current;
    return session ? this.#leaseFrom(session) : (this.#redirected ?? this).#openPool().lease(toWrite);
  }

  async #leaseFrom(session: ConnectionSession): Promise<Lease> {
    const lease = await session.lease();
    try {
      if (session.depth > 0) this.#assertUsable(lease.handle);
      return lease;
    } catch (error) {
      lease.release();
      throw error;
    }
  }

  #contextWith(session: ConnectionSession, adoptedIn?: ReturnType<typeof currentScope>): DatabaseContext {
    const outer = this.context.getStore();
    const others = [...(outer?.sessions ?? [])].filter(([name]) => name !== this.name);
    return { ...outer, sessions: new Map(others).set(this.name, { session, adoptedIn }) };
  }

  async #runIn<T>(session: ConnectionSession, work: () => T | PromiseLike<T>): Promise<T> {
    try {
      return await this.context.run(this.#contextWith(session), () => session.untilTimeOut(async () => await work()));
    } finally {
      // A statement that is still running would keep the abandoned transaction's locks.
      if (session.abandoned) void this.shared.pool!.watchdog.cancel(session.handle, 'abandoned');
      // An error that nobody awaited replaces the error from `work`, which is usually its consequence.
      await session.end();
    }
  }

  async #rollBack(handle: unknown, statements: readonly string[]): Promise<void> {
    if (this.dialect.transactions.state(handle) === 'none') return;
    try {
      for (const sql of statements) await this.#send(handle, { sql });
      this.shared.fatalErrors.delete(handle as object);
    } catch {
      // The handle is destroyed so that an outer transaction cannot commit what should have been rolled back.
      this.dialect.driver.destroy(handle);
    }
  }

  /**
   * Throws unless the handle's transaction is still open. Otherwise PostgreSQL would turn the commit into a silent
   * rollback, and after an engine's own rollback each further statement would commit by itself.
   */
  #assertUsable(handle: unknown): void {
    const state = this.dialect.transactions.state(handle);
    if (state === 'open') return;
    const cause = this.shared.fatalErrors.get(handle as object);
    if (cause instanceof DeadlockError) throw cause;
    const reason = cause ? ` ${cause.message.split('\n')[0]}` : '';
    throw state === 'failed'
      ? new PhenomineError(
          'E_TRANSACTION_FAILED',
          `The transaction on "${this.name}" cannot go on after an error that was caught.${reason}`,
          {
            remedy: 'To carry on after a statement that may fail, give it an inner DB.transaction() of its own.',
            cause,
          },
        )
      : new PhenomineError(
          'E_TRANSACTION_LOST',
          `The transaction on "${this.name}" ended before its work did.${reason}`,
          {
            remedy:
              'Do not catch an error that ends the transaction, or send COMMIT or ROLLBACK. On MySQL, a schema change commits too.',
            cause,
          },
        );
  }

  #openPool(): Pool {
    if (this.shared.closed) throw closedFailure(this.target);
    this.shared.pool ??= new Pool(this.target, this.dialect, this.shared.cutoff);
    return this.shared.pool;
  }

  #makeKnex(pool: Pool): RoutedKnex {
    return routedKnex(this.target, this.dialect.driver, {
      pool: pool.handles,
      open: () => pool.open(),
      lease: () => this.#lease(),
      send: (handle, statement) => this.#send(handle, statement, true),
      inTransaction: (handle) => this.dialect.transactions.state(handle) !== 'none',
      stream: (handle, statement) => this.#openStream(handle, statement).read(),
      onContention: (handle, callback) => this.current?.handle === handle && this.current?.onContention(callback),
      cancel: (handle) => pool.watchdog.cancel(handle, 'abandoned'),
      discard: (handle) => pool.discard(handle),
      close: () => pool.close(),
      beforeTransaction: () => {
        // The COMMIT of knex's transaction would end the surrounding transaction too.
        if (this.current) throw nestedKnexFailure();
      },
    });
  }
}
