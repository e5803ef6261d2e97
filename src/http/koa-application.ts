import Koa from 'koa';
import { appConfig, isProduction, settingsOf } from '../config/index.js';
import { runInScope, type Container } from '../container/index.js';
import { logConfig } from '../log/index.js';
import { basePathOf, isPromise } from '../support/index.js';
import { hasBody } from './body/body-reader.js';
import { discardUnreadBody } from './body/body-stream.js';
import { httpConfig } from './core/http-config.js';
import { HttpScope, type Context } from './core/http-scope.js';
import { storedBody, overrideHandleRequest } from './core/koa-internals.js';
import type { Chain, KoaMiddleware } from './core/middleware-types.js';
import { basePathRemover, prefixLocation } from './dispatch/base-path.js';
import { chainOf } from './dispatch/middleware.js';
import { sendFallbackError, sendError, sendStatusError } from './errors/error-response.js';
import { attemptCounterOf } from './guards/attempt-counter.js';
import { corsMiddleware } from './guards/cors.js';
import { defaultHeaders } from './guards/security-headers.js';
import { trustProxies } from './guards/trusted-proxies.js';
import { logFailure, logRequestOnClose } from './request-log.js';
import { serialiseBody } from './response/body.js';
import { applyConditions } from './response/conditions.js';
import { extendResponse } from './response/koa-response.js';
import { respond } from './response/sending.js';
import type { InFlightRequests } from './server.js';

const DONE = Promise.resolve();

/**
 * Creates the Koa application. For each request it opens an `HttpScope`, then runs CORS, the global middleware in the
 * order it was added, and `dispatch`. An error in any of them becomes an error response.
 */
export function createKoa(container: Container, dispatch: () => KoaMiddleware, inFlight: InFlightRequests): Koa {
  const logsRequests = settingsOf(container, logConfig).requests;
  const settings = settingsOf(container, httpConfig);
  const headers = defaultHeaders(settings.headers);
  const basePath = basePathOf(settingsOf(container, appConfig).url);
  const removeBasePath = basePathRemover(container);

  function composeAll(added: KoaMiddleware[]): Chain {
    const middleware = [...corsMiddleware(settings.cors), ...added];
    return middleware.length === 0 ? (dispatch() as Chain) : chainOf([...middleware, dispatch()]);
  }

  function handleRequest(ctx: Context, chain: Chain): Promise<void> {
    const scope = new HttpScope(container, ctx, headers);
    ctx.res.statusCode = 404;
    if (logsRequests) logRequestOnClose(scope);
    return runInScope(scope, runChain, scope, chain);
  }

  /** Runs the chain. If a synchronous action's response was written by `sendDirectly()`, no promise is allocated. */
  function runChain(scope: HttpScope, chain: Chain): Promise<void> {
    let outcome: unknown;
    try {
      removeBasePath?.(scope.ctx);
      outcome = chain(scope.ctx);
    } catch (error) {
      outcome = Promise.reject(error);
    }
    if (isPromise(outcome) || !scope.sentDirectly) return finishRequest(scope, outcome);
    scope.scheduleEndCallbacks();
    return DONE;
  }

  async function finishRequest(scope: HttpScope, outcome: unknown): Promise<void> {
    const { ctx } = scope;
    inFlight.count++;
    try {
      await outcome;
      if (scope.sentDirectly) return;
      scope.exposeContext();
      if (ctx.respond !== false && !ctx.headerSent) {
        applyConditions(ctx);
        if (storedBody(ctx.response) === undefined && ctx.status >= 400)
          await sendStatusError(ctx, container, ctx.status);
        else serialiseBody(ctx);
      }
      if (scope.hasBeforeSendCallbacks) await scope.runBeforeSendCallbacks();
    } catch (error) {
      scope.exposeContext();
      await sendError(ctx, error, container);
      await scope.runBeforeSendCallbacks().catch((failure: unknown) => sendError(ctx, failure, container));
    } finally {
      inFlight.count--;
      if (hasBody(ctx.req) && !ctx.req.readableEnded) discardUnreadBody(ctx);
      scope.scheduleEndCallbacks();
    }
    return send(ctx, (error) => recoverFromSendFailure(ctx, error));
  }

  /** Sends the response. Calls `recover` if that fails, as when a stream fails before its first byte. */
  function send(ctx: Context, recover: (error: unknown) => void | Promise<void>): void | Promise<void> {
    try {
      if (basePath) prefixLocation(ctx, basePath);
      return respond(ctx)?.catch(recover);
    } catch (error) {
      return recover(error);
    }
  }

  async function recoverFromSendFailure(ctx: Context, error: unknown): Promise<void> {
    await sendError(ctx, error, container);
    await send(ctx, (failure) => {
      sendFallbackError(ctx, failure, container);
      return send(ctx, () => void ctx.res.destroy());
    });
  }

  const options = { env: isProduction(container) ? 'production' : 'development', compose: composeAll };
  const koa = new Koa(options);
  overrideHandleRequest(koa, handleRequest);
  extendResponse(koa);
  koa.on('error', (error: unknown, ctx?: Context) => logFailure(container, error, ctx));
  trustProxies(koa, settings.trustedProxies);
  // The counter is created now, so that a missing Redis client is reported at boot.
  attemptCounterOf(container);
  return koa;
}
