import { appConfig, isProduction, settingsOf } from '../../config/index.js';
import { currentScope, type Container } from '../../container/index.js';
import { basePathOf, counted, didYouMean, isRoutable, ROUTE_VALUE, PhenomineError } from '../../support/index.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { splitPath } from '../matching/route-index.js';
import type { RouteTable } from '../matching/route-table.js';
import { listParameters, soleParameter, type Parameter, type Template } from '../paths/path-parser.js';
import { encodeLiteral, encodeQuery, encodeValue, isDotSegment } from './url-encoding.js';

type Values = ReadonlyMap<Parameter, string>;

const DEFAULT_ORIGIN = 'http://127.0.0.1:3000';

/** Throws if `APP_URL` is not set in production. */
export function requireAppUrl(container: Container): void {
  if (!isProduction(container) || settingsOf(container, appConfig).url !== '') return;
  throw new PhenomineError(
    'E_MISSING_APP_URL',
    'APP_URL is not set. In production, URLs are never built from the Host header, which a client chooses.',
    {
      remedy: 'Set it in .env or in the environment, for example APP_URL=https://shop.example.com',
    },
  );
}

/** Builds URLs from route names. Each generated URL is checked to match the same route with the same values. */
export class UrlGenerator {
  readonly #appUrl: URL | undefined;
  readonly #basePath: string;

  constructor(
    readonly table: RouteTable,
    private readonly container: Container,
  ) {
    const { url } = settingsOf(container, appConfig);
    this.#appUrl = url === '' ? undefined : new URL(url);
    this.#basePath = basePathOf(url);
  }

