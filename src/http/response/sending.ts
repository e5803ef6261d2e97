// The two ways to send a response: directly, or from Koa's context. A client cannot tell them apart.
import { Stream, type Readable } from 'node:stream';
import { hasBody } from '../body/body-reader.js';
import type { Context, HttpScope } from '../core/http-scope.js';
import { storedBody } from '../core/koa-internals.js';
import { viewNeedsPreparation } from '../core/view-preparation.js';
import { HTML, isJsonBody, JSON_TYPE, setText, stringify, TEXT } from './body.js';
import { mayFailWithoutValidator } from './conditions.js';
import { Response } from './response.js';
import { sendStream } from './stream-sender.js';

/**
 * Writes an action's text, data or view straight to Node's response, without Koa's setters, and returns whether it
 * handled the result. docs/performance.md calls this the short path. It applies only if no application code has
 * received Koa's context, so nothing can have changed the response or be waiting to see it.
 */
export function sendDirectly(scope: HttpScope, result: unknown): boolean {
  const { ctx } = scope;
  if (!isUntouched(scope) || (hasBody(ctx.req) && !ctx.req.readableEnded)) return false;
  if (mayFailWithoutValidator(ctx.req.headers)) return false;
  if (typeof result === 'string') return write(scope, TEXT, result);

  if (result instanceof Response) {
    const page = result.plainView;
    if (!page || viewNeedsPreparation(ctx, page.name)) return false;
    const html = page.render();
    // A template's helpers may have used the session or the context.
    if (isUntouched(scope)) return write(scope, HTML, html);
    setText(scope.exposeContext(), HTML, html);
    return true;
  }

  const json = isJsonBody(result) ? stringify(result) : undefined;
  // A toJSON() method may also have used the session or the context.
  return json !== undefined && isUntouched(scope) && write(scope, JSON_TYPE, json);
}

function isUntouched(scope: HttpScope): boolean {
  return !scope.isContextExposed && !scope.hasBeforeSendCallbacks;
}

function write(scope: HttpScope, type: string, body: string): true {
  const length = String(Buffer.byteLength(body));
  scope.ctx.res.writeHead(200, [...scope.headers, 'Content-Type', type, 'Content-Length', length]).end(body);
  scope.sentDirectly = true;
  return true;
}

const NO_BODY = new Set([204, 205, 304]);

/** Sends the response that is in Koa's context. Returns a promise if the body is a stream. */
export function respond(ctx: Context): Promise<void> | void {
  const { res, response } = ctx;
  if (ctx.respond === false) return;
  if (!response.writable) return void res.end();
  if (NO_BODY.has(res.statusCode)) {
    ctx.body = null;
    return void res.end();
  }
  const body = storedBody(response);
  if (typeof body === 'string' || Buffer.isBuffer(body)) return void res.end(body);
  if (body instanceof Stream) return sendStream(ctx, body as Readable);
  if (ctx.method === 'HEAD') return void res.end();

  // The other cases work as in Koa: a null body is empty, and a missing body becomes the status text.
  if (body === null) ctx.remove('Content-Type');
  if (body === undefined) ctx.type = 'text';
  const text = body === undefined ? ctx.message || String(res.statusCode) : body === null ? '' : stringify(body);
  ctx.length = Buffer.byteLength(text);
  res.end(text);
}
