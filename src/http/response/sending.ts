// The two ways in which a response leaves. A client cannot tell them apart.
import Koa from 'koa';
import type { Context, HttpScope } from '../http-scope.js';
import { hasBody } from '../request/body-reader.js';
import { HTML, isStructure, JSON_TYPE, setText, stringify, TEXT } from './body.js';
import { Response } from './response.js';
import { viewMustWait } from './view-preparation.js';

/**
 * The short path: writes an action's text, data or page straight to the socket, and tells whether it has dealt with the
 * result. It is taken only if no application code has had Koa's context, so nothing can have changed the response or be
 * waiting to see it.
 */
export function sendDirectly(scope: HttpScope, result: unknown): boolean {
  const { ctx } = scope;
  if (!isUntouched(scope) || (hasBody(ctx.req) && !ctx.req.readableEnded)) return false;
  if (typeof result === 'string') return write(scope, TEXT, result);

  if (result instanceof Response) {
    const page = result.solePage;
    if (!page || viewMustWait(ctx, page.name)) return false;
    const html = page.render();
    // A template's helpers may have used the session or the context.
    if (isUntouched(scope)) return write(scope, HTML, html);
    setText(scope.reveal(), HTML, html);
    return true;
  }

  const json = isStructure(result) ? stringify(result) : undefined;
  // A toJSON() is application code too.
  return json !== undefined && isUntouched(scope) && write(scope, JSON_TYPE, json);
}

function isUntouched(scope: HttpScope): boolean {
  return !scope.revealed && !scope.hasFinishers;
}

function write(scope: HttpScope, type: string, body: string): true {
  const length = String(Buffer.byteLength(body));
  scope.ctx.res.writeHead(200, [...scope.headers, 'Content-Type', type, 'Content-Length', length]).end(body);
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
