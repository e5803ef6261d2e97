import { appConfig, settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import { basePathOf, hasBasePath, PhenomineError } from '../../support/index.js';
import type { Context } from '../core/http-scope.js';
import { request } from '../request/request.js';
import { ERRORS, INPUT, messageLists, oldInput, type FieldErrors } from '../session/form-state.js';
import { toSessionValue } from '../session/session-values.js';
import { session } from '../session/session.js';
import { Response } from './response.js';

/** A redirect: 302 for GET and HEAD, and 303 for other verbs, so that every client follows it with a GET. */
export class Redirect extends Response {
  /** Redirects to the page that the client came from if it is on this site, or else to the fallback. */
  back(fallback: string = '/'): this {
    return this.content((ctx) => redirectTo(ctx, previousPage(ctx) ?? fallback));
  }

  /** Flashes a value for the page that follows. */
  with(key: string, value: unknown): this {
    // The value is checked now, so that an error's stack points at the caller.
    const copy = toSessionValue(key, value);
    return this.change(() => session().flash(key, copy));
  }

  /** Flashes messages by field. The next page's template reads them as `errors`. */
  withErrors(errors: FieldErrors): this {
    const lists = messageLists(errors);
    return Object.keys(lists).length > 0 ? this.with(ERRORS, lists) : this;
  }

  /** Flashes input for `old()`, by default the request's body. Passwords, similar secrets and files are left out. */
  withInput(input?: object): this {
    return this.with(INPUT, oldInput(input ?? request().body()));
  }
}

/**
 * Redirects to a URL, or with `back()` to the previous page.
 *
 * @example return redirect(route('user', id));
 */
export function redirect(url?: string, status?: number): Redirect {
  return new Redirect().content((ctx) => {
    if (url) return redirectTo(ctx, url);
    throw new PhenomineError('E_NO_DESTINATION', 'This redirect has no destination.', {
      remedy: 'Write redirect(url) or redirect().back().',
    });
  }, status);
}

function redirectTo(ctx: Context, url: string): void {
  ctx.status = ctx.method === 'GET' || ctx.method === 'HEAD' ? 302 : 303;
  ctx.redirect(url);
}

export function previousPage(ctx: Context): string | undefined {
  const referrer = ctx.get('Referer');
  if (!/^https?:\/\//i.test(referrer) || !URL.canParse(referrer)) return undefined;
  const { host, pathname, href } = new URL(referrer);
  const { url } = settingsOf(currentContainer(), appConfig);
  // Paths outside the base path belong to other applications.
  if (!hasBasePath(basePathOf(url), pathname)) return undefined;
  return host === ctx.host.toLowerCase() || (url !== '' && host === new URL(url).host) ? href : undefined;
}
