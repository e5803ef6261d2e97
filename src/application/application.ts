import { join } from 'node:path';
import type { Router } from '@koa/router';
import type Koa from 'koa';
import { Scanner } from '../compiler/index.js';
import {
  appConfig,
  Config,
  Environment,
  isProduction,
  settingsOf,
  type ConfigSchema,
  type Variables,
} from '../config/index.js';
import { Container, runInScope, useByDefault } from '../container/index.js';
import { hashingConfig } from '../crypto/index.js';
import {
  createKoa,
  DrainingServer,
  httpConfig,
  IndexedRouter,
  listen,
  sessionConfig,
  toKoaMiddleware,
  type ListenOptions,
  type Middleware,
} from '../http/index.js';
import { loggerOf, Logs, logConfig, type LogOutput } from '../log/index.js';
import { loadRoutes, requireAppUrl } from '../routing/index.js';
import {
  AppPaths,
  captureOrigin,
  caseOnDisk,
  ErrorCollector,
  PhenomineError,
  ShutdownCutoff,
  type Class,
  type Place,
} from '../support/index.js';
import { viewsOf, type Views } from '../views/index.js';
import { locateApp, type AppLocation } from './app-location.js';
import { findModules, loadModule, type LoadedModule } from './modules.js';
import { loadProjectConfig, type ProjectConfig } from './project-config.js';
import { CORE_PROVIDERS } from './providers/core-providers.js';
import { Providers } from './providers/provider-lifecycle.js';
import { ShutdownDeadline } from './shutdown-deadline.js';

const CHECKED_AT_BOOT = [appConfig, logConfig, httpConfig, sessionConfig, hashingConfig] as ConfigSchema<object>[];

/** What `Application.boot()` takes. */
export interface BootOptions {
  /** A folder in the application. The working directory by default. */
  root?: string;
  /** Variables that override the real environment and `.env`, for this application only. */
  env?: Variables;
  /** Runs the output of `phenomine build` in place of the sources. */
  build?: boolean;
  /** @internal Whether a build runs as production, as under `phenomine start`. */
  buildIsProduction?: boolean;
  /** @internal `false` leaves controllers and route files unread, for work that serves no requests. */
  routes?: boolean;
  /** @internal `false` leaves listeners unread, for a generator. */
  listeners?: boolean;
  /** @internal `false` leaves `db/schema.ts` and the models unread, for a generator. */
  models?: boolean;
  /** @internal Where log lines go. Standard output by default. */
  logTo?: LogOutput;
  /** @internal Copies `.env` into `process.env`, for libraries. Only for the sole application of a process. */
  exportEnv?: boolean;
  /** @internal The file to read in place of `.env`. */
  envFile?: string;
  /** @internal Runs once the configuration is read, before any module or provider. */
  prepare?: (container: Container) => Promise<void>;
}

/** A running application. It holds all state: two in one process share nothing. */
export class Application {
  readonly container = new Container();
  /** @internal The arguments of `addCommand`, unchecked: only the console knows what a command is. */
  readonly addedCommands: { readonly command: Class; readonly place: () => Place }[] = [];
  /** @internal The middleware that runs for every request. Complete once the application has booted. */
  globalMiddleware: readonly Middleware[] = [];
  /** @internal */
  readonly shutdownDeadline = new ShutdownDeadline(() =>
    this.container.service(ShutdownCutoff, () => new ShutdownCutoff()).abort(),
  );
  readonly #servers: DrainingServer[] = [];
  readonly #providers = new Providers(this);
  /** The global middleware so far. It is `undefined` after boot, when no more may be added. */
  #middleware: { readonly middleware: Middleware; readonly place: () => Place }[] | undefined = [];
  readonly #running = { count: 0 };
  #koa: Koa | undefined;
  #router: IndexedRouter | undefined;
  #closed: Promise<void> | undefined;

  private constructor() {}

