import type { Layer, Router } from '@koa/router';
import { Scanner } from '../../compiler/index.js';
import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import {
  ControllerReferences,
  splitPath,
  type RouteEntry,
  type RouteMatch,
  type RouteTable,
  type Target,
} from '../../routing/index.js';
import { AppPaths, type ErrorCollector } from '../../support/index.js';
import { apiConfig } from '../api/api-config.js';
import { BUILT_IN_PREFIX, builtInEndpoint } from '../api/built-in-endpoints.js';
import { checkJsonApiRequest } from '../api/negotiation.js';
import { acceptExtension, UrlExtensions, type NegotiatedTarget } from '../api/url-extensions.js';
import { httpConfig } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { ErrorHandler } from '../errors/error-handler.js';
import { CsrfGuard } from '../guards/csrf.js';
import { setJson } from '../response/body.js';
import { checkBasePath } from './base-path.js';
import { Endpoint } from './endpoint.js';
import { toKoaPath } from './koa-paths.js';
import { setMatchedRoute, TableRouter } from './koa-router-internals.js';
import { applyMethodOverride, mayOverrideMethod, OVERRIDABLE_METHODS } from './method-override.js';
import { PublicFiles } from './public-files.js';

/**
 * The cached data that dispatch needs for a route. It is one object because CPU cache misses dominate in a large route
 * table.
 */
interface RouteDispatchData {
  readonly endpoint: Endpoint;
  readonly layer: Layer;
  readonly path: string;
  readonly name: string | undefined;
  readonly names: readonly string[];
  readonly isMounted: boolean;
}

/**
 * A @koa/router that finds routes in the route table's index. The standard router tests every route and composes
 * middleware on each request.
 */
export class IndexedRouter extends TableRouter {
  readonly #endpoints = new Map<RouteEntry, Endpoint>();
  readonly #dispatchCache = new Map<RouteEntry, RouteDispatchData>();
  /** Lets routes with the same parameter names share one array. */
  readonly #parameterNames = new Map<string, readonly string[]>();
  readonly #files: PublicFiles;
  readonly #extensions: UrlExtensions | undefined;
  readonly #csrf: CsrfGuard;

