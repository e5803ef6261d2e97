import { currentContainer, type Container } from '../container/index.js';
import { PhenomineError } from '../support/index.js';
import { UrlGenerator } from './url-generator.js';

/** By route name, the arguments that `route()` takes. `phenomine route:types` fills this in. */
export interface NamedRoutes {}

export type RouteValue = string | number | bigint | boolean;

type RouteName = [keyof NamedRoutes] extends [never] ? string : keyof NamedRoutes;

type RouteArguments<Name> = Name extends keyof NamedRoutes
  ? Extract<NamedRoutes[Name], unknown[]>
  : [parameters?: RouteValue | readonly (RouteValue | undefined)[] | Readonly<Record<string, unknown>>];

function urlsOf(container: Container): UrlGenerator {
  return container.service(UrlGenerator, () => {
    throw new PhenomineError('E_ROUTES_NOT_LOADED', 'route() was called before the routes were loaded.', {
      remedy: 'Call it inside a handler, not while route files, controllers or providers are being loaded.',
    });
  });
}

/**
 * The absolute URL of a named route. Keys that are not parameters become the query string.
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

function generate(name: string, parameters: readonly unknown[], absolute: boolean): string {
  // Templates are not type-checked, and route('post', 1, 2) can mean only one thing.
  return urlsOf(currentContainer()).generate(name, parameters.length > 1 ? parameters : parameters[0], absolute);
}
