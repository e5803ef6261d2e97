import { appSection, isProduction, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, CompiledCache, messageOf, PhenomineError } from '../support/index.js';
import { dateFilter } from './date-filter.js';
import { NunjucksEngine, type Additions } from './nunjucks/engine.js';
import type { Output } from './nunjucks/markup.js';
import { disarmPromises } from './promises.js';
import { ViewFolder } from './view-folder.js';

/** An application's templates. */
export class Views {
  readonly #additions: Additions = { globals: {}, filters: new Map() };
  readonly #folder: ViewFolder;
  readonly #cache: CompiledCache;
  readonly #reloads: boolean;
  readonly #engines: Partial<Record<Output, NunjucksEngine>> = {};

  /** @internal */
  constructor(container: Container) {
    const paths = container.make(AppPaths);
    this.#folder = new ViewFolder(paths, '.njk');
    this.#cache = new CompiledCache(paths.generated('views'));
    this.#reloads = !isProduction(container);
    this.filter('date', dateFilter(settingsOf(container, appSection).timezone));
  }

  /** Gives every template a value or a function. A view's own data of the same name wins. */
  share(name: string, value: unknown): void {
    Object.defineProperty(this.#additions.globals, name, { value, configurable: true });
  }

  /** @internal Shares a value that is worked out each time a template reads it. */
  offer(name: string, get: () => unknown): void {
    Object.defineProperty(this.#additions.globals, name, { get, configurable: true });
  }

  /** @internal Whether a view, or one that it extends, includes or imports, could read any of these variables. */
  mayRead(name: string, variables: readonly string[]): boolean {
    if (this.#reloads) this.#folder.forget();
    return this.#engine('html').mayRead(name, variables);
  }

  /**
   * Adds a filter, or replaces a built-in one. What it returns is escaped.
   *
   * @example app.views.filter('euros', (cents: number) => `€${(cents / 100).toFixed(2)}`)
   */
  filter(name: string, fn: (...args: never[]) => unknown): void {
    this.#additions.filters.set(name, fn);
  }

  /** Whether there is a view of this name. */
  exists(name: string): boolean {
    if (this.#reloads) this.#folder.forget();
    return this.#folder.find(name) !== undefined;
  }

  /**
   * Renders a view to text.
   *
   * @example app.views.render('users/show', { user })
   */
  render(name: string, data: object = {}): string {
    return this.#render('html', name, data);
  }

  /** @internal Renders a view whose result is not HTML, so that nothing is escaped. */
  renderText(name: string, data: object): string {
    return this.#render('text', name, data);
  }

  /** @internal Throws a `BootError` that lists every syntax error, and every reference to a missing view. */
  check(): void {
    this.#folder.forget();
    this.#engine('html').check();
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
    if (this.#reloads) this.#folder.forget();
    try {
      return this.#engine(output).render(name, data);
    } catch (error) {
      disarmPromises(data);
      throw error;
    }
  }

  #engine(output: Output): NunjucksEngine {
    return (this.#engines[output] ??= new NunjucksEngine(this.#folder, this.#cache, this.#additions, output));
  }
}

export function viewsOf(container: Container): Views {
  return container.service(Views, () => new Views(container));
}
