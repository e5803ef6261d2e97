import { PhenomineError, type ErrorCollector } from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { listParameters, expandOptionals } from '../paths/path-parser.js';
import { SegmentTree } from './segment-tree.js';

/** The parts of a URL that routing looks at. */
export interface Target {
  readonly scheme: string;
  readonly hostname: string;
  /** The path's segments. They are decoded after splitting, so an encoded slash stays inside its segment. */
  readonly segments: readonly string[];
}

export interface RouteMatch {
  readonly route: RouteEntry;
  /** The values, in the order of `route.parameters`. An omitted optional parameter is undefined. */
  readonly values: (string | undefined)[];
}

/** The routes that share one path template, as a linked list with one item for each HTTP method. */
interface Leaf {
  readonly method: string;
  readonly route: RouteEntry;
  /** For each parameter, its index among the captured values. It is undefined if they are already in order. */
  readonly valueIndexes: readonly number[] | undefined;
  readonly next: Leaf | undefined;
}

/** One host's path trees, by scheme. The empty string is the key for routes that accept any scheme. */
type TreesByScheme = Record<string, SegmentTree<Leaf> | undefined>;

/** Splits a URL's path and decodes each segment once. Returns undefined if the percent-encoding is invalid. */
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

function findLeaf(method: string, first: Leaf | undefined): Leaf | undefined {
  let leaf = first;
  while (leaf && leaf.method !== method) leaf = leaf.next;
  return leaf;
}

/** Looks up routes by host, then scheme, path and HTTP method. */
export class RouteIndex {
  readonly #anyHost: TreesByScheme = {};
  #hosts: SegmentTree<TreesByScheme> | undefined;
  #hasSchemes = false;

  add(route: RouteEntry, errors: ErrorCollector): void {
    const scheme = route.declaration.group.scheme ?? '';
    this.#hasSchemes ||= scheme !== '';
    const conflicts = new Map<RouteEntry, string>();
    for (const host of route.hostTemplate ? expandOptionals(route.hostTemplate) : [undefined]) {
      if (host) this.#hosts ??= new SegmentTree((labels) => labels.reverse().join('.'));
      const trees = host ? this.#hosts!.update(host, (existing) => existing ?? {}) : this.#anyHost;
      trees[scheme] ??= new SegmentTree((segments) => segments.join('/'));
      const paths = trees[scheme];

      for (const path of expandOptionals(route.pathTemplate)) {
        const captured = listParameters([...(host ?? []), ...path]);
        const inOrder = captured.every((parameter, at) => parameter === route.parameters[at]);
        const valueIndexes = inOrder ? undefined : route.parameters.map((parameter) => captured.indexOf(parameter));
        for (const method of route.methods) {
          paths.update(path, (next) => {
            const other = findLeaf(method, next)?.route;
            if (other && other !== route && !conflicts.has(other)) conflicts.set(other, method);
            return { method, route, valueIndexes, next };
          });
        }
      }
    }
    for (const [other, method] of conflicts) errors.add(duplicateRouteError(method, other, route));
  }

  match(method: string, target: Target): RouteMatch | undefined {
    const captured: string[] = [];
    const leaf = this.#search(
      target,
      captured,
      (first) => findLeaf(method, first) ?? (method === 'HEAD' ? findLeaf('GET', first) : undefined),
    );
    return leaf && { route: leaf.route, values: leaf.valueIndexes?.map((index) => captured[index]) ?? captured };
  }

  /** Returns every route that matches the URL under any method, most specific first. */
  candidates(target: Target): RouteEntry[] {
    const routes = new Set<RouteEntry>();
    this.#search(target, [], (first) => {
      for (let leaf: Leaf | undefined = first; leaf; leaf = leaf.next) routes.add(leaf.route);
      return undefined;
    });
    return [...routes];
  }

  #search(target: Target, captured: string[], accept: (first: Leaf) => Leaf | undefined): Leaf | undefined {
    const searchPaths = (trees: TreesByScheme): Leaf | undefined =>
      (this.#hasSchemes
        ? trees[target.scheme === 'https' ? 'https' : 'http']?.find(target.segments, captured, accept)
        : undefined) ?? trees['']?.find(target.segments, captured, accept);
    return this.#hosts?.find(hostLabels(target.hostname), captured, searchPaths) ?? searchPaths(this.#anyHost);
  }
}

function hostLabels(hostname: string): string[] {
  return hostname.toLowerCase().replace(/\.$/, '').split('.').reverse();
}

function duplicateRouteError(method: string, first: RouteEntry, second: RouteEntry): PhenomineError {
  const unconstrained = second.parameters.find(({ pattern, wildcard }) => !pattern && !wildcard);
  const summary =
    first.urlPattern === second.urlPattern
      ? `${method} ${first.urlPattern} is declared twice.`
      : `${method} ${first.urlPattern} and ${method} ${second.urlPattern} answer the same URLs.`;
  return new PhenomineError('E_DUPLICATE_ROUTE', summary, {
    at: [first.place, second.place],
    remedy: unconstrained
      ? `Remove one, or constrain one of them, for example {${unconstrained.name}:num}.`
      : 'Remove one, or change its path.',
  });
}
