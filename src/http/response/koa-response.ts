// Extends Koa's `ctx.response`, so that the framework's handling of bodies also applies to middleware and to actions
// that use the context.
import { Readable, Stream } from 'node:stream';
import type Koa from 'koa';
import type { Context } from '../core/http-scope.js';
import { storedBody } from '../core/koa-internals.js';
import { BodyStreams } from './body-streams.js';
import { isPipeable, isJsonBody, stringify } from './body.js';
import { isEventStream, markEventStream } from './event-stream.js';
import { isPlainJson } from './json-values.js';
import { setWebBody } from './web-bodies.js';

const CHECKED_BODY = Symbol('checked body');
type KoaResponse = Koa.Response & { [CHECKED_BODY]?: { readonly data: object; readonly exposed: object } | undefined };

export function extendResponse(koa: Koa): void {
  const koaResponse = Object.getPrototypeOf(koa.response) as Koa.Response;
  const { set: setBody } = Object.getOwnPropertyDescriptor(koaResponse, 'body') as { set: (body: unknown) => void };

  Object.defineProperty(koa.response, 'body', {
    configurable: true,
    get(this: KoaResponse): unknown {
      const body = storedBody(this);
      // This is in the getter because the type may be set after the body, and a compressor reads the body first.
      if (body instanceof Stream && isEventStream(this.res)) markEventStream(this.res);
      if (!isJsonBody(body)) return body;
      const data = body as object;
      if (this[CHECKED_BODY]?.data !== data)
        this[CHECKED_BODY] = { data, exposed: isPlainJson(data) ? data : withToJson(data) };
      return this[CHECKED_BODY].exposed;
    },
    set(this: KoaResponse, body: unknown): void {
      const ctx = this.ctx as Context;
      if (needsConversion(body)) {
        setAsNodeBody(ctx, body);
        return;
      }
      if (body instanceof Stream) BodyStreams.of(ctx).use(body as Readable);
      else BodyStreams.existing(ctx)?.clearBodies();
      setBody.call(this, body);
    },
  });

  koa.response.attachment = function (name, options) {
    // Koa adds the name in UTF-8 if the fallback differs from it. Koa's default fallback is Latin-1, which Node and
    // browsers garble.
    const fallback = name
      ?.normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .replace(/[^ -~]|["%\\/]/gu, '_');
    koaResponse.attachment.call(this, name?.replace(/\p{Surrogate}/gu, '\uFFFD') || undefined, {
      fallback,
      ...options,
    });
  };
}

/**
 * Makes the next read of `ctx.body` check the JSON data again. Checking on every read would make a loop over the data
 * quadratic.
 */
export function invalidateBodyCheck(response: KoaResponse): void {
  if (response[CHECKED_BODY]) response[CHECKED_BODY] = undefined;
}

/** Koa middleware recognises strings, buffers and Node streams, and would mistake any other body for JSON data. */
function needsConversion(body: unknown): body is object {
  if (typeof body !== 'object' || body === null) return false;
  return !isJsonBody(body) && !Buffer.isBuffer(body) && !(body instanceof Stream);
}

function setAsNodeBody(ctx: Context, body: object): void {
  if (body instanceof Uint8Array) {
    ctx.body = Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  } else if (isPipeable(body)) {
    BodyStreams.of(ctx).watch(body as Readable);
    ctx.body = new Readable({ objectMode: true, highWaterMark: 1 }).wrap(body);
  } else setWebBody(ctx, body as Blob | ReadableStream | Response);
}

/** Wraps data in a proxy, so that a middleware's own `JSON.stringify()` returns or throws what `stringify()` would. */
function withToJson(data: object): object {
  return new Proxy(data, {
    get(_, key) {
      if (key === 'toJSON') return () => JSON.parse(stringify(data)) as unknown;
      const member: unknown = Reflect.get(data, key);
      // The methods of a Map, or of a class with private fields, do not work on a proxy.
      return typeof member === 'function' && key !== 'constructor' ? (member.bind(data) as unknown) : member;
    },
  });
}
