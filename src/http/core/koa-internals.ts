// This file holds every use of a member that Koa keeps private. tests/framework/http/koa-internals.test.ts fails if one
// stops working.
import type Koa from 'koa';
import type { Context } from './http-scope.js';
import type { Chain } from './middleware-types.js';

interface PrivateResponse {
  _body?: unknown;
  _explicitStatus?: boolean;
}

/**
 * Makes `handle` run each request and send its response. Koa's own method costs a listener and promises per request.
 */
export function overrideHandleRequest(koa: Koa, handle: (ctx: Context, chain: Chain) => Promise<void>): void {
  Object.assign(koa, { handleRequest: handle });
}

/** Returns whether code has set the status. It distinguishes a deliberate 404 from Koa's initial 404. */
export function hasExplicitStatus(response: Koa.Response): boolean {
  return (response as PrivateResponse)._explicitStatus === true;
}

/** Returns the body as it was set, without the work that the `ctx.body` getter does for middleware. */
export function storedBody(response: Koa.Response): unknown {
  return (response as PrivateResponse)._body;
}

/**
 * Sets JSON data as the body of a response that has none yet. Koa's setter would test for the other kinds of body,
 * which is slow and loads fetch.
 */
export function storeJsonBody(response: Koa.Response, data: unknown): void {
  if (!hasExplicitStatus(response)) response.status = 200;
  response.remove('Content-Length');
  (response as PrivateResponse)._body = data;
}
