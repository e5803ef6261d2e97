// The bodies of the web platform, as Node's streams.
import { Readable } from 'node:stream';
import type { Context } from '../http-scope.js';
import { webClassOf } from './body.js';
import { addHeader, weakenEtag } from './headers.js';

// These are about the connection to the upstream server (RFC 9110, section 7.6.1), or about its address.
const NOT_RELAYED = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|alt-svc)$/;
// These describe the bytes before fetch decoded them.
const OF_ENCODED_BYTES = ['Content-Encoding', 'Content-Length', 'Content-Digest', 'Repr-Digest', 'Accept-Ranges'];
const DECODED_BY_FETCH = /^((x-)?gzip|deflate|br)( *, *((x-)?gzip|deflate|br))*$/i;
// How encoded bytes start, in hex. zstd may start with a skippable frame.
const STARTS = new Map([
  ['gzip', /^1f/],
  ['zstd', /^(28|5.2a4d18)/],
]);

export function setWebBody(ctx: Context, body: Blob | ReadableStream | Response): void {
  const kind = webClassOf(body);
  if (kind === 'ReadableStream') ctx.body = Readable.fromWeb(body as ReadableStream);
  else if (kind === 'Response') relay(ctx, body as Response);
  else setBlob(ctx, body as Blob);
}

function setBlob(ctx: Context, blob: Blob): void {
  if (!ctx.type && blob.type) ctx.type = blob.type;
  ctx.body = Readable.fromWeb(blob.stream());
  ctx.length = blob.size;
}

function relay(ctx: Context, { status, headers, body, url }: Response): void {
  ctx.body = body ? Readable.fromWeb(body) : Readable.from([]);
  ctx.status = status;
  const ofConnection = (headers.get('Connection') ?? '').toLowerCase().split(/ *, */);
  for (const [name, value] of headers) {
    if (!NOT_RELAYED.test(name) && !ofConnection.includes(name)) addHeader(ctx, name, value);
  }
  if (url !== '' && DECODED_BY_FETCH.test(headers.get('Content-Encoding') ?? '')) dropEncoding(ctx);
  if (!body && ctx.method !== 'HEAD') ctx.remove('Content-Length');
}

/**
 * Corrects headers that were copied from a fetch Response to go with its decoded body, as by
 * `new Response(upstream.body, upstream)`. It is also how zstd is told, which only some versions of Node decode.
 */
export function checkEncoding(ctx: Context, firstChunk: unknown): void {
  const expected = STARTS.get(String(ctx.res.getHeader('Content-Encoding')));
  if (expected === undefined || ctx.status === 206 || !(firstChunk instanceof Uint8Array)) return;
  const start = Buffer.from(firstChunk.subarray(0, 4)).toString('hex');
  if (start !== '' && !expected.test(start)) dropEncoding(ctx);
}

function dropEncoding(ctx: Context): void {
  for (const name of OF_ENCODED_BYTES) ctx.remove(name);
  weakenEtag(ctx);
}
