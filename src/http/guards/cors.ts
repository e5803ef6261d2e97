import { createRequire } from 'node:module';
import type { KoaMiddleware } from '../dispatch/middleware.js';
import type { Context } from '../http-scope.js';
import { originMatcher, originsProblem } from './origins.js';

export interface CorsSettings {
  /** Sites whose scripts may call this one, or `*` for all. */
  origins: string[];
  /** Whether those scripts may send cookies. */
  credentials: boolean;
  /** Response headers that those scripts may read, beyond the basic ones. */
  exposeHeaders: string[];
  /** How long a browser may keep the answer to a preflight request, in seconds. */
  maxAge: number;
}

export function corsProblem({ origins, credentials }: CorsSettings): string | undefined {
  if (credentials && origins.includes('*')) {
    return 'With credentials, "*" would let every site act as your users. List the origins.';
  }
  return originsProblem(origins.filter((origin) => origin !== '*'));
}

/** Nothing unless origins are configured. */
export function corsMiddleware({ origins, ...options }: CorsSettings): KoaMiddleware[] {
  if (origins.length === 0) return [];
  const cors = createRequire(import.meta.url)('@koa/cors') as (options: object) => KoaMiddleware;
  const isListed = originMatcher(origins.filter((origin) => origin !== '*'));
  const origin = origins.includes('*') ? '*' : (ctx: Context) => (isListed(ctx.get('Origin')) ? ctx.get('Origin') : '');
  // Our error responses keep these headers by themselves.
  return [cors({ ...options, origin, keepHeadersOnError: false })];
}
