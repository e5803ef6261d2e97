import { appConfig, isProduction, settingsOf } from '../../config/index.js';
import { currentScope, type Container } from '../../container/index.js';
import { messageOf } from '../../support/index.js';
import { viewsOf } from '../../views/index.js';
import { prefersHtml } from '../api/negotiation.js';
import { isErrorStatus } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { prepareView } from '../core/view-preparation.js';
import { HTML, setText } from '../response/body.js';
import { traceText, tracesOf } from './error-trace.js';
import { redirectBackWithErrors } from './invalid-form.js';
import { plainErrorPage } from './plain-error-page.js';
import { fieldErrorsIn, sendProblemDocument, statusTitle, type Problem } from './problem.js';

/** The members with which Koa and its middleware describe the response that an error should produce. */
interface HttpErrorFields {
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly expose?: unknown;
  readonly headers?: Record<string, string>;
  readonly errors?: unknown;
}

const httpFieldsOf = (error: unknown): HttpErrorFields => Object(error) as HttpErrorFields;

function statusOf(error: unknown): number {
  const stated = httpFieldsOf(error).status ?? httpFieldsOf(error).statusCode;
  return isErrorStatus(stated) ? stated : 500;
}

/** Returns whether an error is a failure, as opposed to an error response that code chose deliberately. */
export function isUnexpected(error: unknown): boolean {
  const { expose } = httpFieldsOf(error);
  const status = statusOf(error);
  // An HTTP client's error has another service's status but no `expose` flag. As in Koa, a 404 does not need the flag.
  return status >= 500 ? expose !== true : expose === undefined && status !== 404;
}

/** Sets the status and headers that an error asks for. */
export function applyStatus(ctx: Context, error: unknown): void {
  const { headers, expose } = httpFieldsOf(error);
  ctx.status = statusOf(error);
  if (headers && expose !== undefined) ctx.set(headers);
}

/** Sets the response to an error for which the application's `ErrorHandler` returned no response. */
export async function setDefaultErrorResponse(ctx: Context, error: unknown, container: Container): Promise<void> {
  const problem = publicProblem(error);
  const showsDebugInfo = isUnexpected(error) && settingsOf(container, appConfig).debug && !isProduction(container);
  if (!prefersHtml(ctx)) {
    if (!showsDebugInfo) return sendProblemDocument(ctx, problem);
    return sendProblemDocument(ctx, { ...problem, detail: messageOf(error) }, { stack: traceText(tracesOf(error)) });
  }

  if (showsDebugInfo) return (await import('./debug-page.js')).sendDebugPage(ctx, problem, tracesOf(error));
  if (problem.status === 422 && problem.errors && (await redirectBackWithErrors(ctx, problem.errors))) return;
  setText(ctx, HTML, await errorPage(ctx, container, problem));
}

/** Returns the parts of an error that are safe to show to any client. */
function publicProblem(error: unknown): Problem {
  const status = statusOf(error);
  const title = statusTitle(status);
  const requestId = status >= 500 ? currentScope()?.request?.id : undefined;
  const { expose, errors } = httpFieldsOf(error);
  if (expose !== true) return { status, title, requestId };
  const message = messageOf(error);
  return { status, title, detail: message === title ? undefined : message, errors: fieldErrorsIn(errors), requestId };
}

async function errorPage(ctx: Context, container: Container, problem: Problem): Promise<string> {
  const { status, title, detail, errors, requestId } = problem;
  try {
    const views = viewsOf(container);
    const name = [`errors/${status}`, 'errors/default'].find((each) => views.exists(each));
    if (name) {
      // The original error may be that the session store is unreachable, so the page renders even if this fails.
      await prepareView(ctx, name)?.catch((failure: unknown) => ctx.app.emit('error', failure, ctx));
      return views.render(name, { status, title, detail, requestId, errors });
    }
  } catch (error) {
    ctx.app.emit('error', error, ctx);
  }
  const text = [detail, requestId && `Request ${requestId}`].filter(Boolean).join('\n');
  return plainErrorPage(`${status} ${title}`, text, errors);
}
