import { PhenomineError } from '../../support/index.js';
import type { Context } from '../http-scope.js';

export const TEXT = 'text/plain; charset=utf-8';
export const HTML = 'text/html; charset=utf-8';
export const JSON_TYPE = 'application/json; charset=utf-8';

export function setText(ctx: Context, type: string, text: string): void {
  ctx.res.setHeader('Content-Type', type);
  ctx.body = text;
}

/** An object stays an object until middleware has seen it; see `serialiseBody`. */
export function setJson(ctx: Context, data: unknown, type: string = JSON_TYPE): void {
  ctx.res.setHeader('Content-Type', type);
  if (!isStructure(data)) ctx.body = stringify(data ?? null);
  else if (ctx.response.body !== undefined) ctx.body = data;
  else {
    // What Koa's setter comes to, without its search for other kinds of body, which is slow and loads fetch.
    const response = ctx.response as Context['response'] & { _explicitStatus?: boolean; _body?: unknown };
    if (!response._explicitStatus) response.status = 200;
    response.remove('Content-Length');
    response._body = data;
  }
}

/** Whether Koa would send a body as JSON. */
export function isStructure(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return false;
  if (Array.isArray(body) || Object.getPrototypeOf(body) === Object.prototype) return true;
  const passesThrough =
    body instanceof Uint8Array ||
    typeof (body as { pipe?: unknown }).pipe === 'function' ||
    // By tag: touching the global classes would load fetch.
    /^(Blob|File|ReadableStream|Response)$/.test((body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? '');
  return !passesThrough;
}

/** Koa would do this too, but beyond the reach of the error handler, and not for a bigint. */
export function serialiseBody(ctx: Context): void {
  if (isStructure(ctx.body)) ctx.body = stringify(ctx.body);
}

/** As JSON, with each bigint as text. */
export function stringify(data: unknown): string {
  const json = withBigints(data);
  if (json === '{}' && isCollection(data as object)) {
    throw new PhenomineError('E_INVALID_RESULT', 'A Map, Set or iterator would be sent as {}, without its items.', {
      remedy: 'Give an array or a plain object: [...set], Object.fromEntries(map), or get() in place of stream().',
    });
  }
  return json;
}

function isCollection(data: object): boolean {
  return (Symbol.iterator in data || Symbol.asyncIterator in data) && !('toJSON' in data);
}

function withBigints(data: unknown): string {
  try {
    return JSON.stringify(data);
  } catch {
    return JSON.stringify(data, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  }
}
