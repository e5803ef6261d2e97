import type { Next } from 'koa';
import { isProduction, settingsOf } from '../../config/index.js';
import { loggerOf } from '../../log/index.js';
import { httpConfig } from '../core/http-config.js';
import { currentHttpScope, type Context, type HttpScope } from '../core/http-scope.js';
import { bodyHolder, parsedBody, setPlaceholderBody, watchBody } from './body-holder.js';
import { bodyFormat, readBody } from './body-reader.js';

/**
 * Middleware that puts the body in `ctx.request.body`, for Koa middleware that expects a body parser before it.
 *
 * @example Route.post('/login', home).middleware(parseBody, passport.authenticate('local'));
 */
export async function parseBody(ctx: Context, next: Next): Promise<unknown> {
  const scope = currentHttpScope();
  // A multipart body is not read before routing, because the route's middleware may reject it or set its limits.
  const isDeferred = !ctx.routeMatched && bodyFormat(ctx.req) === 'multipart';
  if (!isDeferred) await readBody(ctx, settingsOf(scope.container, httpConfig).limits);
  if (bodyHolder(ctx).body === undefined) setPlaceholderBody(ctx);
  if (isDeferred) warnOfUnparsedBody(scope);
  return next();
}

/**
 * Logs a warning outside production if middleware reads the body before it is parsed. Such middleware tends to fail
 * silently.
 */
export function warnOfUnparsedBody(scope: HttpScope): void {
  const { ctx, container } = scope;
  if (isProduction(container) || bodyFormat(ctx.req) === undefined || parsedBody(ctx) !== undefined) return;
  const wasRead = watchBody(ctx);
  scope.beforeSend(() => {
    if (!wasRead()) return;
    loggerOf(container).warn(
      `Middleware read ctx.request.body of ${ctx.method} ${ctx.path} before it was parsed. ` +
        "Put parseBody, from 'phenomine', before that middleware. For a multipart form, put both on the route.",
    );
  });
}
