import { AsyncLocalStorage } from 'node:async_hooks';
import { currentContainer, type Container } from '../../container/index.js';
import {
  AppPaths,
  captureOrigin,
  loadOptionalPackage,
  PhenomineError,
  ShutdownCutoff,
  type Origin,
} from '../../support/index.js';
import { DIALECTS, type Target } from '../dialects/index.js';
import type { ManualControl, ConnectionSession } from './connection-session.js';
import { Connection } from './connection.js';
import { connectionRemedy, databaseSettings, type DatabaseSettings } from './database-config.js';
import type { DatabaseContext, Interceptor } from './database-context.js';
import { beginManually, leaveOpen, type OpenTransaction } from './manual-transaction.js';
import { QueryListeners } from './query-listeners.js';
import { createSharedState } from './shared-state.js';

/** One application's connections. Each is created when it is first asked for, and opened by its first statement. */
export class Connections {
  readonly #context = new AsyncLocalStorage<DatabaseContext>();
  readonly #byName = new Map<string, Connection>();
  readonly #manual = new Set<ManualControl>();
  readonly #settings: DatabaseSettings;
  readonly #root: string;
  readonly #cutoff: AbortSignal;
  #settingsFor: ((name: string) => Target['settings']) | undefined;
  readonly queryListeners: QueryListeners;

  constructor(container: Container) {
    this.#settings = databaseSettings(container);
    this.queryListeners = new QueryListeners(container, this.#context);
    this.#root = container.make(AppPaths).root;
    this.#cutoff = container.service(ShutdownCutoff, () => new ShutdownCutoff()).signal;
    container.onClose(async () => {
      await Promise.all([
        this.abandonTransactions(),
        ...[...this.#byName.values()].map((connection) => connection.close()),
      ]);
      this.#context.disable();
    });
  }

  get defaultName(): string {
    return this.#settings.default;
  }

  has(name: string): boolean {
    return this.#settings.connections.has(name);
  }

  /**
   * Returns the named connection. Without a name, returns that of the running migration or seeder, or else the default.
   * `origin` is the place to report if the name is unknown.
   */
  get(name?: string, origin?: () => Origin | undefined): Connection {
    const context = this.#context.getStore();
    name ??= context?.defaultName ?? this.#settings.default;
    let connection = this.#byName.get(name);
    if (!connection) {
      connection = this.#make(name, origin ?? captureOrigin(), this.#settingsFor);
      this.#byName.set(name, connection);
    }
    return context?.replace?.(connection) ?? connection;
  }

  /** Returns every connection as `config/database.ts` has it, for inspection only: nothing would close these. */
  asConfigured(): Connection[] {
    return [...this.#settings.connections.keys()].map((name) => this.#make(name, () => undefined));
  }

  /** Replaces each connection's settings, so that tests use their own databases. Call it before the first `get()`. */
  overrideSettings(settingsFor: (name: string) => Target['settings']): void {
    this.#settingsFor = settingsFor;
  }

  /** The connections created so far, if their settings have been replaced. Otherwise empty. */
  get overridden(): Connection[] {
    return this.#settingsFor ? [...this.#byName.values()] : [];
  }

  /** Rolls back each transaction that `beginTransaction()` opened and nobody has ended. */
  async abandonTransactions(): Promise<void> {
    await Promise.all([...this.#manual].map((control) => control.abandon()));
  }

  /** Runs code in which `DB` and `Schema` mean this connection. */
  using<T>(connection: Connection, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), defaultName: connection.name }, work);
  }

  /** Runs code whose every statement goes through `intercept`. */
  intercepting<T>(intercept: Interceptor, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), intercept }, work);
  }

  /** Like `intercepting`, for a dry run that drops writes. `Schema` then accepts that the database lags behind. */
  pretending<T>(intercept: Interceptor, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), intercept, pretending: true }, work);
  }

  /** Runs code in which `get()` passes each connection through `replace`. */
  withReplacements<T>(replace: (connection: Connection) => Connection, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), replace }, work);
  }

  /**
   * Like `withReplacements`, and also for connections that were obtained earlier, so that no statement of `work` reaches
   * the original. Query listeners hear nothing.
   */
  redirecting<T>(redirect: (connection: Connection) => Connection, work: () => T): T {
    return this.#context.run({ replace: redirect, redirect, isQueryListenerOff: true }, work);
  }

  /** Runs code that joins no session, on any connection. */
  outsideSessions<T>(work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), sessions: new Map() }, work);
  }

  /** Runs code with an empty database context: in no session, and in no migration or seeder. */
  withEmptyContext<T>(work: () => T): T {
    // A query listener that pushes a task, for example, must still not hear its own statements.
    const { isQueryListenerOff, redirect } = this.#context.getStore() ?? {};
    return this.#context.run({ isQueryListenerOff, redirect }, work);
  }

  /** Whether the calling code is inside `withReplacements()`, as under `--pretend`. */
  get areReplaced(): boolean {
    return this.#context.getStore()?.replace !== undefined;
  }

  /** The connections on which the calling code has entered a session, the latest last. */
  get entered(): Connection[] {
    const names = [...(this.#context.getStore()?.sessions?.keys() ?? [])];
    return names.map((name) => this.get(name)).filter(({ current }) => current);
  }

  /** Opens a manual transaction. */
  begin(connection: Connection): Promise<ConnectionSession> {
    return beginManually(connection, this.#manual);
  }

  leaveOpen(transaction: OpenTransaction): void {
    leaveOpen(this.#manual, transaction);
  }

  /** The connection whose transaction the calling code entered last, if it is in any. */
  get inTransaction(): Connection | undefined {
    return this.entered.findLast(({ current }) => current!.depth > 0 && !current!.ended);
  }

  #make(
    name: string,
    origin: () => Origin | undefined,
    settingsFor?: (name: string) => Target['settings'],
  ): Connection {
    const settings = this.#settings.connections.get(name);
    if (!settings) {
      throw new PhenomineError('E_UNKNOWN_CONNECTION', `There is no database connection named "${name}".`, {
        at: [{ origin: origin() }],
        remedy: connectionRemedy(name, [...this.#settings.connections.keys()]),
      });
    }
    const dialect = DIALECTS[settings.driver];
    const root = this.#root;
    const confined = settingsFor && dialect.testing.confine?.(dialect.driver);
    const library = (): unknown => loadOptionalPackage(dialect.driver.packageName, `The connection "${name}"`, root);
    return new Connection(
      { name, settings: settingsFor?.(name) ?? { ...settings }, root, library },
      confined ? { ...dialect, driver: confined } : dialect,
      this.#context,
      createSharedState(this.#cutoff, this.queryListeners),
    );
  }
}

const create = (container: Container): Connections => new Connections(container);

export function connectionsOf(container: Container = currentContainer()): Connections {
  return container.service(Connections, create);
}