  /** `APP_URL`, or else the origin of the current request. */
  get base(): URL {
    if (this.#appUrl) return this.#appUrl;
    requireAppUrl(this.container);
    return requestOrigin() ?? new URL(DEFAULT_ORIGIN);
  }

  generate(name: string, given: unknown, absolute: boolean): string {
    const route = this.table.named.get(name);
    if (!route) {
      const remedy = didYouMean(String(name), this.table.named.keys()) ?? 'See the names: phenomine route:list';
      throw new PhenomineError('E_UNKNOWN_ROUTE', `No route is named "${name}".`, { remedy });
    }
    const { values, query } = bindParameters(route, given);
    const path = `/${fillTemplate(route, route.pathTemplate, values, encodeLiteral, encodeValue).join('/')}`;
    const base = absolute ? this.base : (this.#appUrl ?? requestOrigin() ?? new URL(DEFAULT_ORIGIN));
    const scheme = route.declaration.group.scheme ?? base.protocol.slice(0, -1);
    const hasStar = hostParameters(route).some((parameter) => parameter.name === '');
    // A `*` has no value to fill in, so the request's host or the application's is used, whichever matches the route.
    const hosts = hasStar
      ? [requestOrigin()?.hostname ?? '', base.hostname]
      : [buildHost(route, values) ?? base.hostname];

    const hostname = hosts.find((host) => this.#roundTrips(route, values, scheme, host, path));
    if (hostname === undefined && !hasStar) throw this.#roundTripError(route, scheme, hosts[0]!, path);
    if (!absolute) return this.#basePath + path + query;
    if (hostname === undefined)
      throw parameterError(
        route,
        'has a * in its host, which the current host does not fit',
        'Use route.path(), or name the part: {team}.example.test',
      );
    const port = base.port && base.protocol === `${scheme}:` ? `:${base.port}` : '';
    return `${scheme}://${hostname}${port}${this.#basePath}${path}${query}`;
  }

  #roundTrips(route: RouteEntry, values: Values, scheme: string, hostname: string, path: string): boolean {
    const target = { scheme, hostname, segments: splitPath(path)! };
    return route.methods.some((method) => {
      const match = route.declaration.fallback ? this.table.fallback(method, target) : this.table.match(method, target);
      return (
        match?.route === route &&
        route.parameters.every((parameter, index) => match.values[index] === values.get(parameter))
      );
    });
  }

  #roundTripError(route: RouteEntry, scheme: string, hostname: string, path: string): PhenomineError {
    const other = this.table.match(route.methods[0]!, { scheme, hostname, segments: splitPath(path)! })?.route;
    if (!other || other === route) {
      return parameterError(
        route,
        `would give ${path}, which does not split back into the same values`,
        'Constrain the parameters, or separate them with a slash.',
      );
    }
    return new PhenomineError(
      'E_ROUTE_SHADOWED',
      `The route "${route.name}" would give ${path}, which ${other.title} answers.`,
      {
        at: [route.place, other.place],
        remedy: 'Keep this value out of your data, or change one of the two paths.',
      },
    );
  }
}

function requestOrigin(): URL | undefined {
  const scope = currentScope();
  const origin = scope?.request?.origin ?? scope?.origin;
  return origin !== undefined && URL.canParse(origin) ? new URL(origin) : undefined;
}

function hostParameters({ hostTemplate }: RouteEntry): readonly Parameter[] {
  return hostTemplate ? listParameters(hostTemplate) : [];
}

function parameterError(route: RouteEntry, problem: string, remedy: string): PhenomineError {
  return new PhenomineError('E_ROUTE_PARAMETER', `The route "${route.name}" (${route.urlPattern}) ${problem}.`, {
    remedy,
  });
}

function toArray(given: unknown): readonly unknown[] {
  if (Array.isArray(given)) return given as unknown[];
  return given == null ? [] : [given];
}

const routeValueOf = (given: unknown): unknown => (isRoutable(given) ? given[ROUTE_VALUE]() : given);

/** Pairs the caller's argument (one value, an array or an object) with the route's parameters. */
function bindParameters(route: RouteEntry, given: unknown): { values: Values; query: string } {
  const { parameters } = route;
  const named =
    typeof given === 'object' && given !== null && !Array.isArray(given) && !isRoutable(given)
      ? (given as Record<string, unknown>)
      : undefined;
  const ordered = named ? parameters.map(({ name }) => named[name]) : toArray(given);
  if (ordered.length > parameters.length) {
    throw parameterError(
      route,
      `has ${counted(parameters.length, 'parameter')}, but got ${ordered.length}`,
      'Pass an object to add a query string.',
    );
  }
  const inHost = hostParameters(route);
  const values = new Map<Parameter, string>();
  parameters.forEach((parameter, index) => {
    const value = routeValueOf(ordered[index]);
    if (value != null && value !== '')
      values.set(parameter, stringifyValue(route, parameter, value, inHost.includes(parameter)));
  });
  const extra = Object.entries(named ?? {}).filter(([key]) => !parameters.some(({ name }) => name === key));
  return { values, query: encodeQuery(extra.map(([key, value]) => [key, routeValueOf(value)])) };
}

function stringifyValue(
  route: RouteEntry,
  { name, pattern, wildcard }: Parameter,
  value: unknown,
  inHost: boolean,
): string {
  if (typeof value !== 'string' && typeof value !== 'bigint' && typeof value !== 'boolean' && !Number.isFinite(value)) {
    const got = typeof value === 'number' ? value : `a value of type ${typeof value}`;
    throw parameterError(
      route,
      `got ${got} for {${name}}`,
      'Pass text or a number, such as user.id. Is an await missing?',
    );
  }
  const text = inHost ? String(value).toLowerCase() : String(value);
  const isUrlSafe = inHost ? (wildcard ? /^[\w-]+(\.[\w-]+)*$/ : /^[\w-]+$/).test(text) : !/\p{Surrogate}/u.test(text);
  if (isUrlSafe && (pattern?.expression.test(text) ?? true)) return text;
  const remedy = isUrlSafe
    ? `It must match /${pattern?.key}/.`
    : `It cannot be written in a ${inHost ? 'host name' : 'URL'}.`;
  throw parameterError(route, `got ${JSON.stringify(text)} for {${name}}`, remedy);
}

function buildHost(route: RouteEntry, values: Values): string | undefined {
  return route.hostTemplate && fillTemplate(route, route.hostTemplate, values, String, String).reverse().join('.');
}

function fillTemplate(
  route: RouteEntry,
  template: Template,
  values: Values,
  literal: (text: string) => string,
  encode: (value: string, wildcard: boolean) => string,
): string[] {
  const end = template.findLastIndex((segment) => {
    const parameter = soleParameter(segment);
    return !parameter?.optional || values.has(parameter);
  });
  return template.slice(0, end + 1).map((segment) => {
    const pieces = segment.map((part) => {
      if (typeof part === 'string') return literal(part);
      const value = values.get(part);
      if (value !== undefined) return encode(value, part.wildcard);
      if (part.name === '') throw parameterError(route, 'has a * in its path', 'Name that part, as in {section}.');
      throw parameterError(
        route,
        `needs a value for {${part.name}}`,
        `Pass it: route('${route.name}', { ${part.name}: … })`,
      );
    });
    const text = pieces.join('');
    if (isDotSegment(text))
      throw parameterError(route, `would have "${text}" as a segment`, 'No URL can carry that value in its path.');
    return text;
  });
}
