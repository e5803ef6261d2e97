import { AsyncLocalStorage } from 'node:async_hooks';
import { currentContainer, type Container } from '../../container/index.js';
import { AppPaths, captureOrigin, PhenomineError, type Origin } from '../../support/index.js';
import { DIALECTS } from '../dialects/index.js';
import { Connection, type Context } from './connection.js';
import { connectionRemedy, databaseSettings, type DatabaseSettings } from './database-config.js';
import { loadDriver } from './driver-package.js';

/** One application's connections. Each is made when it is first named, and opened by its first statement. */
export class Connections {
  readonly #context = new AsyncLocalStorage<Context>();
  readonly #made = new Map<string, Connection>();
  readonly #settings: DatabaseSettings;
  readonly #root: string;

  constructor(container: Container) {
    this.#settings = databaseSettings(container);
    this.#root = container.make(AppPaths).root;
    container.onClose(async () => {
      await Promise.all([...this.#made.values()].map((connection) => connection.close()));
      this.#context.disable();
    });
  }

  has(name: string): boolean {
    return this.#settings.connections.has(name);
  }

  /** Without a name: that of the running migration or seeder, or else the default. `origin` is who names it. */
  get(name?: string, origin?: () => Origin): Connection {
    name ??= this.#context.getStore()?.defaultName ?? this.#settings.default;
    let connection = this.#made.get(name);
    if (!connection) this.#made.set(name, (connection = this.#make(name, origin ?? captureOrigin())));
    return connection;
  }

  /** Runs code in which `DB` and `Schema` mean this connection. */
  using<T>(connection: Connection, work: () => T): T {
    return this.#context.run({ ...this.#context.getStore(), defaultName: connection.name }, work);
  }

  #make(name: string, origin: () => Origin | undefined): Connection {
    const settings = this.#settings.connections.get(name);
    if (!settings) {
      throw new PhenomineError('E_UNKNOWN_CONNECTION', `There is no database connection named "${name}".`, {
        at: [{ origin: origin() }],
        remedy: connectionRemedy(name, [...this.#settings.connections.keys()]),
      });
    }
    const dialect = DIALECTS[settings.driver];
    if (!dialect) {
      const summary = `The connection "${name}" uses ${settings.driver}, which this version cannot open.`;
      throw new PhenomineError('E_UNSUPPORTED_DRIVER', summary, {
        at: [{ origin: origin() }],
        remedy: `Use a connection whose driver is ${Object.keys(DIALECTS).join(' or ')}.`,
      });
    }
    const root = this.#root;
    const library = (): unknown => loadDriver(dialect.driver.packageName, name, root);
    return new Connection({ name, settings: { ...settings }, root, library }, dialect, this.#context);
  }
}

const create = (container: Container): Connections => new Connections(container);

export function connectionsOf(container: Container = currentContainer()): Connections {
  return container.service(Connections, create);
}
