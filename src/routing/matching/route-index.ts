import { PhenomineError, type ErrorCollector } from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { listParameters, expandOptionals } from '../paths/path-parser.js';
import { SegmentTree } from './segment-tree.js';

/** The parts of a URL that routing looks at. */
export interface Target {
  readonly scheme: string;
  readonly hostname: string;
  /** Split, then decoded. */
  readonly segments: readonly string[];
}

export interface RouteMatch {
  readonly route: RouteEntry;
  /** In the order of `route.parameters`. An optional one that was left out is undefined. */
  readonly values: (string | undefined)[];
}

/** The routes under one shape, as a list with a link for each verb. */
interface Ending {
  readonly method: string;
  readonly route: RouteEntry;
  /** Where each parameter's value is among those that the search took, unless they are in order already. */
  readonly slots: readonly number[] | undefined;
  readonly next: Ending | undefined;
}

/** By scheme; the empty string is any scheme. */
type Site = Record<string, SegmentTree<Ending> | undefined>;

/** Splits a URL's path and decodes each segment once. Nothing if its percent-encoding is broken. */
export function splitPath(path: string): string[] | undefined {
  const segments: string[] = [];
  for (let start = 1, end; start < path.length; start = end + 1) {
    end = path.indexOf('/', start);
    if (end === -1) end = path.length;
    segments.push(path.slice(start, end));
  }
  if (!path.includes('%')) return segments;
  try {
    return segments.map(decodeURIComponent);
  } catch {
    return undefined;
  }
}

function endingFor(method: string, first: Ending | undefined): Ending | undefined {
  let ending = first;
  while (ending && ending.method !== method) ending = ending.next;
  return ending;
}

/** Routes by host, scheme, path and verb. */
export class RouteIndex {
  readonly #anyHost: Site = {};
  #hosts: SegmentTree<Site> | undefined;
  #hasSchemes = false;

  add(route: RouteEntry, errors: ErrorCollector): void {
    const scheme = route.declaration.group.scheme ?? '';
    this.#hasSchemes ||= scheme !== '';
    const clashes = new Map<RouteEntry, string>();
    for (const host of route.hostTemplate ? expandOptionals(route.hostTemplate) : [undefined]) {
      if (host) this.#hosts ??= new SegmentTree((labels) => labels.reverse().join('.'));
      const site = host ? this.#hosts!.update(host, (known) => known ?? {}) : this.#anyHost;
      const paths = (site[scheme] ??= new SegmentTree((segments) => segments.join('/')));

      for (const path of expandOptionals(route.pathTemplate)) {
        const taken = listParameters([...(host ?? []), ...path]);
        const inOrder = taken.every((parameter, at) => parameter === route.parameters[at]);
        const slots = inOrder ? undefined : route.parameters.map((parameter) => taken.indexOf(parameter));
        for (const method of route.methods) {
          paths.update(path, (next) => {
            const other = endingFor(method, next)?.route;
            if (other && other !== route && !clashes.has(other)) clashes.set(other, method);
            return { method, route, slots, next };
          });
        }
      }
    }
    for (const [other, method] of clashes) errors.add(duplicateRoute(method, other, route));
  }

  match(method: string, target: Target): RouteMatch | undefined {
    const taken: string[] = [];
    const ending = this.#search(
      target,
      taken,
      (first) => endingFor(method, first) ?? (method === 'HEAD' ? endingFor('GET', first) : undefined),
    );
    return ending && { route: ending.route, values: ending.slots?.map((slot) => taken[slot]) ?? taken };
  }

  /** Every route that fits, whatever its verbs, most specific first. */
  candidates(target: Target): RouteEntry[] {
    const routes = new Set<RouteEntry>();
    this.#search(target, [], (first) => {
      for (let ending: Ending | undefined = first; ending; ending = ending.next) routes.add(ending.route);
      return undefined;
    });
    return [...routes];
  }

  #search(target: Target, taken: string[], accept: (first: Ending) => Ending | undefined): Ending | undefined {
    const inSite = (site: Site): Ending | undefined =>
      (this.#hasSchemes
        ? site[target.scheme === 'https' ? 'https' : 'http']?.find(target.segments, taken, accept)
        : undefined) ?? site['']?.find(target.segments, taken, accept);
    return this.#hosts?.find(hostLabels(target.hostname), taken, inSite) ?? inSite(this.#anyHost);
  }
}

function hostLabels(hostname: string): string[] {
  return hostname.toLowerCase().replace(/\.$/, '').split('.').reverse();
}

function duplicateRoute(method: string, first: RouteEntry, second: RouteEntry): PhenomineError {
  const loose = second.parameters.find(({ pattern, wildcard }) => !pattern && !wildcard);
  const summary =
    first.urlPattern === second.urlPattern
      ? `${method} ${first.urlPattern} is declared twice.`
      : `${method} ${first.urlPattern} and ${method} ${second.urlPattern} answer the same URLs.`;
  return new PhenomineError('E_DUPLICATE_ROUTE', summary, {
    at: [first.place, second.place],
    remedy: loose
      ? `Remove one, or constrain one of them, for example {${loose.name}:num}.`
      : 'Remove one, or change its path.',
  });
}