  constructor(
    table: RouteTable,
    private readonly container: Container,
    errors: ErrorCollector,
  ) {
    super(table);
    const paths = container.make(AppPaths);
    const references = new ControllerReferences(paths, container.make(Scanner));
    this.#files = new PublicFiles(paths);
    const api = errors.attempt(() => settingsOf(container, apiConfig));
    this.#extensions = api?.urlExtensions ? new UrlExtensions(table, api.allowedExtensions) : undefined;
    errors.attempt(() => container.check(ErrorHandler, () => ({ origin: undefined })));
    this.#csrf = new CsrfGuard(container, table, errors);
    const ownPaths = (): string[] => [...table.routes.map(({ path }) => path), ...this.#files.topLevelPaths];
    errors.attempt(() => checkBasePath(container, ownPaths));
    for (const route of table.routes) {
      errors.attempt(() => this.#endpoints.set(route, new Endpoint(route, container, references)));
    }
  }

  get endpoints(): Endpoint[] {
    return [...this.#endpoints.values()];
  }

  /** Returns the target to look up in the route table: the URL without its extension, if that only selects a format. */
  routed(method: string, target: Target): NegotiatedTarget {
    return this.#extensions?.resolve(method, target) ?? target;
  }

  override middleware(): ReturnType<Router['middleware']> {
    const dispatch = (ctx: Context): unknown => {
      const { path } = ctx.request;
      const segments = path.startsWith('/') ? splitPath(path) : [''];
      if (!segments) throw new HttpError(400, 'The path has broken percent-encoding.');
      const target = new RequestTarget(ctx, segments);
      if (
        mayOverrideMethod(ctx) &&
        OVERRIDABLE_METHODS.some((verb) => this.table.match(verb, this.routed(verb, target)))
      ) {
        return applyMethodOverride(ctx, settingsOf(this.container, httpConfig).limits).then(() =>
          this.#dispatch(ctx, target),
        );
      }
      return this.#dispatch(ctx, target);
    };
    return Object.assign(dispatch, { router: this }) as unknown as ReturnType<Router['middleware']>;
  }

  #dispatch(ctx: Context, requested: Target): unknown {
    const { method } = ctx.request;
    const { segments } = requested;
    const target = this.routed(method, requested);
    const match = this.table.match(method, target);
    if (segments[0] === BUILT_IN_PREFIX && this.#serveBuiltIn(ctx, requested, match)) return undefined;
    const isRead = method === 'GET' || method === 'HEAD';
    if (!isRead || (match && !this.#files.mayExist(segments))) return this.#respond(ctx, target, match);
    return this.#files.serve(ctx, segments).then((served) => served || this.#respond(ctx, target, match));
  }

  /** Serves a built-in endpoint and returns whether it did. Only a route with exactly the same path overrides one. */
  #serveBuiltIn(ctx: Context, { segments }: Target, match: RouteMatch | undefined): boolean {
    const endpoint = builtInEndpoint(segments.slice(1).join('/'), this.container);
    if (!endpoint || match?.route.path === `/${segments.join('/')}`) return false;
    ctx.set('Cache-Control', 'no-store');
    if (ctx.method === 'GET' || ctx.method === 'HEAD') setJson(ctx, endpoint(ctx));
    else respondWithAllowedMethods(ctx, ['GET', 'HEAD', 'OPTIONS']);
    return true;
  }

  #respond(ctx: Context, target: NegotiatedTarget, match: RouteMatch | undefined): unknown {
    if (target.extension !== undefined) acceptExtension(ctx, target.extension);
    const found = match ?? this.table.fallback(ctx.method, target);
    ctx.router = this;
    ctx.routeMatched = found !== undefined;
    if (found) return this.#run(ctx, found);

    const allowed = this.table.allowedMethods(target);
    if (allowed.length > 0) respondWithAllowedMethods(ctx, allowed);
    return undefined;
  }

  #run(ctx: Context, { route, values }: RouteMatch): unknown {
    const { endpoint, layer, path, name, names, isMounted } =
      this.#dispatchCache.get(route) ?? this.#cacheDispatchData(route);
    const params: Record<string, string> = {};
    for (let index = 0; index < names.length; index++) {
      const value = values[index];
      if (value !== undefined) params[names[index]!] = value;
    }
    ctx.request.params = params;
    ctx.params = params;
    ctx.captures = values;
    ctx.matched = [layer];
    setMatchedRoute(ctx, path, name);
    this.#csrf.check(ctx, route);
    // A mounted router is exempt from the JSON:API rules.
    if (!isMounted) checkJsonApiRequest(ctx);
    return endpoint.run(ctx);
  }

  #cacheDispatchData(route: RouteEntry): RouteDispatchData {
    const names = route.parameters.map(({ name }) => name);
    if (!this.#parameterNames.has(names.join())) this.#parameterNames.set(names.join(), names);
    const data = {
      endpoint: this.#endpoints.get(route)!,
      layer: this.layerOf(route),
      path: toKoaPath(route),
      name: route.name,
      names: this.#parameterNames.get(names.join())!,
      isMounted: route.declaration.handler.kind === 'middleware',
    };
    this.#dispatchCache.set(route, data);
    return data;
  }

  protected runRoute(route: RouteEntry, ctx: Context): unknown {
    return this.#endpoints.get(route)!.run(ctx);
  }
}

function respondWithAllowedMethods(ctx: Context, allowed: readonly string[]): void {
  ctx.status = ctx.method === 'OPTIONS' ? 204 : 405;
  ctx.set('Allow', allowed.join(', '));
}

/** Reads the scheme and host lazily, since only routes that are restricted to them need them. */
class RequestTarget implements Target {
  constructor(
    private readonly ctx: Context,
    readonly segments: readonly string[],
  ) {}

  get scheme(): string {
    return this.ctx.protocol;
  }

  get hostname(): string {
    return this.ctx.hostname;
  }
}
