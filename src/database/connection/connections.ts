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
import { Connection, newShared } from './connection.js';
import { connectionRemedy, databaseSettings, type DatabaseSettings } from './database-config.js';
import type { DatabaseContext, Interceptor, QueryListener } from './database-context.js';
import { beginManually, leaveOpen, type OpenTransaction } from './manual-transaction.js';

/** One application's connections. Each is made when it is first named, and opened by its first statement. */
export class Connections {
  readonly #context = new AsyncLocalStorage<DatabaseContext>();
  readonly #made = new Map<string, Connection>();
  readonly #manual = new Set<ManualControl>();
  readonly #settings: DatabaseSettings;
  readonly #root: string;
  readonly #cutoff: AbortSignal;
  #diversion: ((name: string) => Target['settings']) | undefined;
  #queryListener: QueryListener | undefined;

  constructor(container: Container) {
    this.#settings = databaseSettings(container);
    this.#root = container.make(AppPaths).root;
    this.#cutoff = container.service(ShutdownCutoff, () => new ShutdownCutoff()).signal;
    container.onClose(async () => {
      await Promise.all([this.abandonTransactions(), ...[...this.#made.values()].map((made) => made.close())]);
      this.#context.disable();
    });
  }

  has(name: string): boolean {
    return this.#settings.connections.has(name);
  }

  /** Without a name: that of the running migration or seeder, or else the default. `origin` is who names it. */
  get(name?: string, origin?: () => Origin | undefined): Connection {
    const context = this.#context.getStore();
    name ??= context?.defaultName ?? this.#settings.default;
    let connection = this.#made.get(name);
    if (!connection) {
      this.#made.set(name, (connection = this.#make(name, origin ?? captureOrigin(), this.#diversion)));
      connection.setQueryListener(this.#queryListener);
    }
    return context?.replace?.(connection) ?? connection;
  }

  /** Every connection of `config/database.ts`, to look at and not to open. */
  asConfigured(): Connection[] {
    return [...this.#settings.connections.keys()].map((name) => this.#make(name, () => undefined));
  }

  /** Gives each connection the settings that `diversion` has for its name. Call it before any is named. */
  divert(diversion: (name: string) => Target['settings']): void {
    this.#diversion = diversion;
  }

  /** The connections that have been named so far, if they lead to other databases than the configured ones. */
  get diverted(): Connection[] {
    return this.#diversion ? [...this.#made.values()] : [];
  }

  /** Tells the testing kit of the statements of every connection. */
  setQueryListener(listener: QueryListener): void {
    this.#queryListener = listener;
    for (const connection of this.#made.values()) connection.setQueryListener(listener);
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

  /** `intercepting`, where writes are swallowed. `Schema` then expects the database to lag behind the migrations. */
  pretending<T>(intercept: Interceptor, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), intercept, pretending: true }, work);
  }

  /** Runs code that is given, for each connection it asks for, what `replace` makes of it. */
  replacing<T>(replace: (connection: Connection) => Connection, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), replace }, work);
  }

  /** Runs code that joins no session, on any connection. */
  outsideSessions<T>(work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), sessions: new Map() }, work);
  }

  /** Runs code as if nothing had called it: in no session, and in no migration or seeder. */
  apart<T>(work: () => T): T {
    return this.#context.run({}, work);
  }

  /** Whether the calling code works on stand-ins, as under `--pretend`. */
  get areReplaced(): boolean {
    return this.#context.getStore()?.replace !== undefined;
  }

  /** The connections on which the calling code has entered a session, the latest last. */
  get entered(): Connection[] {
    const names = [...(this.#context.getStore()?.sessions?.keys() ?? [])];
    return names.map((name) => this.get(name)).filter(({ current }) => current);
  }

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

  #make(name: string, origin: () => Origin | undefined, diversion?: (name: string) => Target['settings']): Connection {
    const settings = this.#settings.connections.get(name);
    if (!settings) {
      throw new PhenomineError('E_UNKNOWN_CONNECTION', `There is no database connection named "${name}".`, {
        at: [{ origin: origin() }],
        remedy: connectionRemedy(name, [...this.#settings.connections.keys()]),
      });
    }
    const dialect = DIALECTS[settings.driver];
    const root = this.#root;
    const confined = diversion && dialect.testing.confine?.(dialect.driver);
    const library = (): unknown => loadOptionalPackage(dialect.driver.packageName, `The connection "${name}"`, root);
    return new Connection(
      { name, settings: diversion?.(name) ?? { ...settings }, root, library },
      confined ? { ...dialect, driver: confined } : dialect,
      this.#context,
      newShared(this.#cutoff),
    );
  }
}

const create = (container: Container): Connections => new Connections(container);

export function connectionsOf(container: Container = currentContainer()): Connections {
  return container.service(Connections, create);
}
