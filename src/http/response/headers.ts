import type { Context } from '../core/http-scope.js';

/** Sets a header. It appends to `Set-Cookie` and `Vary`, because middleware and the session also write those. */
export function addHeader(ctx: Context, name: string, value: string | string[]): void {
  const key = name.toLowerCase();
  if (key === 'set-cookie') ctx.append(name, value);
  else if (key === 'vary') ctx.vary(String(value));
  else ctx.set(name, value);
}

/** Makes the ETag weak, for a body whose bytes are no longer those that the ETag was computed for. */
export function weakenEtag(ctx: Context): void {
  const etag = ctx.res.getHeader('ETag');
  if (typeof etag === 'string' && etag.startsWith('"')) ctx.set('ETag', `W/${etag}`);
}
