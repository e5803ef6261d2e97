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
  type Row,
  type Statement,
  type Target,
} from '../dialects/index.js';
import { changesRows } from '../statement-kinds.js';
import { ColumnCache } from './column-cache.js';
import { runAfterCommit, ConnectionSession } from './connection-session.js';
import type { DatabaseContext, QueryListener } from './database-context.js';
import { closedFailure, DeadlockError, nestedKnexFailure } from './errors.js';
import { OpenStream } from './open-stream.js';
import { Pool, type Lease } from './pool.js';

/** What a connection shares with the views of it that are pinned to a transaction. */
interface Shared {
  pool: Pool | undefined;
  knex: Knex | undefined;
  closed: boolean;
  /** By handle, the failure that spoilt its transaction. */
  readonly fatal: WeakMap<object, PhenomineError>;
  readonly columnCache: ColumnCache;
  readonly streams: Set<OpenStream>;
  /** These two are also shared with the connections that `openedBy` makes. */
  readonly cutoff: AbortSignal;
  readonly queryListener: { listener?: QueryListener | undefined };
}

export function newShared(cutoff: AbortSignal, queryListener: Shared['queryListener'] = {}): Shared {
  const [fatal, columnCache, streams] = [new WeakMap(), new ColumnCache(), new Set<OpenStream>()];
  return { pool: undefined, knex: undefined, closed: false, fatal, columnCache, streams, cutoff, queryListener };
}

/** One configured database. Work joins the session that async context carries, or else borrows from the pool. */
export class Connection implements Executor {
  constructor(
    readonly target: Target,
    readonly dialect: Dialect,
    private readonly context: AsyncLocalStorage<DatabaseContext>,
    private readonly shared: Shared,
    private readonly pinned?: ConnectionSession,
  ) {}

  get name(): string {
    return this.target.name;
  }

  get location(): string {
    return this.dialect.driver.locate(this.target);
  }

  get knex(): Knex {
    const pool = this.#openPool();
    return (this.shared.knex ??= this.pinnedTo(undefined).#makeKnex(pool));
  }

  get intercepted(): boolean {
    return this.context.getStore()?.intercept !== undefined;
  }

  get pretending(): boolean {
    return this.context.getStore()?.pretending === true;
  }

  get columnCache(): ColumnCache {
    return this.shared.columnCache;
  }

  /** The session that a statement sent now would join. */
  get current(): ConnectionSession | undefined {
    const joined = this.context.getStore()?.sessions?.get(this.name);
    const finished = joined?.session.ended === true && !joined.session.abandoned;
    const lapsed = joined?.adoptedIn !== undefined && (finished || joined.adoptedIn !== currentScope());
    const carried = lapsed ? undefined : joined?.session;
    return (this.pinned && !carried?.isWithin(this.pinned) ? this.pinned : carried)?.innermost;
  }

  /** The session that this view is pinned to, or else the current one. */
  get own(): ConnectionSession | undefined {
    return this.pinned ?? this.current;
  }

  /** This connection, with everything sent through it joining `session`. */
  pinnedTo(session: ConnectionSession | undefined): Connection {
    return new Connection(this.target, this.dialect, this.context, this.shared, session);
  }

  /** A connection of this name with a pool of its own, whose handles `open` makes. The caller closes it. */
  openedBy(open: DriverDialect['open']): Connection {
    const dialect = { ...this.dialect, driver: { ...this.dialect.driver, open } };
    return new Connection(this.target, dialect, this.context, newShared(this.shared.cutoff, this.shared.queryListener));
  }

  async execute(statement: Statement): Promise<Result> {
    const lease = await this.#lease(this.dialect.transactions.oneWriter === true && changesRows(statement.sql));
    try {
      return await this.#send(lease.handle, statement);
    } finally {
      lease.release();
    }
  }

  /** A query's rows in batches. Outside a transaction it has a handle of its own, so the reader may query too. */
  async *stream(statement: Statement): AsyncGenerator<Row[]> {
    const session = this.current;
    const lease = await this.#lease();
    const stream = this.#openStream(lease.handle, statement, () => {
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
    // One that begins after the time-out may be tidying up.
    const bound = timeOut?.aborted ? undefined : timeOut;
    const lease = await this.#lease(true);
    const { handle } = lease;
    if (!parent?.depth) this.shared.fatal.delete(handle as object);
    const session = new ConnectionSession(handle, parent, true, bound);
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

  async session<T>(work: () => T | PromiseLike<T>): Promise<T> {
    const parent = this.current;
    const lease = await this.#lease();
    try {
      return await this.#runIn(new ConnectionSession(lease.handle, parent, false), work);
    } finally {
      lease.release();
    }
  }

  /** For promises handed to the application: a forgotten `await` must not let a transaction commit past a failure. */
  watch<T>(work: Promise<T>, ifUnused?: () => Error): Promise<T> {
    return this.current?.watch(work, ifUnused) ?? work;
  }

  /** Runs code that joins this view's session, even through another view. */
  joined<T>(work: () => T): T {
    return this.pinned ? this.context.run(this.#joining(this.current!), work) : work();
  }

  /** Makes the rest of the calling async flow join this view's session. */
  adopt(): void {
    this.context.enterWith(this.#joining(this.current!, currentScope()));
  }

  setQueryListener(listener: QueryListener | undefined): void {
    this.shared.queryListener.listener = listener;
  }

  /** Runs code whose statements the tap is not told of. */
  withoutQueryListener<T>(work: () => T): T {
    return this.shared.queryListener.listener
      ? this.context.run({ ...this.context.getStore(), isQueryListenerOff: true }, work)
      : work();
  }

  async close(): Promise<void> {
    this.shared.closed = true;
    for (const stream of this.shared.streams) stream.cutOff();
    await this.shared.pool?.close();
  }

  /** Every statement passes through here, those of `DB.knex()` included. */
  #send(handle: unknown, statement: Statement): Promise<Result> {
    const { driver, transactions } = this.dialect;
    const send = (sent: Statement = statement): Promise<Result> =>
      this.#answer(handle, sent, this.columnCache.observe(handle, sent, driver.execute(handle, sent)));
    this.#tell(statement);
    const intercept = this.context.getStore()?.intercept;
    return intercept ? intercept(statement, this, send, transactions.state(handle) !== 'none') : send();
  }

  #tell({ sql }: Statement): void {
    const { listener } = this.shared.queryListener;
    if (listener && !this.context.getStore()?.isQueryListenerOff) listener(sql);
  }

  /** Every wait for the database passes through here. */
  #answer<T>(handle: unknown, statement: Statement, answer: Promise<T>): Promise<T> {
    return this.shared.pool!.watchdog.watch(handle, statement, answer, (failure) => {
      if (this.dialect.transactions.state(handle) !== 'open') this.shared.fatal.set(handle as object, failure);
      throw failure;
    });
  }

  #openStream(handle: unknown, statement: Statement, release?: () => void): OpenStream {
    this.#tell(statement);
    const stream = new OpenStream(this.dialect.driver.stream(handle, statement)[Symbol.asyncIterator](), {
      watch: (step) => this.#answer(handle, statement, step),
      release: () => {
        this.shared.streams.delete(stream);
        release?.();
      },
    });
    this.shared.streams.add(stream);
    return stream;
  }

