import Koa from 'koa';
import { appConfig, isProduction, settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { logConfig } from '../log/index.js';
import { basePathOf, isPromise } from '../support/index.js';
import { hasBody } from './body/body-reader.js';
import { discardRest } from './body/body-stream.js';
import { httpConfig } from './core/http-config.js';
import { HttpScope, type Context } from './core/http-scope.js';
import { storedBody, takeOverRequests } from './core/koa-internals.js';
import type { Chain, KoaMiddleware } from './core/middleware-types.js';
import { basePathRemover, prefixLocation } from './dispatch/base-path.js';
import { chainOf } from './dispatch/middleware.js';
import { sendBareError, sendError, sendProblem } from './errors/error-response.js';
import { attemptCounterOf } from './guards/attempt-counter.js';
import { corsMiddleware } from './guards/cors.js';
import { standingHeaders } from './guards/security-headers.js';
import { trustProxies } from './guards/trusted-proxies.js';
import { logFailure, logWhenAnswered } from './request-log.js';
import { serialiseBody } from './response/body.js';
import { applyConditions } from './response/conditions.js';
import { extendResponse } from './response/koa-response.js';
import { respond } from './response/sending.js';
import type { Running } from './server.js';

const DONE = Promise.resolve();

/**
 * A request's path, top to bottom: its scope opens, CORS and global middleware run in the order they were added, then
 * `dispatch`, and whatever goes wrong in any of them becomes an error response.
 */
export function createKoa(container: Container, dispatch: () => KoaMiddleware, running: Running): Koa {
  const logsRequests = settingsOf(container, logConfig).requests;
  const settings = settingsOf(container, httpConfig);
  const headers = standingHeaders(settings.headers);
  const basePath = basePathOf(settingsOf(container, appConfig).url);
  const removeBasePath = basePathRemover(container);

  function composeAll(added: KoaMiddleware[]): Chain {
    const middleware = [...corsMiddleware(settings.cors), ...added];
    return middleware.length === 0 ? (dispatch() as Chain) : chainOf([...middleware, dispatch()]);
  }

  function handleRequest(ctx: Context, chain: Chain): Promise<void> {
    const scope = new HttpScope(container, ctx, headers);
    ctx.res.statusCode = 404;
    if (logsRequests) logWhenAnswered(scope);
    return runInScope(scope, begin, scope, chain);
  }

  /** An action that answers at once, by the short path, costs no promise. */
  function begin(scope: HttpScope, chain: Chain): Promise<void> {
    let outcome: unknown;
    try {
      removeBasePath?.(scope.ctx);
      outcome = chain(scope.ctx);
    } catch (error) {
      outcome = Promise.reject(error);
    }
    if (isPromise(outcome) || !scope.sent) return conclude(scope, outcome);
    scope.handled();
    return DONE;
  }

  async function conclude(scope: HttpScope, outcome: unknown): Promise<void> {
    const { ctx } = scope;
    running.count++;
    try {
      await outcome;
      if (scope.sent) return;
      scope.exposeContext();
      if (ctx.respond !== false && !ctx.headerSent) {
        applyConditions(ctx);
        if (storedBody(ctx.response) === undefined && ctx.status >= 400) await sendProblem(ctx, container, ctx.status);
        else serialiseBody(ctx);
      }
      if (scope.hasFinishers) await scope.finish();
    } catch (error) {
      scope.exposeContext();
      await sendError(ctx, error, container);
      await scope.finish().catch((failure: unknown) => sendError(ctx, failure, container));
    } finally {
      running.count--;
      if (hasBody(ctx.req) && !ctx.req.readableEnded) discardRest(ctx);
      scope.handled();
    }
    return send(ctx, (error) => sendInstead(ctx, error));
  }

  /** Calls `recover` if sending fails, as when a stream does before its first byte. */
  function send(ctx: Context, recover: (error: unknown) => void | Promise<void>): void | Promise<void> {
    try {
      if (basePath) prefixLocation(ctx, basePath);
      return respond(ctx)?.catch(recover);
    } catch (error) {
      return recover(error);
    }
  }

  async function sendInstead(ctx: Context, error: unknown): Promise<void> {
    await sendError(ctx, error, container);
    await send(ctx, (failure) => {
      sendBareError(ctx, failure, container);
      return send(ctx, () => void ctx.res.destroy());
    });
  }

  const options = { env: isProduction(container) ? 'production' : 'development', compose: composeAll };
  const koa = new Koa(options);
  takeOverRequests(koa, handleRequest);
  extendResponse(koa);
  koa.on('error', (error: unknown, ctx?: Context) => logFailure(container, error, ctx));
  trustProxies(koa, settings.trustedProxies);
  // Now, so that a missing Redis client shows at boot.
  attemptCounterOf(container);
  return koa;
}
