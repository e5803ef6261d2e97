// This file holds every use of a member that @koa/router keeps private or does not document.
// tests/framework/http/koa-internals.test.ts fails if one stops working.
import { Router, type Layer, type MatchResult } from '@koa/router';
import type { Next } from 'koa';
import { splitPath, type RouteEntry, type RouteTable } from '../../routing/index.js';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { toKoaPath } from './koa-paths.js';

/** Presents the route table as a @koa/router, for the tools and middleware that inspect a router. */
export abstract class TableRouter extends Router {
  readonly #layers = new Map<RouteEntry, Layer>();

  constructor(readonly table: RouteTable) {
    super({ sensitive: true });
    // Each layer compiles a regular expression, so layers are created only on demand.
    Object.defineProperty(this, 'stack', { get: () => table.routes.map((route) => this.layerOf(route)) });
  }

  override match(path: string, method: string): MatchResult {
    const target = { scheme: 'http', hostname: '', segments: splitPath(path) ?? [''] };
    const route = this.table.match(method.toUpperCase(), target)?.route;
    return {
      path: this.table.candidates(target).map((each) => this.layerOf(each)),
      pathAndMethod: route ? [this.layerOf(route)] : [],
      route: route !== undefined,
    };
  }

  protected abstract runRoute(route: RouteEntry, ctx: Context): unknown;

  protected layerOf(route: RouteEntry): Layer {
    let layer = this.#layers.get(route);
    if (!layer) {
      const run = (ctx: Context): unknown => this.runRoute(route, ctx);
      // The Layer class is declared in the package's types, but not exported.
      layer = new Router({ sensitive: true }).register(toKoaPath(route), [...route.methods], run, {
        name: route.name ?? null,
      }) as Layer;
      this.#layers.set(route, layer);
    }
    return layer;
  }
}

// These methods throw, because what they add would be missing from the route table, and so from dispatch, route() and
// route:list.
for (const method of ['register', 'use', 'param', 'prefix']) {
  Reflect.set(TableRouter.prototype, method, () => {
    throw new PhenomineError('E_ROUTER_READ_ONLY', 'app.router shows the route table, and cannot change it.', {
      at: [{ origin: captureOrigin()() }],
      remedy: "Declare routes with Route, or make a router of your own and pass it to Route.mount('/', router).",
    });
  });
}

/**
 * Records the matched route on the context, including the private members that tracing and metrics middleware reads.
 */
export function setMatchedRoute(ctx: Context, path: string, name: string | undefined): void {
  ctx.routerPath = path;
  ctx._matchedRoute = path;
  ctx.routerName = name;
  ctx._matchedRouteName = name;
}

/** The members of a @koa/router that `Route.mount()` needs, so that it accepts any version and context type. */
export interface KoaRouter {
  readonly stack: readonly Pick<Layer, 'methods' | 'path' | 'name' | 'regexp'>[];
  routes(): (ctx: never, next: Next) => unknown;
}

/** Returns a snapshot of a router's layers. A layer is a route, or middleware if it has no methods. */
export function layersOf(router: KoaRouter): KoaRouter['stack'] {
  return router.stack.map(({ methods, path, name, regexp }) => ({ methods, path, name, regexp }));
}

/** Makes the routers that run next match this path. Rewriting `ctx.path` would also change it for their handlers. */
export function setPathToMatch(ctx: Context, path: string): void {
  ctx.newRouterPath = path;
}
