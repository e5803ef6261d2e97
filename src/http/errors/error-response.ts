import type { Container } from '../../container/index.js';
import { PhenomineError } from '../../support/index.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { BodyStreams } from '../response/body-streams.js';
import { serialiseBody, setText, TEXT } from '../response/body.js';
import { Response } from '../response/response.js';
import { setDefaultErrorResponse, applyStatus, isUnexpected } from './default-response.js';
import { ErrorHandler } from './error-handler.js';

// These headers describe the response that was being prepared, so the error response drops them.
const STALE_HEADERS =
  /^(content-(type|length|encoding|disposition|range)|accept-ranges|etag|last-modified|cache-control|expires|location)$/;

/** Sets the response for a request that threw. It never rejects. */
export async function sendError(ctx: Context, error: unknown, container: Container): Promise<void> {
  // The testing kit listens for this event, because it also shows the errors that are not logged.
  ctx.app.emit('thrown', error, ctx);
  const replaced = discardResponse(ctx) && (await setErrorResponse(ctx, error, container));
  // An error that the handler replaced with a response below 500 counts as expected, and is not reported.
  if (!replaced || ctx.status >= 500) report(ctx, error, container);
}

/** Adds a body to an error status that has none, such as the router's 404. It never rejects. */
export function sendStatusError(ctx: Context, container: Container, status: number): Promise<unknown> {
  return setErrorResponse(ctx, new HttpError(status), container);
}

/**
 * Tries the application's `ErrorHandler`, then the default error response, then a plain 500. Returns whether the
 * handler replaced the error, by returning a response or by throwing another error.
 */
async function setErrorResponse(ctx: Context, error: unknown, container: Container): Promise<boolean> {
  try {
    let unhandled = error;
    try {
      if (await renderWithHandler(ctx, error, container)) return true;
    } catch (thrown) {
      if (thrown !== error) report(ctx, thrown, container);
      if (!discardResponse(ctx)) return false;
      unhandled = thrown;
      applyStatus(ctx, thrown);
    }
    await setDefaultErrorResponse(ctx, unhandled, container);
    return unhandled !== error;
  } catch (failure) {
    sendFallbackError(ctx, failure, container);
    return false;
  }
}

/** Sets a plain-text 500. This is the last resort when the error response has failed too. */
export function sendFallbackError(ctx: Context, failure: unknown, container: Container): void {
  report(ctx, failure, container);
  if (!discardResponse(ctx)) return;
  ctx.status = 500;
  setText(ctx, TEXT, 'Internal Server Error');
}

async function renderWithHandler(ctx: Context, error: unknown, container: Container): Promise<boolean> {
  applyStatus(ctx, error);
  const handler = container.make(ErrorHandler);
  const response = await handler.render(error, ctx);
  if (response === undefined) return false;
  if (!(response instanceof Response)) {
    throw new PhenomineError('E_INVALID_RESULT', `${handler.constructor.name}.render() did not return a response.`, {
      remedy: 'Return response(), view() or redirect(), call abort(), or return nothing.',
    });
  }
  await response.applyTo(ctx);
  serialiseBody(ctx);
  return true;
}

/**
 * Discards the prepared response, and returns whether another can be sent. If sending has begun, it destroys the
 * connection, so that the client cannot mistake a partial response for a complete one.
 */
function discardResponse(ctx: Context): boolean {
  BodyStreams.existing(ctx)?.discard();
  ctx.respond = !ctx.headerSent;
  if (ctx.respond) {
    // The response stays private, because the session may already have set its cookie.
    const isPrivate = String(ctx.res.getHeader('Cache-Control')).startsWith('private');
    for (const name of ctx.res.getHeaderNames()) if (STALE_HEADERS.test(name)) ctx.remove(name);
    if (isPrivate) ctx.set('Cache-Control', 'private, no-cache');
  } else if (!ctx.res.writableEnded) ctx.res.destroy();
  return ctx.respond;
}

/** Logs an unexpected error and passes it to `ErrorHandler.report()`, without waiting. */
function report(ctx: Context, error: unknown, container: Container): void {
  const notify = async (): Promise<void> => {
    if (!isUnexpected(error)) return;
    ctx.app.emit('error', error, ctx);
    await container.make(ErrorHandler).report(error, ctx);
  };
  notify()
    .catch((failure: unknown) => ctx.app.emit('error', failure, ctx))
    // Logging itself has failed, so this error cannot be reported anywhere.
    .catch(() => {});
}
