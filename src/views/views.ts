import { appConfig, isProduction, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, CompiledCache, messageOf, ErrorCollector, PhenomineError } from '../support/index.js';
import type { NameUse } from './analysis/names.js';
import { dateFilter } from './date-filter.js';
import { LiquidEngine } from './liquid/engine.js';
import { findLiquid } from './liquid/library.js';
import { NunjucksEngine } from './nunjucks/engine.js';
import { disarmPromises } from './promises.js';
import { TemplateDriver } from './template-driver.js';
import type { Extensions, Output } from './template-engine.js';
import { nameError } from './template-error.js';
import { ViewFolder } from './view-folder.js';
import type { IfTyped, ViewArguments, ViewName } from './view-types.js';

const LANGUAGES = {
  nunjucks: { extension: '.njk', Engine: NunjucksEngine },
  liquid: { extension: '.liquid', Engine: LiquidEngine },
};

/** An application's templates. */
export class Views {
  readonly #extensions: Extensions = { globals: {}, filters: new Map() };
  /** The configured language comes first. The others serve the views that it lacks, such as a third-party module's. */
  readonly #drivers: readonly TemplateDriver[];
  readonly #cache: CompiledCache;
  readonly #typesCache: CompiledCache;
  readonly #reloads: boolean;

  /** @internal */
  constructor(container: Container) {
    const paths = container.make(AppPaths);
    const { templateDriver, timezone, localTimes, strictVariables } = settingsOf(container, appConfig);
    const times = { timezone, localTimes };
    if (templateDriver === 'liquid') findLiquid(paths.root);
    this.#cache = new CompiledCache(paths.generated('views'));
    this.#typesCache = new CompiledCache(paths.generated('view-types'));
    this.#reloads = !isProduction(container);
    const setup = { cache: this.#cache, extensions: this.#extensions, root: paths.root, times, strictVariables };
    const languages = new Set([LANGUAGES[templateDriver as keyof typeof LANGUAGES], ...Object.values(LANGUAGES)]);
    this.#drivers = [...languages].map(({ extension, Engine }) => {
      const others = (): ViewFolder[] =>
        this.#drivers.flatMap(({ folder }) => (folder.extension === extension ? [] : folder));
      return new TemplateDriver(Engine, { ...setup, folder: new ViewFolder(paths, extension, others) });
    });
    this.filter('date', dateFilter(times));
  }

  /** @internal The file extension of the configured language, with its dot. */
  get extension(): string {
    return this.#drivers[0]!.folder.extension;
  }

  /** Gives every template a value or a function. A view's own data of the same name wins. */
  share(name: string, value: unknown): void {
    Object.defineProperty(this.#extensions.globals, name, { value, configurable: true });
  }

  /** @internal Shares a value that is computed each time a template reads it. */
  offer(name: string, get: () => unknown): void {
    Object.defineProperty(this.#extensions.globals, name, { get, configurable: true });
  }

  /** @internal Whether a view, or one that it extends, includes or imports, could read any of these variables. */
  mayRead(name: string, variables: readonly string[]): boolean {
    // Rendering reports a name that is not text.
    return typeof name === 'string' && this.#driverOf(name).mayRead(name, variables);
  }

  /**
   * Adds a filter, or replaces a built-in one. What it returns is escaped.
   *
   * @example app.views.filter('euros', (cents: number) => `€${(cents / 100).toFixed(2)}`)
   */
  filter(name: string, fn: (...args: never[]) => unknown): void {
    this.#extensions.filters.set(name, fn);
  }

  /** Whether there is a view of this name. */
  exists(name: string): boolean {
    return this.#driverOf(name).folder.find(name) !== undefined;
  }

  /**
   * Renders a view to text.
   *
   * @example app.views.render('users/show', { user })
   */
  render<Name extends string, Data extends object>(
    name: IfTyped<ViewName<Name>, string>,
    ...data: IfTyped<ViewArguments<Name, Data>, [data?: object]>
  ): string;
  render(name: string, data: object = {}): string {
    return this.#render('html', name, data);
  }

  /** @internal Renders a view whose result is not HTML, so that nothing is escaped. */
  renderText(name: string, data: object): string {
    return this.#render('text', name, data);
  }

  /** @internal Throws a `BootError` that lists every syntax error, and every reference to a missing view. */
  check(): void {
    this.#clearCache();
    const errors = new ErrorCollector();
    for (const driver of this.#drivers) driver.check(errors);
    errors.throwIfAny();
  }

  /** @internal Like `check()`, and also for every other literal name. `checkUrl` throws for a wrong route or asset. */
  async checkNames(checkUrl: (use: NameUse) => void): Promise<void> {
    const { checkNames } = await import('./analysis/view-analysis.js');
    const errors = new ErrorCollector();
    errors.attempt(() => this.check());
    for (const driver of this.#drivers) checkNames(driver, checkUrl, errors);
    errors.throwIfAny();
  }

  /** @internal Returns, for each view's name, the TypeScript type of the data that it reads. */
  async dataTypes(): Promise<[string, string][]> {
    const { dataTypes } = await import('./analysis/view-analysis.js');
    this.#clearCache();
    return dataTypes(this.#drivers, this.#extensions, this.#typesCache);
  }

  /** @internal Returns how many files were deleted. */
  clearCompiled(): number {
    try {
      return this.#cache.clear();
    } catch (error) {
      throw new PhenomineError('E_VIEW_CACHE', `The compiled views cannot be deleted: ${messageOf(error)}`, {
        remedy: `Run this as the user that owns ${this.#cache.folder}.`,
        cause: error,
      });
    }
  }

  #render(output: Output, name: string, data: object): string {
    try {
      return this.#driverOf(name).engine(output).render(name, data);
    } catch (error) {
      disarmPromises(data);
      throw error;
    }
  }

  /** Returns the driver that has the view, or else the configured driver. Outside production, it rereads the disk. */
  #driverOf(name: string): TemplateDriver {
    if (typeof name !== 'string') throw nameError(name);
    if (this.#reloads) this.#clearCache();
    for (const driver of this.#drivers) if (driver.folder.find(name)) return driver;
    return this.#drivers[0]!;
  }

  #clearCache(): void {
    for (const { folder } of this.#drivers) folder.clearCache();
  }
}

export function viewsOf(container: Container): Views {
  return container.service(Views, () => new Views(container));
}
