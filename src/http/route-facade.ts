import type { Next } from 'koa';
import {
  ALL_VERBS,
  currentRegistrar,
  encodeValue,
  joinPaths,
  RouteBuilder,
  routeFacade,
  type Pattern,
} from '../routing/index.js';
import { didYouMean } from '../support/index.js';
import type { IfTyped, ViewData, ViewName, ViewReads } from '../views/index.js';
import type { Context } from './core/http-scope.js';
import { currentBasePath } from './dispatch/base-path.js';
import { fromKoaPath } from './dispatch/koa-paths.js';
import { layersOf, setPathToMatch, type KoaRouter } from './dispatch/koa-router-internals.js';
import { request } from './request/request.js';
import { redirect } from './response/redirect.js';
import { view } from './response/response.js';

const PLACEHOLDER = /\{(\*?)(\w+)[^}]*\}/g;

function closureRoute(methods: readonly string[], path: string, label: string, call: () => unknown): RouteBuilder {
  return new RouteBuilder([currentRegistrar().add(methods, path, { kind: 'closure', label, call })]);
}

const httpRoutes = {
  /** Declares a GET route that renders a view. The view also receives the route's parameters. */
  view<Name extends string, Data extends object>(
    path: string,
    name: IfTyped<ViewName<Name>, string>,
    data?: IfTyped<ViewData<Data, Partial<ViewReads<Name>>>, object>,
  ): RouteBuilder {
    return closureRoute(['GET'], path, `view ${name}`, () =>
      view<string, object>(name, { ...request().params(), ...data }),
    ).openApi({
      responses: { 200: { type: 'string', contentMediaType: 'text/html' } },
    });
  },

  /** Redirects every method. The destination may use the path's parameters, and receives the query string. */
  redirect(path: string, destination: string, status: number = 302): RouteBuilder {
    const registrar = currentRegistrar();
    const known = [...registrar.urlPattern(path).matchAll(PLACEHOLDER)].map((match) => match[2]!);
    const unknown = [...destination.matchAll(PLACEHOLDER)].find((match) => !known.includes(match[2]!));
    if (unknown) {
      registrar.reportInvalid(
        `The redirect to ${destination} uses ${unknown[0]}, which ${path} does not have.`,
        didYouMean(unknown[2]!, known) ?? 'Add it to the path.',
      );
    }
    return closureRoute(ALL_VERBS, path, `redirect ${destination}`, () => {
      const { params, search } = request().ctx;
      const base = /^\/(?!\/)/.test(destination) ? currentBasePath() : '';
      const url = (base + destination).replace(PLACEHOLDER, (_, star: string, name: string) =>
        encodeValue(params[name] ?? '', star !== ''),
      );
      return redirect(/[?#]/.test(url) ? url : url + search, status);
    }).openApi({ responses: { [status]: `Redirects to ${destination}` } });
  },

  /** Adds the routes that a @koa/router has at this point. The router still runs them, with its own middleware. */
  mount(prefix: string, router: KoaRouter): RouteBuilder {
    const registrar = currentRegistrar();
    const depth = registrar.urlPattern(prefix).split('/').slice(1).filter(Boolean).length;
    const dispatch = router.routes();
    const run = (ctx: Context, next: Next): unknown => {
      const rest = ctx.path.split('/').slice(depth + 1);
      setPathToMatch(ctx, `/${rest.join('/')}`);
      return dispatch(ctx as never, next);
    };

    // A @koa/router may chain several handlers on one path. They become one route in the table.
    const seen = new Set<string>();
    const declarations = layersOf(router).flatMap(({ methods, path, name, regexp }) => {
      const own = fromKoaPath(path);
      const shape = own?.replace(/\{(\*?)\w+\}/g, '{$1}').replace(/\/$/, '') ?? String(regexp);
      const verbs = methods.filter(
        (verb) => (verb !== 'HEAD' || !methods.includes('GET') || methods.length > 2) && !seen.has(`${verb} ${shape}`),
      );
      for (const verb of verbs) seen.add(`${verb} ${shape}`);
      if (verbs.length === 0) return [];
      const where: Record<string, Pattern> = own === undefined ? { path: layerPattern(regexp) } : {};
      const handler = { kind: 'middleware', label: 'Koa router', run } as const;
      // A @koa/router may name a route with a symbol, which route() cannot ask for.
      const options = { name: typeof name === 'string' ? name : undefined, where };
      return [registrar.add([...new Set(verbs)], joinPaths(prefix, own ?? '{*path}'), handler, options)];
    });
    return new RouteBuilder(declarations);
  },
};

/** Declares routes in the files under `routes/` and in providers. */
export const Route: typeof routeFacade & typeof httpRoutes = { ...routeFacade, ...httpRoutes };

/** Returns a constraint for a wildcard, whose value lacks the leading slash that the layer's expression expects. */
function layerPattern(expression: RegExp): Pattern {
  return { key: expression.source, rank: 0, expression: { test: (value) => `/${value}`.search(expression) !== -1 } };
}
