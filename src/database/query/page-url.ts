import { appConfig, settingsOf } from '../../config/index.js';
import { currentScope } from '../../container/index.js';
import { basePathOf, withBasePath } from '../../support/index.js';
import { checkCount, invalidQuery } from './arguments.js';
import { isLimited, type QueryDescription } from './description.js';

export interface PageSettings {
  /** The number of rows on a page: 15 by default. */
  readonly perPage?: number | undefined;
  /** The base URL of the page links. Defaults to the URL of the current request. */
  readonly url?: string | URL | undefined;
}

/** A placeholder for an unknown origin, so that URLs can be parsed. It is left out of links. */
const NO_ORIGIN = 'http://origin.invalid';

/** The URL of a paginated list. Its links differ in one query parameter. */
export class PageUrl {
  readonly path: string;
  readonly #query: URLSearchParams;

  constructor(
    given: string | URL | undefined,
    private readonly parameter: string,
  ) {
    const scope = currentScope();
    const requestOrigin = scope?.request?.origin;
    const configured = scope ? settingsOf(scope.container, appConfig).url : '';
    const base = basePathOf(configured);
    const { origin } = new URL(
      configured || (requestOrigin !== undefined && URL.canParse(requestOrigin) ? requestOrigin : NO_ORIGIN),
    );
    const text = withBasePath(base, String(given ?? scope?.request?.url ?? ''));
    // A path is appended as text: resolved as a relative URL, one that starts with // would name another host.
    const url = new URL(text.startsWith('/') ? origin + text : text, `${origin}${base}/`);
    // A request line may hold an absolute URL with any host, so only a URL that the caller passed sets the origin.
    const linkOrigin = given === undefined ? origin : url.origin;
    this.path =
      linkOrigin === NO_ORIGIN ? (text === '' ? '' : url.pathname.replace(/^\/+/, '/')) : linkOrigin + url.pathname;
    this.#query = url.searchParams;
  }

  /** The value that the parameter has in the URL. */
  get currentValue(): string | undefined {
    return this.#query.get(this.parameter) ?? undefined;
  }

  linkTo(value: string | number): string {
    const query = new URLSearchParams(this.#query);
    query.set(this.parameter, String(value));
    return `${this.path}?${query.toString()}`;
  }
}

export function pageSize(query: QueryDescription, { perPage = 15 }: PageSettings, method: string): number {
  if (!isLimited(query)) return checkCount(perPage, 'perPage', 1);
  throw invalidQuery(`${method}() cannot be combined with limit() or offset().`, 'Pass { perPage }.');
}
