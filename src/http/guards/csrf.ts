import { appConfig, Config, settingError, settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import type { RouteEntry, RouteTable } from '../../routing/index.js';
import { didYouMean, type ErrorCollector } from '../../support/index.js';
import { httpConfig } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { originMatcher } from './origins.js';

/** Protects against CSRF: it rejects a state-changing request that a browser sent from another site's page. */
export class CsrfGuard {
  readonly #isTrusted: (origin: string) => boolean;
  readonly #exempt = new Set<RouteEntry>();

  constructor(container: Container, table: RouteTable, errors: ErrorCollector) {
    const { trustedOrigins, exempt } = settingsOf(container, httpConfig).crossSite;
    const { url } = settingsOf(container, appConfig);
    this.#isTrusted = originMatcher(url ? [...trustedOrigins, url] : trustedOrigins);

    for (const pattern of exempt.map(String)) {
      const expression = new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`);
      const labelOf = (route: RouteEntry): string | undefined => (pattern.startsWith('/') ? route.path : route.name);
      const routes = table.routes.filter((route) => labelOf(route) !== undefined && expression.test(labelOf(route)!));
      for (const route of routes) this.#exempt.add(route);
      if (routes.length > 0) continue;
      const labels = table.routes.flatMap((route) => labelOf(route) ?? []);
      const remedy = didYouMean(pattern, labels) ?? 'Give the name or the path of a route, as route:list shows it.';
      const summary = `"http.crossSite.exempt" has "${pattern}", which is no route.`;
      errors.add(settingError('E_CONFIG_VALUE', summary, container.make(Config).fileOf('http'), 'exempt', remedy));
    }
  }

  check(ctx: Context, route: RouteEntry): void {
    const { method, headers } = ctx.req;
    if (method === 'GET' || method === 'HEAD' || method === 'OPTIONS' || isSameOrigin(ctx)) return;
    if (this.#exempt.has(route) || this.#isTrusted(headers.origin ?? '') || isAllowedByCors(ctx)) return;
    throw new HttpError(403, 'A page of another site may not write here (http.crossSite).');
  }
}

/**
 * Browsers send `Sec-Fetch-Site` only to HTTPS and loopback addresses, so `Origin` is the fallback. A client that sends
 * neither header is not a browser.
 */
function isSameOrigin(ctx: Context): boolean {
  const { origin, 'sec-fetch-site': site } = ctx.req.headers;
  if (site !== undefined) return site === 'same-origin' || site === 'none';
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === ctx.host.toLowerCase());
}

/**
 * Returns whether CORS, from the configuration or from middleware, has allowed the request's origin. `*` allows only
 * requests that needed a preflight, since a browser sends those without cookies. A plain form would include cookies.
 */
function isAllowedByCors(ctx: Context): boolean {
  const granted = ctx.res.getHeader('Access-Control-Allow-Origin');
  const { origin, authorization = '', 'content-type': type = '' } = ctx.req.headers;
  if (granted !== '*') return origin !== undefined && origin !== 'null' && granted === origin;
  // Browsers attach other authorization schemes automatically. A form's _method must not count as the method, so a
  // request with a Content-Type is judged by that type.
  return (
    /^(Bearer|Token) /i.test(authorization) ||
    (type === ''
      ? ctx.req.method !== 'POST'
      : !/^(text\/plain|application\/x-www-form-urlencoded|multipart\/form-data)/i.test(type))
  );
}
