import { join } from 'node:path';
import { appSection, Config, Environment, settingsOf, type Variables } from '../config/index.js';
import { Container, runInScope, useByDefault } from '../container/index.js';
import { Logs, logSection, type LogOutput } from '../log/index.js';
import { AppPaths, Mistakes } from '../support/index.js';
import { locateApp, type AppLocation } from './app-location.js';
import { loadWiring, type Wiring } from './wiring.js';

export interface BootOptions {
  /** A folder in the application. The working directory by default. */
  root?: string;
  /** Variables laid over the real environment and `.env`, for this application only. */
  env?: Variables;
  /** Runs the output of `phenomine build` in place of the sources. */
  build?: boolean;
  /** `false` leaves controllers and route files unread, for work that serves no requests. */
  routes?: boolean;
  /** Where log lines go. Standard output by default. */
  logTo?: LogOutput;
}

/** A running application. It holds all state: two in one process share nothing. */
export class Application {
  readonly container = new Container();
  #closed: Promise<void> | undefined;

  private constructor() {}

  /** Loads an application. Rejects with a `BootError` that lists every mistake found. */
  static async boot(options: BootOptions = {}): Promise<Application> {
    const location = locateApp(options.root ?? process.cwd(), options.build ?? false);
    const app = new Application();
    app.container.onClose(useByDefault(app.container));
    try {
      await app.run(() => app.#boot(location, options));
    } catch (error) {
      await app.close();
      throw error;
    }
    return app;
  }

  /** The folder that holds `.env`. */
  get root(): string {
    return this.container.make(AppPaths).root;
  }

  /** Runs code with facades such as `DB` and `route()` pointing at this application. */
  run<T>(work: () => T): T {
    return runInScope({ container: this.container }, work);
  }

  /** Lets running requests finish, then shuts providers down and closes connections. */
  close(): Promise<void> {
    return (this.#closed ??= this.run(() => this.container.close()));
  }

  async #boot(location: AppLocation, options: BootOptions): Promise<void> {
    const wiring = await this.#configure(location, options);
    await this.#startProviders(wiring);
  }

  async #configure({ root, codeRoot, wiringFile }: AppLocation, options: BootOptions): Promise<Wiring> {
    const { container } = this;
    const environment = new Environment(root, { ...process.env, ...options.env });
    const config = new Config(environment);
    container.instance(Environment, environment);
    container.instance(Config, config);
    container.instance(Logs, new Logs(container, options.logTo ?? process.stdout));

    const mistakes = new Mistakes();
    await config.load(join(codeRoot, 'config'), mistakes);
    mistakes.attempt(() => settingsOf(container, appSection));
    mistakes.attempt(() => settingsOf(container, logSection));
    const wiring = await mistakes.attemptAsync(() => loadWiring(wiringFile));
    mistakes.throwIfAny();
    container.instance(AppPaths, new AppPaths(root, codeRoot, wiring!.paths));
    return wiring!;
  }

  async #startProviders(wiring: Wiring): Promise<void> {
    const providers = wiring.providers.map((provider) => this.container.make(provider));
    for (const provider of providers) provider.register?.(this);
    for (const provider of providers) await provider.boot?.(this);
  }
}
