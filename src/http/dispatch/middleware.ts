import compose from 'koa-compose';
import type { Container } from '../../container/index.js';
import { isClass, PhenomineError, type Place } from '../../support/index.js';
import { hasBody } from '../body/body-reader.js';
import { warnOfUnparsedBody } from '../body/parse-body.js';
import { uploads } from '../body/uploads/request-uploads.js';
import { HttpScope } from '../core/http-scope.js';
import type { Chain, KoaMiddleware, Middleware } from '../core/middleware-types.js';
import { throttle } from '../guards/throttle.js';
import { hasResponse } from '../response/action-result.js';
import { Response } from '../response/response.js';

declare module '../../routing/index.js' {
  interface HttpBindings {
    middleware: Middleware;
  }
}

const FACTORIES = new Set<unknown>([throttle, uploads]);

type BootCheck = (container: Container, place: () => Place) => void;

const BOOT_CHECKS = new WeakMap<object, BootCheck>();

/** Registers a check that runs at boot in each application that uses the middleware. The check throws on misuse. */
export function checkAtBoot(middleware: object, check: BootCheck): void {
  BOOT_CHECKS.set(middleware, check);
}

export function chainOf(middleware: KoaMiddleware[]): Chain {
  const run = compose(middleware);
  return (ctx) => {
    const scope = HttpScope.of(ctx);
    if (hasBody(ctx.req)) warnOfUnparsedBody(scope);
    return run(scope.exposeContext());
  };
}

export function middlewareName(middleware: Middleware): string {
  return middleware.name || 'closure';
}

/**
 * Checks middleware at boot, and wraps it as Koa middleware that may also return a `Response`, such as `redirect()`.
 */
export function toKoaMiddleware(middleware: Middleware, container: Container, place: () => Place): KoaMiddleware {
  const fail = (summary: string): never => {
    const remedy =
      'Middleware is a function (ctx, next), or a class with handle(ctx, next). It returns next(), a response(), or calls abort().';
    throw new PhenomineError('E_INVALID_MIDDLEWARE', summary, { at: [place()], remedy });
  };
  if (typeof middleware !== 'function') fail(`${JSON.stringify(middleware)} is not middleware.`);
  if (FACTORIES.has(middleware)) fail(`${middleware.name} makes middleware: call it, as in ${middleware.name}({ … }).`);
  BOOT_CHECKS.get(middleware)?.(container, place);
  let run = middleware as KoaMiddleware;
  if (isClass(middleware)) {
    if (typeof Reflect.get(middleware.prototype as object, 'handle') !== 'function')
      fail(`${middleware.name} has no handle() method.`);
    container.check(middleware, place);
    run = (ctx, next) => container.make(middleware).handle(ctx, next);
  }
  const name = middlewareName(middleware);
  return async (ctx, next) => {
    let downstream: Promise<unknown> | undefined;
    const result = await run(ctx, () => {
      downstream = next();
      downstream.catch(() => {});
      return downstream;
    });
    if (result instanceof Response) return result.applyTo(ctx);
    if (hasResponse(ctx)) return;
    // There is no response yet, so wait for next(). If the middleware forgot to await it, the client would get a 404.
    if (downstream) return downstream;
    if (typeof result === 'function') fail(`${name} makes middleware: call it, as in ${name}().`);
    if (result !== undefined) fail(`${name} returned a value, but neither called next() nor answered.`);
  };
}
