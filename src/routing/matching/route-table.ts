import { PhenomineError, type ErrorCollector } from '../../support/index.js';
import { ALL_VERBS } from '../declaration/declaration.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { RouteIndex, type RouteMatch, type Target } from './route-index.js';

/** Every route of an application. Dispatch, URLs, types and listings all read this one table. */
export class RouteTable {
  readonly #named = new Map<string, RouteEntry>();
  readonly #index = new RouteIndex();
  readonly #fallbacks = new RouteIndex();

  constructor(
    readonly routes: readonly RouteEntry[],
    errors: ErrorCollector,
  ) {
    for (const route of routes) {
      (route.declaration.fallback ? this.#fallbacks : this.#index).add(route, errors);
      if (route.name === undefined) continue;
      const other = this.#named.get(route.name);
      if (other) errors.add(duplicateNameError(other, route));
      else this.#named.set(route.name, route);
    }
  }

  get named(): ReadonlyMap<string, RouteEntry> {
    return this.#named;
  }

  /** Returns the route for a method and URL. Fallback routes are not considered. */
  match(method: string, target: Target): RouteMatch | undefined {
    return this.#index.match(method, target);
  }

  /** Returns the fallback route for a URL, unless an ordinary route matches that URL under any method. */
  fallback(method: string, target: Target): RouteMatch | undefined {
    return this.candidates(target).length > 0 ? undefined : this.#fallbacks.match(method, target);
  }

  /** Returns every route that matches the URL under any method, most specific first. */
  candidates(target: Target): RouteEntry[] {
    return this.#index.candidates(target);
  }

  /** Returns the methods for an `Allow` header. The list is empty if no route matches the URL. */
  allowedMethods(target: Target): string[] {
    const verbs = new Set(this.candidates(target).flatMap(({ methods }) => methods));
    if (verbs.has('GET')) verbs.add('HEAD');
    if (verbs.size > 0) verbs.add('OPTIONS');
    return [...new Set([...ALL_VERBS.filter((verb) => verbs.has(verb)), ...[...verbs].sort()])];
  }
}

function duplicateNameError(first: RouteEntry, second: RouteEntry): PhenomineError {
  return new PhenomineError('E_DUPLICATE_ROUTE_NAME', `Two routes are named "${first.name}".`, {
    at: [first, second].map(({ place, title }) => ({ origin: place.origin, label: `${place.label}  ${title}` })),
    remedy: 'Rename one, or give its group or controller a `name` prefix.',
  });
}
