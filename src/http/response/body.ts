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

/** Sets a JSON body. An object stays an object so that middleware can change it, until `serialiseBody()` runs. */
export function setJson(ctx: Context, data: unknown, type: string = JSON_TYPE): void {
  ctx.res.setHeader('Content-Type', type);
  if (!isJsonBody(data)) ctx.body = stringify(data ?? null);
  else if (storedBody(ctx.response) === undefined) storeJsonBody(ctx.response, data);
  else ctx.body = data;
}

/** Returns whether a body is an object or array to be sent as JSON, as opposed to bytes or a stream. */
export function isJsonBody(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return false;
  if (Array.isArray(body) || Object.getPrototypeOf(body) === Object.prototype) return true;
  return !(body instanceof Uint8Array || isPipeable(body) || webClassOf(body));
}

export function isPipeable(body: object): body is NodeJS.ReadableStream {
  const { pipe, on } = body as { pipe?: unknown; on?: unknown };
  return typeof pipe === 'function' && typeof on === 'function';
}

/**
 * Returns the class name of a web platform body. It reads the tag, because using the global classes would load fetch.
 */
export function webClassOf(body: object): string | undefined {
  const tag = (body as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return tag !== undefined && /^(Blob|File|ReadableStream|Response)$/.test(tag) ? tag : undefined;
}

/** Serialises a JSON body. It runs before sending, so that data that JSON cannot hold still gets an error response. */
export function serialiseBody(ctx: Context): void {
  const body = storedBody(ctx.response);
  if (isJsonBody(body)) ctx.body = stringify(body);
}

/** Serialises data as JSON, with each bigint as a string. Throws if a value's content would be lost. */
export function stringify(data: unknown): string {
  const json = withBigints(data);
  // A value that JSON cannot represent, such as a Map, becomes {}. Searching the text is far cheaper than searching the
  // data.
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
