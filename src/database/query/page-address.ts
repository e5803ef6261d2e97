import { appConfig, settingsOf } from '../../config/index.js';
import { currentScope } from '../../container/index.js';
import { basePathOf, withBasePath } from '../../support/index.js';
import { checkCount, invalidQuery } from './arguments.js';
import type { QueryDescription } from './description.js';

export interface PageSettings {
  /** 15 by default. */
  readonly perPage?: number | undefined;
  /** Where the pages are served. By default, the URL of the current request. */
  readonly url?: string | URL | undefined;
}

/** Stands in for an origin that is not known, and is left out of links. */
const NO_ORIGIN = 'http://origin.invalid';

/** The address of a list, whose links differ in one parameter. */
export class PageAddress {
  readonly path: string;
  readonly #query: URLSearchParams;

  constructor(
    given: string | URL | undefined,
    private readonly parameter: string,
  ) {
    const scope = currentScope();
    const asked = scope?.request?.origin;
    const configured = scope ? settingsOf(scope.container, appConfig).url : '';
    const base = basePathOf(configured);
    const { origin } = new URL(configured || (asked !== undefined && URL.canParse(asked) ? asked : NO_ORIGIN));
    const text = withBasePath(base, String(given ?? scope?.request?.url ?? ''));
    // Joined as text: read as a reference, a path that starts with // would name another host.
    const url = new URL(text.startsWith('/') ? origin + text : text, `${origin}${base}/`);
    // A request line may hold a whole URL, with any host.
    const shown = given === undefined ? origin : url.origin;
    this.path = shown === NO_ORIGIN ? (text === '' ? '' : url.pathname.replace(/^\/+/, '/')) : shown + url.pathname;
    this.#query = url.searchParams;
  }

  /** The parameter's value in the address. */
  get asked(): string | undefined {
    return this.#query.get(this.parameter) ?? undefined;
  }

  to(value: string | number): string {
    const query = new URLSearchParams(this.#query);
    query.set(this.parameter, String(value));
    return `${this.path}?${query.toString()}`;
  }
}

export function pageSize({ limit, offset }: QueryDescription, { perPage = 15 }: PageSettings, method: string): number {
  if (limit === undefined && offset === undefined) return checkCount(perPage, 'perPage', 1);
  throw invalidQuery(`${method}() cannot be combined with limit() or offset().`, 'Pass { perPage }.');
}
