import type { Context } from '../core/http-scope.js';

/** Replaces a header, except for those to which middleware and the session contribute. */
export function addHeader(ctx: Context, name: string, value: string | string[]): void {
  const key = name.toLowerCase();
  if (key === 'set-cookie') ctx.append(name, value);
  else if (key === 'vary') ctx.vary(String(value));
  else ctx.set(name, value);
}

/** For a body whose bytes are no longer those that its ETag stands for. */
export function weakenEtag(ctx: Context): void {
  const etag = ctx.res.getHeader('ETag');
  if (typeof etag === 'string' && etag.startsWith('"')) ctx.set('ETag', `W/${etag}`);
}