  /** Loads an application. Rejects with a `BootError` that lists every error found. */
  static async boot(options: BootOptions = {}): Promise<Application> {
    const location = locateApp(options.root ?? process.cwd(), options.build ?? false);
    const app = new Application();
    app.container.onClose(useByDefault(app.container));
    try {
      await app.run(() => app.#boot(location, options));
    } catch (error) {
      // The boot error is the one to throw, so an error in the clean-up is only logged.
      await app.close().catch((failure: unknown) => app.#logShutdown(failure));
      throw error;
    }
    return app;
  }

  /** @internal Returns an application's paths. It reads the configuration, and starts nothing. */
  static async pathsOf(options: BootOptions): Promise<AppPaths> {
    const app = new Application();
    await app.run(() => app.#configure(locateApp(options.root ?? process.cwd(), false), options));
    return app.container.make(AppPaths);
  }

  /** The folder that holds `.env`. */
  get root(): string {
    return this.container.make(AppPaths).root;
  }

  /** The Koa application. Whatever `use` adds before the server starts runs ahead of the router. */
  get koa(): Koa {
    this.#koa ??= createKoa(this.container, () => this.router.routes(), this.#running);
    return this.#koa;
  }

  /** A @koa/router that holds every route. */
  get router(): Router {
    return this.routing;
  }

  /** @internal */
  get routing(): IndexedRouter {
    if (this.#router) return this.#router;
    throw new PhenomineError('E_ROUTES_NOT_LOADED', 'The routes have not been loaded.', {
      remedy: 'They load after the providers have booted, unless the application boots with `routes: false`.',
    });
  }

  /** The template engine, for sharing values and filters with every view. */
  get views(): Views {
    return viewsOf(this.container);
  }

  /** Adds middleware for every request, after that of `phenomine.config.ts`. Call it from a provider. */
  use(middleware: Middleware): void {
    const origin = captureOrigin();
    if (!this.#middleware) {
      throw new PhenomineError('E_LATE_MIDDLEWARE', 'Middleware is added after the application has booted.', {
        at: [{ origin: origin() }],
        remedy: "Add it in a provider's boot(), or in phenomine.config.ts.",
      });
    }
    this.#middleware.push({ middleware, place: () => ({ origin: origin(), label: 'app.use()' }) });
  }

  /** Adds a command that is in no `commands` folder, such as one from a package. Call it from a provider. */
  addCommand(command: Class): void {
    const origin = captureOrigin();
    this.addedCommands.push({ command, place: () => ({ origin: origin(), label: 'app.addCommand()' }) });
  }

  /** Runs code with facades such as `DB` and `route()` pointing at this application. */
  run<T>(work: () => T): T {
    return runInScope({ container: this.container }, work);
  }

  /** Starts serving, on 127.0.0.1:3000 by default, and returns the URL. */
  async listen({ port = 3000, host = '127.0.0.1' }: Partial<ListenOptions> = {}): Promise<string> {
    return listen(this.createServer(), { port, host });
  }

  /** @internal */
  createServer(): DrainingServer {
    requireAppUrl(this.container);
    const handle = this.koa.callback();
    const { timeouts } = settingsOf(this.container, httpConfig);
    const server = new DrainingServer((request, response) => void handle(request, response), timeouts);
    this.#servers.push(server);
    return server;
  }

  /** Lets running requests finish, then shuts providers down and closes connections. */
  close(): Promise<void> {
    this.#closed ??= this.run(async () => {
      const deadline = this.shutdownDeadline;
      deadline.start();
      if (this.#servers.length > 0) await this.#drain();
      // Providers stop first, while they can still use singletons and the database.
      const failures = await this.#providers.stop(deadline);
      await deadline
        .limit(this.container.close(), 'Closing the singletons and connections')
        .catch((failure: unknown) => failures.push(failure));
      deadline.clear();
      for (const failure of failures.slice(1)) this.#logShutdown(failure);
      if (failures.length > 0) throw failures[0];
    });
    return this.#closed;
  }

  #logShutdown(failure: unknown): void {
    loggerOf(this.container).error({ err: failure }, 'A step of the shutdown failed');
  }

  async #drain(): Promise<void> {
    const { shutdownTimeout, trustedProxies } = settingsOf(this.container, httpConfig);
    const isProxied = trustedProxies.length > 0 && isProduction(this.container);
    const inTime = await Promise.all(
      this.#servers.map((server) => server.drain(this.shutdownDeadline.remaining, this.#running, isProxied)),
    );
    if (inTime.every(Boolean)) return;
    loggerOf(this.container).warn(
      `Requests still running after ${shutdownTimeout} ms were cut off (http.shutdownTimeout).`,
    );
  }

  async #boot(location: AppLocation, options: BootOptions): Promise<void> {
    const { container } = this;
    const projectConfig = await this.#configure(location, options);
    await options.prepare?.(container);
    this.shutdownDeadline.timeout = settingsOf(container, httpConfig).shutdownTimeout;
    const modules = await this.#loadModules();
    const errors = new ErrorCollector();
    const listed = (): Place => ({ origin: { file: projectConfig.file }, label: 'middleware' });
    const globalMiddleware = projectConfig.middleware.map((middleware) => ({ middleware, place: listed }));
    this.#middleware = globalMiddleware;
    await this.#providers.start(CORE_PROVIDERS, [projectConfig, ...modules], { options, errors });

    if (options.routes !== false) {
      this.#router = new IndexedRouter(await loadRoutes(container, modules, errors), container, errors);
      // The scanner has preloaded the decorated controllers. This loads the controllers that routes name in a string.
      if (location.codeRoot !== location.root && settingsOf(container, appConfig).preload)
        for (const endpoint of this.#router.endpoints) await errors.attemptAsync(() => endpoint.load());
      for (const { middleware, place } of globalMiddleware) {
        errors.attempt(() => this.koa.use(toKoaMiddleware(middleware, container, place)));
      }
    }
    this.globalMiddleware = globalMiddleware.map(({ middleware }) => middleware);
    this.#middleware = undefined;
    errors.throwIfAny();
  }

  async #loadModules(): Promise<LoadedModule[]> {
    const errors = new ErrorCollector();
    const modules: LoadedModule[] = [];
    for (const paths of this.container.make(AppPaths).modules) {
      await errors.attemptAsync(async () => modules.push(await loadModule(paths)));
    }
    errors.throwIfAny();
    return modules;
  }

