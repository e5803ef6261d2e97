import type { Context } from '../core/http-scope.js';
import { storeJsonBody, storedBody } from '../core/koa-internals.js';
import { assertSerialisable } from './json-values.js';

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
  if (!isJsonBody(data)) ctx.body = stringify(data ?? null);
  else if (storedBody(ctx.response) === undefined) storeJsonBody(ctx.response, data);
  else ctx.body = data;
}

/** Whether a body is sent as JSON. */
export function isJsonBody(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return false;
  if (Array.isArray(body) || Object.getPrototypeOf(body) === Object.prototype) return true;
  return !(body instanceof Uint8Array || isPipeable(body) || webClassOf(body));
}

export function isPipeable(body: object): body is NodeJS.ReadableStream {
  const { pipe, on } = body as { pipe?: unknown; on?: unknown };
  return typeof pipe === 'function' && typeof on === 'function';
}

/** By tag: touching the global classes would load fetch. */
export function webClassOf(body: object): string | undefined {
  const tag = (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return tag !== undefined && /^(Blob|File|ReadableStream|Response)$/.test(tag) ? tag : undefined;
}

/** Done before sending, so that the error handler can still answer for data that JSON cannot hold. */
export function serialiseBody(ctx: Context): void {
  const body = storedBody(ctx.response);
  if (isJsonBody(body)) ctx.body = stringify(body);
}

/** As JSON, with each bigint as text. */
export function stringify(data: unknown): string {
  const json = withBigints(data);
  // Whatever JSON has no form for becomes {}, and searching the text costs far less than searching the data.
  if (json?.includes('{}')) assertSerialisable(data);
  return json;
}

function withBigints(data: unknown): string {
  try {
    return JSON.stringify(data);
  } catch {
    return JSON.stringify(data, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  }
}
