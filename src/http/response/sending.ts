// The two ways in which a response leaves. A client cannot tell them apart.
import Koa from 'koa';
import type { Context, HttpScope } from '../http-scope.js';
import { hasBody } from '../request/body-reader.js';
import { isStructure, JSON_TYPE, stringify, TEXT } from './body.js';
import { Response } from './response.js';

/**
 * The short path: writes an action's text or data straight to the socket, and tells whether it did. It is taken only
 * if no application code has had Koa's context, so nothing can have changed the response or be waiting to see it.
 */
export function sendDirectly(scope: HttpScope, result: unknown): boolean {
  const { req, res } = scope.ctx;
  if (scope.revealed || scope.hasFinishers || (hasBody(req) && !req.readableEnded)) return false;
  const isText = typeof result === 'string';
  if (!isText && (result instanceof Response || !isStructure(result))) return false;

  const body = isText ? result : stringify(result);
  // A toJSON() is application code too.
  if (body === undefined || scope.revealed || scope.hasFinishers) return false;
  const length = String(Buffer.byteLength(body));
  res.writeHead(200, [...scope.headers, 'Content-Type', isText ? TEXT : JSON_TYPE, 'Content-Length', length]).end(body);
  return (scope.sent = true);
}

const NO_BODY = new Set([204, 205, 304]);
const { handleRequest } = Koa.prototype as unknown as {
  handleRequest: (this: Koa, ctx: Context, chain: () => Promise<void>) => Promise<void>;
};

/** The long path: sends what is in Koa's context. */
export function respond(ctx: Context): Promise<void> | undefined {
  const { res, response } = ctx;
  const { body } = response;
  const { statusCode } = res;
  const isPlain = typeof body === 'string' && ctx.req.method !== 'HEAD' && !NO_BODY.has(statusCode);
  if (!isPlain || ctx.respond === false || !response.writable) {
    // Koa's sending is not exported, and comes only after a chain that starts from 404.
    return handleRequest.call(ctx.app, ctx, async () => void (res.statusCode = statusCode));
  }
  // Koa would do just this, after attaching listeners that only a stream needs.
  try {
    res.end(body);
  } catch (error) {
    ctx.onerror(error as Error);
  }
  return undefined;
}