  async #configure({ root, codeRoot, projectConfigFile }: AppLocation, options: BootOptions): Promise<ProjectConfig> {
    const { container } = this;
    container.instance(Scanner, new Scanner(codeRoot, () => settingsOf(container, appConfig).preload));
    const implied = options.buildIsProduction && codeRoot !== root ? { NODE_ENV: 'production' } : {};
    const environment = new Environment(root, { ...process.env, ...options.env, ...implied }, options.envFile);
    if (options.exportEnv) environment.exportTo(process.env);
    const config = new Config(environment);
    container.instance(Application as never, this);
    container.instance(Environment, environment);
    container.instance(Config, config);
    container.instance(Logs, new Logs(container, options.logTo ?? process.stdout));

    const errors = new ErrorCollector();
    await config.load(caseOnDisk(codeRoot, join(codeRoot, 'config')), errors);
    for (const schema of CHECKED_AT_BOOT) errors.attempt(() => settingsOf(container, schema));
    const projectConfig = await errors.attemptAsync(() => loadProjectConfig(projectConfigFile));
    const modules =
      projectConfig &&
      findModules(new AppPaths(root, codeRoot, projectConfig.paths).code('modules'), projectConfig, errors);
    errors.throwIfAny();
    config.useDefaults(projectConfig!.defaults);
    container.instance(AppPaths, new AppPaths(root, codeRoot, projectConfig!.paths, modules));
    return projectConfig!;
  }
}
