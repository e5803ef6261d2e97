import type { Next } from 'koa';
import { signatureStatus, splitPath } from '../../routing/index.js';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { describeMiddleware } from '../core/middleware-description.js';

const ERROR_MESSAGES = { invalid: 'The signature of this link is not valid.', expired: 'This link has expired.' };

/**
 * Middleware that responds with 403 unless `route.signed()` made the URL and it has not expired.
 *
 * @example Route.get('/unsubscribe/{id}', unsubscribe).name('unsubscribe').middleware(signed);
 */
export function signed(ctx: Context, next: Next): Promise<unknown> {
  if (typeof next !== 'function') {
    throw new PhenomineError('E_INVALID_MIDDLEWARE', 'signed is middleware already.', {
      at: [{ origin: captureOrigin()() }],
      remedy: 'Write .middleware(signed), not .middleware(signed()).',
    });
  }
  const segments = splitPath(ctx.path);
  const status = segments
    ? signatureStatus(ctx.method, { scheme: ctx.protocol, hostname: ctx.hostname, segments }, ctx.querystring)
    : 'invalid';
  if (status !== 'valid') throw new HttpError(403, ERROR_MESSAGES[status]);
  return next();
}

describeMiddleware(signed, { responses: { 403: 'Forbidden' } });
