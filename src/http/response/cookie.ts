import { appSection, settingsOf } from '../../config/index.js';
import { currentContainer } from '../../container/index.js';
import type { Context } from '../http-scope.js';

export interface CookieOptions {
  /** In milliseconds, as in Koa. Without it or `expires`, the cookie ends with the browser's session. */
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

/** `null` deletes the cookie. */
export function setCookie(ctx: Context, name: string, value: string | null, options: CookieOptions): void {
  const secure = options.secure ?? (ctx.secure || settingsOf(currentContainer(), appSection).url.startsWith('https:'));
  // Behind a proxy that ends TLS, Koa would refuse a secure cookie.
  if (secure) ctx.cookies.secure = true;
  ctx.cookies.set(name, value === null ? null : encodeURIComponent(value), {
    sameSite: 'lax',
    signed: false,
    ...options,
    secure,
  });
}
