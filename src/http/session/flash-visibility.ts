import type { Context } from '../core/http-scope.js';

// What a browser fetches for a page, by Sec-Fetch-Dest. A script's own fetch() is `empty`.
const SUBRESOURCE = /^(image|style|script|font|audio|video|track|manifest|\w*worker|\w*worklet)$/;

/** Whether the response could put flash data before the visitor. One that cannot leaves it for the next. */
export function mayShowFlash(ctx: Context): boolean {
  if (ctx.method === 'HEAD' || ctx.method === 'OPTIONS' || ctx.status === 304) return false;
  const isPrefetch = /^prefetch\b/.test(ctx.get('Sec-Purpose') || ctx.get('Purpose'));
  return !isPrefetch && !SUBRESOURCE.test(ctx.get('Sec-Fetch-Dest'));
}
