import { Application, findRoot } from '../application/index.js';
import type { Variables } from '../config/index.js';
import { endTest } from '../container/index.js';
import { TestTables } from '../database/index.js';
import { attemptCounterOf } from '../http/index.js';
import { deleteRedisKeys } from '../redis/index.js';
import { TestClient } from './test-client.js';
import { TestServer } from './test-server.js';
import { testSettings } from './test-settings.js';

/** The options of `testApp()`. */
export interface TestAppOptions {
  /** Before each test, resets the databases to their state after the migrations and, with `seed`, the seeders. */
  readonly refreshDatabase?: boolean;
  /** Runs the seeders after the migrations. */
  readonly seed?: boolean;
  /** Environment variables that override those from every other source. */
  readonly env?: Variables;
  /** A folder in the application. The working directory by default. */
  readonly root?: string;
}

/** An application as it runs for one test file. */
export class BootedApp {
  client: TestClient;

  private constructor(
    readonly application: Application,
    readonly server: TestServer,
    readonly tables: TestTables,
  ) {
    this.client = new TestClient(application, server);
  }

  static async start(
    { root = process.cwd(), env = {}, seed = false }: TestAppOptions,
    logs: string[],
  ): Promise<BootedApp> {
    const server = new TestServer();
    let application: Application | undefined;
    try {
      await server.open();
      application = await Application.boot({
        ...testSettings(findRoot(root), server.origin, env),
        logTo: { write: (line) => logs.push(line) },
      });
      const tables = new TestTables(application.container, seed);
      await application.run(() => tables.build());
      server.serve(application);
      return new BootedApp(application, server, tables);
    } catch (error) {
      server.close();
      await application?.close();
      throw error;
    }
  }

  /** Clears all state of the last test, except database rows. */
  async reset(): Promise<void> {
    const { application } = this;
    this.client = new TestClient(application, this.server);
    attemptCounterOf(application.container).forget();
    await this.tables.abandonTransactions();
    await application.run(() => endTest(application.container));
    await deleteRedisKeys(application.container);
  }

  async stop(): Promise<void> {
    this.server.close();
    try {
      await this.reset();
    } finally {
      await this.application.close();
    }
  }
}
