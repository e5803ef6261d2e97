// Supports an application whose APP_URL has a path, the base path. Routes and middleware see paths without it, and
// clients see paths with it.
import { appConfig, Config, isProduction, settingError, settingsOf } from '../../config/index.js';
import { currentContainer, type Container } from '../../container/index.js';
import { loggerOf } from '../../log/index.js';
import { basePathOf, hasBasePath, withBasePath } from '../../support/index.js';
import { BUILT_IN_PREFIX } from '../api/built-in-endpoints.js';
import type { Context } from '../core/http-scope.js';

export function currentBasePath(): string {
  return basePathOf(settingsOf(currentContainer(), appConfig).url);
}

/**
 * Returns a function that leaves `ctx.url` without the base path and `ctx.originalUrl` with it, whether or not the
 * proxy has stripped it. Returns undefined if the application has no base path.
 */
export function basePathRemover(container: Container): ((ctx: Context) => void) | undefined {
  const { url, proxyPrefix } = settingsOf(container, appConfig);
  const base = basePathOf(url);
  if (base === '') return undefined;
  let mayWarn = proxyPrefix === 'auto' && isProduction(container);

  return (ctx) => {
    const { path, search } = ctx;
    if (!path.startsWith('/')) return;
    if (proxyPrefix !== 'stripped' && hasBasePath(base, path)) {
      ctx.url = (path.slice(base.length) || '/') + search;
      return;
    }
    const originalUrl = base + path + search;
    ctx.request.originalUrl = originalUrl;
    ctx.originalUrl = originalUrl;
    // A health check does not come through the proxy.
    if (!mayWarn || path.startsWith(`/${BUILT_IN_PREFIX}/`)) return;
    mayWarn = false;
    loggerOf(container).warn(
      `A request came without ${base}. If the proxy strips it, set PROXY_PREFIX=stripped. Until then, ${base}${base}/admin reaches /admin, past any rule that the proxy has for ${base}/admin.`,
    );
  };
}

/** Adds the base path to a redirect. It edits the `Location` header, so it also covers redirects by Koa middleware. */
export function prefixLocation(ctx: Context, base: string): void {
  const location = ctx.res.getHeader('Location');
  if (typeof location === 'string') ctx.set('Location', withBasePath(base, location));
}

/** Throws if one of the application's paths starts with the base path, which would make requests for it ambiguous. */
export function checkBasePath(container: Container, paths: () => readonly string[]): void {
  const { url, proxyPrefix } = settingsOf(container, appConfig);
  const base = basePathOf(url);
  const ambiguous = base && proxyPrefix === 'auto' && paths().find((path) => hasBasePath(base, path));
  if (!ambiguous) return;
  throw settingError(
    'E_CONFIG_VALUE',
    `The application's own path ${ambiguous} starts as the path of APP_URL does, so a request for it could mean two things.`,
    container.make(Config).fileOf('app'),
    'url',
    `Routes are declared without ${base}. If you do mean ${base}${ambiguous}, set PROXY_PREFIX to what your proxy does with the first ${base}: stripped or kept.`,
  );
}
