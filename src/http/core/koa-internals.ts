// Every use of a member that Koa keeps private. tests/framework/http/koa-internals.test.ts fails if one stops working.
import type Koa from 'koa';
import type { Context } from './http-scope.js';
import type { Chain } from './middleware-types.js';

interface PrivateResponse {
  _body?: unknown;
  _explicitStatus?: boolean;
}

/** Has `handle` run each request and send its answer. Koa's own method costs each request a listener and promises. */
export function overrideHandleRequest(koa: Koa, handle: (ctx: Context, chain: Chain) => Promise<void>): void {
  Object.assign(koa, { handleRequest: handle });
}

/** Tells a 404 that was chosen from the one that every response starts with. */
export function hasExplicitStatus(response: Koa.Response): boolean {
  return (response as PrivateResponse)._explicitStatus === true;
}

/** The body as it was set, without the work that `ctx.body` does for middleware. */
export function storedBody(response: Koa.Response): unknown {
  return (response as PrivateResponse)._body;
}

/** Sets a first body that is data. Koa's setter would search for other kinds of body, which is slow and loads fetch. */
export function storeJsonBody(response: Koa.Response, data: unknown): void {
  if (!hasExplicitStatus(response)) response.status = 200;
  response.remove('Content-Length');
  (response as PrivateResponse)._body = data;
}
