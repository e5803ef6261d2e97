import { soleParameter, type RouteEntry, type RouteTable, type Target } from '../../routing/index.js';
import type { Context } from '../core/http-scope.js';
import { EXTENSION_TYPES, mentionsJsonApi } from './media-types.js';

export interface NegotiatedTarget extends Target {
  /** Set if it was taken off the last segment. */
  readonly extension?: string;
}

/** Reads `/users/1.json` as `/users/1`, wherever no route has a use for the extension. */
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

  /** Under another verb if need be, so that 405 and OPTIONS speak of the same route. */
  #routeFor(method: string, target: Target): RouteEntry | undefined {
    return this.table.match(method, target)?.route ?? this.table.candidates(target)[0];
  }
}

/** Puts the extension's type in `Accept`, where Koa and middleware look. A JSON:API client keeps its kind of JSON. */
export function acceptExtension({ req }: Context, extension: string): void {
  if (extension !== 'json' || !mentionsJsonApi(req.headers.accept)) req.headers.accept = EXTENSION_TYPES.get(extension);
}

/** Whether the route, which fits the URL as it is, spells out a dot or has a pattern that let the extension pass. */
function expectsExtension({ pathTemplate }: RouteEntry, depth: number): boolean {
  const segment = pathTemplate[depth - 1] ?? pathTemplate.at(-1)!;
  const end = segment.at(-1)!;
  if (typeof end === 'string' || end.pattern) return true;
  return segment.some((part) => typeof part === 'string' && part.includes('.'));
}

/** A wildcard's value is a path, and a mounted router matches the URL again by itself. */
function readsWholePath({ pathTemplate, declaration }: RouteEntry, depth: number): boolean {
  return (
    declaration.handler.kind === 'middleware' ||
    pathTemplate.slice(0, depth).some((segment) => soleParameter(segment)?.wildcard)
  );
}
