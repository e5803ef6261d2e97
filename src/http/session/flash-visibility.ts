import type { Context } from '../core/http-scope.js';

// The values of Sec-Fetch-Dest for a page's subresources. A script's own fetch() has the value `empty`.
const SUBRESOURCE = /^(image|style|script|font|audio|video|track|manifest|\w*worker|\w*worklet)$/;

/** Returns whether the response could show flash data to the user. If not, the data is kept for the next request. */
export function mayShowFlash(ctx: Context): boolean {
  if (ctx.method === 'HEAD' || ctx.method === 'OPTIONS' || ctx.status === 304) return false;
  const isPrefetch = /^prefetch\b/.test(ctx.get('Sec-Purpose') || ctx.get('Purpose'));
  return !isPrefetch && !SUBRESOURCE.test(ctx.get('Sec-Fetch-Dest'));
}
