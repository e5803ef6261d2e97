import { loggerOf } from '../../log/index.js';
import { messageOf } from '../../support/index.js';
import { prefersHtml } from '../api/negotiation.js';
import { bodyHolder } from '../body/body-holder.js';
import { hasBody } from '../body/body-reader.js';
import { currentHttpScope, type Context } from '../core/http-scope.js';
import { previousPage } from '../response/redirect.js';
import { ERRORS, INPUT, messageLists, oldInput, type FieldErrors } from '../session/form-state.js';
import { RequestSession } from '../session/request-session.js';

/**
 * Redirects a browser back to its form with the errors and the old input, and returns whether it did. If not, the
 * caller shows the errors on a page, from which the browser's Back button leads to the form as it was filled in.
 */
export async function redirectBackWithErrors(ctx: Context, errors: FieldErrors): Promise<boolean> {
  const { body } = bodyHolder(ctx);
  // If the body was not read, there is no old input with which to refill the form.
  const page = isBrowserForm(ctx) && (body !== undefined || !hasBody(ctx.req)) ? previousPage(ctx) : undefined;
  if (page === undefined) return false;
  const scope = currentHttpScope();
  try {
    await RequestSession.of(scope).flashIfFits({
      [ERRORS]: messageLists(errors),
      [INPUT]: oldInput(body),
    });
  } catch (error) {
    loggerOf(scope.container).warn(`An invalid form got an error page in place of a redirect. ${messageOf(error)}`);
    return false;
  }
  ctx.respond = true;
  ctx.status = 303;
  ctx.redirect(page);
  return true;
}

function isBrowserForm(ctx: Context): boolean {
  return (
    !ctx.headerSent &&
    ctx.method !== 'GET' &&
    ctx.method !== 'HEAD' &&
    /^(application\/x-www-form-urlencoded|multipart\/form-data)\s*(;|$)/i.test(ctx.get('Content-Type')) &&
    prefersHtml(ctx)
  );
}
