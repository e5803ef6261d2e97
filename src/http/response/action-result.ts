import { PhenomineError } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { hasExplicitStatus, storedBody } from '../core/koa-internals.js';
import { isJsonBody, setJson, setText, TEXT } from './body.js';
import { invalidateBodyCheck } from './koa-response.js';
import { Response } from './response.js';

/** Turns what an action returned into the response. */
export function applyResult(ctx: Context, result: unknown): void | Promise<void> {
  if (result instanceof Response) return result.applyTo(ctx);
  if (result == null) {
    if (!hasResponse(ctx)) ctx.status = 204;
  } else if (typeof result === 'string') {
    // Koa would guess the type from the text, and send any string that starts with < as HTML.
    setText(ctx, ctx.response.get('Content-Type') || TEXT, result);
  } else if (typeof result === 'function' || typeof result === 'symbol') {
    throw new PhenomineError(
      'E_INVALID_RESULT',
      `The action of ${ctx.method} ${ctx.routerPath} returned a ${typeof result}.`,
      {
        remedy: 'Return text, data, view(), redirect() or response(). Are the parentheses of a call missing?',
      },
    );
  } else if (typeof result !== 'object' || isJsonBody(result)) {
    setJson(ctx, result);
  } else {
    ctx.body = result;
  }
}

/** Returns whether the action or middleware that just finished, or one downstream, set a response on Koa's context. */
export function hasResponse(ctx: Context): boolean {
  // That code may also have changed a JSON body in place.
  invalidateBodyCheck(ctx.response);
  return storedBody(ctx.response) !== undefined || ctx.respond === false || hasExplicitStatus(ctx.response);
}
