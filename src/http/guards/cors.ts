import { createRequire } from 'node:module';
import type { CorsSettings } from '../core/http-config.js';
import type { Context } from '../core/http-scope.js';
import type { KoaMiddleware } from '../core/middleware-types.js';
import { originMatcher } from './origins.js';

/** Returns the CORS middleware in an array, which is empty if no origins are configured. */
export function corsMiddleware({ origins, ...options }: CorsSettings): KoaMiddleware[] {
  if (origins.length === 0) return [];
  const cors = createRequire(import.meta.url)('@koa/cors') as (options: object) => KoaMiddleware;
  const isListed = originMatcher(origins.filter((origin) => origin !== '*'));
  const origin = origins.includes('*') ? '*' : (ctx: Context) => (isListed(ctx.get('Origin')) ? ctx.get('Origin') : '');
  // The framework's error responses already keep the CORS headers.
  return [cors({ ...options, origin, keepHeadersOnError: false })];
}
