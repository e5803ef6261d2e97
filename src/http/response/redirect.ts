import { appSection, settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import { PhenomineError } from '../../support/index.js';
import type { Context } from '../http-scope.js';
import { Response } from './response.js';

/** A redirect: 302 for GET and HEAD, and 303 for other verbs, so that every client follows it with a GET. */
export class Redirect extends Response {
  /** To the page that the client came from, if that is on this site. */
  back(fallback: string = '/'): this {
    return this.content((ctx) => redirectTo(ctx, previousPage(ctx) ?? fallback));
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

function previousPage(ctx: Context): string | undefined {
  const referrer = ctx.get('Referer');
  if (!/^https?:\/\//i.test(referrer) || !URL.canParse(referrer)) return undefined;
  const { host, href } = new URL(referrer);
  const { url } = settingsOf(currentContainer(), appSection);
  return host === ctx.host.toLowerCase() || (url !== '' && host === new URL(url).host) ? href : undefined;
}
