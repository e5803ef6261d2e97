import { PhenomineError, type Mistakes } from '../support/index.js';
import type { RouteEntry } from './route-entry.js';
import { SegmentTree } from './segment-tree.js';
import { parametersOf, variantsOf } from './template.js';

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

interface Ending {
  readonly route: RouteEntry;
  /** For each of the route's parameters, where its value is among those that the search took. */
  readonly slots: readonly number[];
}

type Verbs = Map<string, Ending>;

/** By scheme; the empty string is any scheme. */
type Site = Map<string, SegmentTree<Verbs>>;

/** Splits a URL's path and decodes each segment once. Nothing if its percent-encoding is broken. */
export function splitPath(path: string): string[] | undefined {
  const segments = path.slice(1).split('/');
  if (segments.at(-1) === '') segments.pop();
  if (!path.includes('%')) return segments;
  try {
    return segments.map(decodeURIComponent);
  } catch {
    return undefined;
  }
}

/** Routes by host, scheme, path and verb. */
export class RouteIndex {
  readonly #anyHost: Site = new Map();
  #hosts: SegmentTree<Site> | undefined;

  add(route: RouteEntry, mistakes: Mistakes): void {
    const scheme = route.declaration.group.scheme ?? '';
    const clashes = new Map<RouteEntry, string>();
    for (const host of route.hostTemplate ? variantsOf(route.hostTemplate) : [undefined]) {
      if (host) this.#hosts ??= new SegmentTree((labels) => labels.reverse().join('.'));
      const site = host ? this.#hosts!.leaf(host, () => new Map()) : this.#anyHost;
      if (!site.has(scheme)) site.set(scheme, new SegmentTree((segments) => segments.join('/')));

      for (const path of variantsOf(route.pathTemplate)) {
        const taken = parametersOf([...(host ?? []), ...path]);
        const ending = { route, slots: route.parameters.map((parameter) => taken.indexOf(parameter)) };
        const verbs = site.get(scheme)!.leaf(path, () => new Map());
        for (const method of route.methods) {
          const other = verbs.get(method)?.route;
          if (!other) verbs.set(method, ending);
          else if (other !== route && !clashes.has(other)) clashes.set(other, method);
        }
      }
    }
    for (const [other, method] of clashes) mistakes.add(duplicateRoute(method, other, route));
  }

  match(method: string, target: Target): RouteMatch | undefined {
    const taken: string[] = [];
    const ending = this.#search(
      target,
      taken,
      (verbs) => verbs.get(method) ?? (method === 'HEAD' ? verbs.get('GET') : undefined),
    );
    return (
      ending && { route: ending.route, values: ending.slots.map((slot) => (slot === -1 ? undefined : taken[slot])) }
    );
  }

  /** Every route that fits, whatever its verbs, most specific first. */
  candidates(target: Target): RouteEntry[] {
    const routes = new Set<RouteEntry>();
    this.#search(target, [], (verbs) => void verbs.forEach(({ route }) => routes.add(route)));
    return [...routes];
  }

  #search(target: Target, taken: string[], accept: (verbs: Verbs) => Ending | undefined): Ending | undefined {
    const inSite = (site: Site): Ending | undefined =>
      site.get(target.scheme)?.find(target.segments, taken, accept) ??
      site.get('')?.find(target.segments, taken, accept);
    return this.#hosts?.find(hostLabels(target.hostname), taken, inSite) ?? inSite(this.#anyHost);
  }
}

function hostLabels(hostname: string): string[] {
  return hostname.toLowerCase().replace(/\.$/, '').split('.').reverse();
}

function duplicateRoute(method: string, first: RouteEntry, second: RouteEntry): PhenomineError {
  const loose = second.parameters.find(({ pattern, wildcard }) => !pattern && !wildcard);
  const summary =
    first.address === second.address
      ? `${method} ${first.address} is declared twice.`
      : `${method} ${first.address} and ${method} ${second.address} answer the same URLs.`;
  return new PhenomineError('E_DUPLICATE_ROUTE', summary, {
    at: [first.place, second.place],
    remedy: loose
      ? `Remove one, or constrain one of them, for example {${loose.name}:num}.`
      : 'Remove one, or change its path.',
  });
}