  /** Takes its place in the queue before it first yields, which is what keeps calls in their written order. */
  #lease(toWrite: boolean = false): Promise<Lease> {
    const session = this.current;
    return session ? this.#leaseFrom(session) : this.#openPool().lease(toWrite);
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

  #joining(session: ConnectionSession, adoptedIn?: ReturnType<typeof currentScope>): DatabaseContext {
    const outer = this.context.getStore();
    const others = [...(outer?.sessions ?? [])].filter(([name]) => name !== this.name);
    return { ...outer, sessions: new Map(others).set(this.name, { session, adoptedIn }) };
  }

  async #runIn<T>(session: ConnectionSession, work: () => T | PromiseLike<T>): Promise<T> {
    try {
      return await this.context.run(this.#joining(session), () => session.untilTimeOut(async () => await work()));
    } finally {
      // It would keep the transaction's locks for as long as it ran.
      if (session.abandoned) void this.shared.pool!.watchdog.cancel(session.handle, 'abandoned');
      // A failure that nobody awaited replaces the one from `work`, which is usually its consequence.
      await session.end();
    }
  }

  async #rollBack(handle: unknown, statements: readonly string[]): Promise<void> {
    if (this.dialect.transactions.state(handle) === 'none') return;
    try {
      for (const sql of statements) await this.#send(handle, { sql });
      this.shared.fatal.delete(handle as object);
    } catch {
      // An outer transaction must not commit what was to be undone.
      this.dialect.driver.destroy(handle);
    }
  }

  /**
   * Without this, PostgreSQL would answer a commit by rolling back, and after an engine's own rollback each further
   * statement would commit by itself.
   */
  #assertUsable(handle: unknown): void {
    const state = this.dialect.transactions.state(handle);
    if (state === 'open') return;
    const cause = this.shared.fatal.get(handle as object);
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
    return (this.shared.pool ??= new Pool(this.target, this.dialect, this.shared.cutoff));
  }

  #makeKnex(pool: Pool): Knex {
    return routedKnex(this.target, this.dialect.driver, {
      pool: pool.handles,
      open: () => pool.open(),
      lease: () => this.#lease(),
      send: (handle, statement) => this.#send(handle, statement),
      stream: (handle, statement) => this.#openStream(handle, statement).read(),
      whenWanted: (handle, callback) => this.current?.handle === handle && this.current?.whenWanted(callback),
      cancel: (handle) => pool.watchdog.cancel(handle, 'abandoned'),
      discard: (handle) => pool.discard(handle),
      close: () => pool.close(),
      beforeTransaction: () => {
        // Its COMMIT would end the surrounding transaction too.
        if (this.current) throw nestedKnexFailure();
      },
    });
  }
}
