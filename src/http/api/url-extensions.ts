import { soleParameter, type RouteEntry, type RouteTable, type Target } from '../../routing/index.js';
import type { Context } from '../core/http-scope.js';
import { EXTENSION_TYPES, mentionsJsonApi } from './media-types.js';

export interface NegotiatedTarget extends Target {
  /** The extension that was removed from the last segment, if any. */
  readonly extension?: string;
}

/** Treats `/users/1.json` as `/users/1`, unless the matching route expects the extension as part of its path. */
export class UrlExtensions {
  constructor(
    private readonly table: RouteTable,
    private readonly allowed: readonly string[],
  ) {}

  resolve(method: string, target: Target): NegotiatedTarget {
    const { segments } = target;
    const last = segments.at(-1) ?? '';
    const dot = last.lastIndexOf('.');
    const extension = last.slice(dot + 1);
    if (dot < 1 || !this.allowed.includes(extension)) return target;
    const literalRoute = this.#routeFor(method, target);
    if (literalRoute && expectsExtension(literalRoute, segments.length)) return target;

    const { scheme, hostname } = target;
    const stripped = { scheme, hostname, segments: segments.with(-1, last.slice(0, dot)), extension };
    const route = this.#routeFor(method, stripped);
    return route && !readsWholePath(route, segments.length) ? stripped : target;
  }

  /** Falls back to a route of another method, so that 405 and OPTIONS responses describe the same route. */
  #routeFor(method: string, target: Target): RouteEntry | undefined {
    return this.table.match(method, target)?.route ?? this.table.candidates(target)[0];
  }
}

/**
 * Writes the extension's media type to `Accept`, where Koa and middleware look for it. `.json` does not replace an
 * `Accept` header that asks for JSON:API.
 */
export function acceptExtension({ req }: Context, extension: string): void {
  if (extension !== 'json' || !mentionsJsonApi(req.headers.accept)) req.headers.accept = EXTENSION_TYPES.get(extension);
}

/**
 * Takes a route that matches the URL with its extension, and returns whether the route means to: its segment has a
 * literal dot, or ends in literal text or in a parameter whose pattern accepted the extension.
 */
function expectsExtension({ pathTemplate }: RouteEntry, depth: number): boolean {
  const segment = pathTemplate[depth - 1] ?? pathTemplate.at(-1)!;
  const end = segment.at(-1)!;
  if (typeof end === 'string' || end.pattern) return true;
  return segment.some((part) => typeof part === 'string' && part.includes('.'));
}

/**
 * Returns whether a route needs the path unchanged. A wildcard's value is a path, and a mounted router matches the URL
 * again by itself.
 */
function readsWholePath({ pathTemplate, declaration }: RouteEntry, depth: number): boolean {
  return (
    declaration.handler.kind === 'middleware' ||
    pathTemplate.slice(0, depth).some((segment) => soleParameter(segment)?.wildcard)
  );
}
