import { appConfig, settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import { basePathOf, PhenomineError, withBasePath } from '../../support/index.js';
import type { Context } from './http-scope.js';

export interface CookieOptions {
  /** The lifetime in milliseconds, as in Koa. Without it or `expires`, the cookie ends with the browser's session. */
  readonly maxAge?: number;
  readonly expires?: Date;
  readonly path?: string;
  readonly domain?: string | undefined;
  /** True by default. */
  readonly httpOnly?: boolean;
  /** True by default when the application is on HTTPS. */
  readonly secure?: boolean | undefined;
  /** `lax` by default. */
  readonly sameSite?: 'strict' | 'lax' | 'none';
}

/** Browsers silently drop a cookie whose name and value together have more bytes than this. */
export const COOKIE_LIMIT = 4096;

/** Sets a cookie, or deletes it if the value is `null`. */
export function setCookie(ctx: Context, name: string, value: string | null, options: CookieOptions): void {
  const { url } = settingsOf(currentContainer(), appConfig);
  const { maxAge, expires, path, httpOnly = true, sameSite = 'lax', ...others } = options;
  const text = value === null ? null : encodeURIComponent(value);
  const size = name.length + (text?.length ?? 0);
  if (size > COOKIE_LIMIT) {
    throwInvalidCookie(
      name,
      `has ${size} bytes, and browsers keep ${COOKIE_LIMIT}`,
      'Keep the value in the session or a table.',
    );
  }
  // The expiry is computed here because Koa treats a maxAge of 0 as no maxAge.
  const end = typeof maxAge === 'number' ? new Date(maxAge <= 0 ? 0 : Date.now() + maxAge) : expires;
  if (maxAge && typeof maxAge !== 'number')
    throwInvalidCookie(name, 'has a maxAge that is not a number', 'Give milliseconds.');
  if (end && !(end.getUTCFullYear?.() <= 9999)) {
    throwInvalidCookie(
      name,
      'has an end that is not a date',
      'Give maxAge in milliseconds, or expires as a valid Date.',
    );
  }

  // Browsers accept these cookies only with the Secure attribute.
  const mustBeSecure = sameSite === 'none' || /^__(Secure|Host)-/i.test(name);
  const secure = options.secure ?? (mustBeSecure || ctx.secure || /^https:/i.test(url));
  // Behind a proxy that terminates TLS, Koa would refuse to set a secure cookie.
  if (secure) ctx.cookies.secure = true;
  const flags = { httpOnly, sameSite, secure, expires: end, path: pathOf(name, path, basePathOf(url)) };
  ctx.cookies.set(name, text, { signed: false, ...others, ...flags });
}

function pathOf(name: string, given: string | undefined, base: string): string {
  if (given !== undefined) return given === '/' ? given : withBasePath(base, given);
  // Browsers accept a __Host- cookie only if its path is "/".
  return base === '' || /^__Host-/i.test(name) ? '/' : base;
}

function throwInvalidCookie(name: string, problem: string, remedy: string): never {
  throw new PhenomineError('E_INVALID_COOKIE', `The cookie "${name}" ${problem}.`, { remedy });
}
