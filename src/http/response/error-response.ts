import { STATUS_CODES } from 'node:http';
import { inspect } from 'node:util';
import { appSection, isProduction, settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { isPlainObject, messageOf } from '../../support/index.js';
import { viewsOf } from '../../views/index.js';
import type { Context } from '../http-scope.js';
import { HTML, setText } from './body.js';
import { plainErrorPage } from './plain-error-page.js';

/** An RFC 9457 problem document. */
interface Problem {
  readonly type: 'about:blank';
  readonly title: string;
  readonly status: number;
  readonly detail?: string | undefined;
  readonly errors?: Record<string, string[]> | undefined;
  readonly stack?: string | undefined;
}

/** The members by which Koa and its middleware mark an error as an answer. */
interface StatusError {
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly expose?: unknown;
  readonly errors?: unknown;
  readonly headers?: Record<string, string>;
}

// These describe the answer that was being prepared, not the error.
const STALE_HEADERS =
  /^(content-(type|length|encoding|disposition|range)|etag|last-modified|cache-control|expires|location)$/;

export function sendError(ctx: Context, error: unknown, container: Container): void {
  const { status: given, statusCode, expose, headers, errors } = Object(error) as StatusError;
  const stated = given ?? statusCode;
  const status =
    typeof stated === 'number' && Number.isInteger(stated) && stated >= 400 && stated <= 599 ? stated : 500;
  const unexpected = status >= 500 && expose !== true;
  if (unexpected) ctx.app.emit('error', error, ctx);
  if (ctx.headerSent) {
    if (!ctx.res.writableEnded) ctx.res.destroy();
    ctx.respond = false;
    return;
  }

  ctx.respond = true;
  for (const name of ctx.res.getHeaderNames()) if (STALE_HEADERS.test(name)) ctx.remove(name);
  if (headers && expose !== undefined) ctx.set(headers);
  const debug = unexpected && settingsOf(container, appSection).debug && !isProduction(container);
  sendProblem(
    ctx,
    container,
    status,
    expose === true || debug ? messageOf(error) : undefined,
    debug ? inspect(error) : undefined,
    expose === true && isPlainObject(errors) ? (errors as Problem['errors']) : undefined,
  );
}

/** Answers with an error page or a problem document, as the client prefers. */
export function sendProblem(
  ctx: Context,
  container: Container,
  status: number,
  message?: string,
  stack?: string,
  errors?: Problem['errors'],
): void {
  const title = STATUS_CODES[status] ?? 'Error';
  const problem: Problem = {
    type: 'about:blank',
    title,
    status,
    detail: message === title ? undefined : message,
    errors,
    stack,
  };
  ctx.status = status;
  ctx.vary('Accept');
  if (ctx.accepts('json', 'html') === 'html') setText(ctx, HTML, errorPage(ctx, container, problem));
  else setText(ctx, 'application/problem+json', JSON.stringify(problem));
}

function errorPage(ctx: Context, container: Container, { status, title, detail, errors, stack }: Problem): string {
  try {
    const views = viewsOf(container);
    const name =
      stack === undefined ? [`errors/${status}`, 'errors/default'].find((each) => views.exists(each)) : undefined;
    if (name) return views.render(name, { status, title, detail, ...(errors && { errors }) });
  } catch (error) {
    ctx.app.emit('error', error, ctx);
  }
  return plainErrorPage(`${status} ${title}`, stack ?? detail, errors);
}
