import Koa from 'koa';
import compose from 'koa-compose';
import { isProduction, settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { logSection } from '../log/index.js';
import type { KoaMiddleware } from './dispatch/middleware.js';
import { attemptCounterOf } from './guards/attempt-counter.js';
import { corsMiddleware } from './guards/cors.js';
import { standingHeaders } from './guards/security-headers.js';
import { trustProxies } from './guards/trusted-proxies.js';
import { HttpScope, type Context } from './http-scope.js';
import { httpSection } from './http-section.js';
import { logFailure, logWhenAnswered } from './request-log.js';
import { hasBody } from './request/body-reader.js';
import { discardRest } from './request/body-stream.js';
import { serialiseBody } from './response/body.js';
import { sendError, sendProblem } from './response/error-response.js';
import type { Running } from './server.js';
import { shareViewHelpers } from './view-helpers.js';

/**
 * A request's path, top to bottom: its scope opens, CORS and global middleware run in the order they were added, then
 * `dispatch`, and whatever goes wrong in any of them becomes an error response.
 */
export function createKoa(container: Container, dispatch: () => KoaMiddleware, running: Running): Koa {
  const logsRequests = settingsOf(container, logSection).requests;
  const settings = settingsOf(container, httpSection);
  const headers = standingHeaders(settings.headers);

  async function handle(scope: HttpScope, chain: (ctx: Context) => unknown): Promise<void> {
    const { ctx } = scope;
    running.count++;
    try {
      await chain(ctx);
      if (ctx.respond !== false && !ctx.headerSent) {
        if (ctx.body === undefined && ctx.status >= 400) await sendProblem(ctx, container, ctx.status);
        else serialiseBody(ctx);
      }
      await scope.finish();
    } catch (error) {
      await sendError(ctx, error, container);
      await scope.finish()?.catch((failure: unknown) => sendError(ctx, failure, container));
    } finally {
      running.count--;
      if (hasBody(ctx.req) && !ctx.req.readableEnded) discardRest(ctx);
      scope.handled();
    }
  }

  function composeAll(middleware: KoaMiddleware[]): (ctx: Context) => Promise<void> {
    const chain = compose([...corsMiddleware(settings.cors), ...middleware, dispatch()]);
    return (ctx) => {
      const scope = new HttpScope(container, ctx);
      for (const [name, value] of headers) ctx.res.setHeader(name, value);
      if (logsRequests) logWhenAnswered(scope);
      return runInScope(scope, handle, scope, chain);
    };
  }

  const options = { env: isProduction(container) ? 'production' : 'development', compose: composeAll };
  const koa = new Koa(options);
  koa.on('error', (error: unknown, ctx?: Context) => logFailure(container, error, ctx));
  trustProxies(koa, settings.trustedProxies);
  // Now, so that a missing Redis client shows at boot.
  attemptCounterOf(container);
  shareViewHelpers(container);
  return koa;
}
