import { appConfig, settingsOf } from '../../config/index.js';
import { currentContainer, type Container } from '../../container/index.js';
import { basePathOf, PhenomineError, type Routable } from '../../support/index.js';
import type { Target } from '../matching/route-index.js';
import { encodeLiteral } from './url-encoding.js';
import { UrlGenerator } from './url-generator.js';
import { checkSignedUrl, signUrl, type Expiry, type SignatureStatus } from './url-signature.js';

/** The arguments that `route()` takes for each route name. `phenomine route:types` generates the members. */
export interface NamedRoutes {}

/** What `route()` accepts for a parameter. */
export type RouteValue = string | number | bigint | boolean;

type RouteName = [keyof NamedRoutes] extends [never] ? string : keyof NamedRoutes;

type RouteArguments<Name> = Name extends keyof NamedRoutes
  ? Extract<NamedRoutes[Name], unknown[]>
  : [parameters?: RouteValue | readonly (RouteValue | undefined)[] | Readonly<Record<string, unknown>> | WithModels];

type WithModels = Routable | readonly (RouteValue | Routable | undefined)[];

function urlGeneratorOf(container: Container): UrlGenerator {
  return container.service(UrlGenerator, () => {
    throw new PhenomineError('E_ROUTES_NOT_LOADED', 'route() was called before the routes were loaded.', {
      remedy: 'Call it inside a handler, not while route files, controllers or providers are being loaded.',
    });
  });
}

/**
 * Returns the absolute URL of a named route. Keys that are not parameters become the query string.
 *
 * @example route('user', 1)
 * @example route('user', { id: 1, tab: 'orders' })
 */
export function route<Name extends RouteName>(name: Name, ...parameters: RouteArguments<Name>): string {
  return generate(name, parameters, true);
}

/** Like `route()`, without the origin. */
route.path = <Name extends RouteName>(name: Name, ...parameters: RouteArguments<Name>): string =>
  generate(name, parameters, false);

/**
 * Returns the path at which a file in `public/` is served.
 *
 * @example route.asset('css/app.css')
 */
route.asset = (file: string): string => {
  const base = basePathOf(settingsOf(currentContainer(), appConfig).url);
  return `${base}/${file.replace(/^\/+/, '').split('/').map(encodeLiteral).join('/')}`;
};

/**
 * Like `route()`, with a signature for the `signed` middleware. Without an expiry, it is valid as long as the key is.
 *
 * @example route.signed('invoice', 7, { expiresIn: 3600 })
 */
route.signed = <Name extends RouteName>(name: Name, ...rest: [...RouteArguments<Name>, expiry?: Expiry]): string => {
  const container = currentContainer();
  const urls = urlGeneratorOf(container);
  const url = urls.generate(name, rest[0], true);
  return signUrl(container, urls.table.named.get(name)!, url, rest[1]);
};

/** Checks that a request's URL was signed by `route.signed()` and has not expired. */
export function signatureStatus(method: string, target: Target, queryString: string): SignatureStatus {
  const container = currentContainer();
  const { table } = urlGeneratorOf(container);
  const match = table.match(method, target) ?? table.fallback(method, target);
  return checkSignedUrl(container, match?.route, target, queryString);
}

function generate(name: string, parameters: readonly unknown[], absolute: boolean): string {
  // Templates are not type-checked, and route('post', 1, 2) can mean only one thing.
  return urlGeneratorOf(currentContainer()).generate(
    name,
    parameters.length > 1 ? parameters : parameters[0],
    absolute,
  );
}
