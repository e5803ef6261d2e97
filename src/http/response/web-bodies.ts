// Converts the web platform's bodies (Blob, ReadableStream and Response) to Node streams.
import { Readable } from 'node:stream';
import type { Context } from '../core/http-scope.js';
import { storedBody } from '../core/koa-internals.js';
import { webClassOf } from './body.js';
import { failsToDecode, lacksSignature } from './encoding-detection.js';
import { addHeader, weakenEtag } from './headers.js';

// These headers describe the connection to the upstream server (RFC 9110, section 7.6.1), or its address.
const NOT_RELAYED = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|alt-svc)$/;
// These headers describe the bytes before fetch decoded them.
const ENCODING_HEADERS = ['Content-Encoding', 'Content-Length', 'Content-Digest', 'Repr-Digest', 'Accept-Ranges'];
const DECODED_BY_FETCH = /^((x-)?gzip|deflate|br|zstd)( *, *((x-)?gzip|deflate|br|zstd))*$/i;

/** The bodies that may have come from fetch. */
const webStreams = new WeakSet<object>();

export function setWebBody(ctx: Context, body: Blob | ReadableStream | Response): void {
  const kind = webClassOf(body);
  if (kind === 'ReadableStream') ctx.body = fromWeb(body as ReadableStream);
  else if (kind === 'Response') relay(ctx, body as Response);
  else setBlob(ctx, body as Blob);
}

function fromWeb(body: ReadableStream): Readable {
  const stream = Readable.fromWeb(body);
  webStreams.add(stream);
  return stream;
}

function setBlob(ctx: Context, blob: Blob): void {
  if (!ctx.type && blob.type) ctx.type = blob.type;
  ctx.body = Readable.fromWeb(blob.stream());
  ctx.length = blob.size;
}

function relay(ctx: Context, { status, headers, body, url }: Response): void {
  ctx.body = body ? fromWeb(body) : Readable.from([]);
  ctx.status = status;
  const hopByHop = (headers.get('Connection') ?? '').toLowerCase().split(/ *, */);
  for (const [name, value] of headers) {
    if (!NOT_RELAYED.test(name) && !hopByHop.includes(name)) addHeader(ctx, name, value);
  }
  if (url !== '' && DECODED_BY_FETCH.test(headers.get('Content-Encoding') ?? '')) dropEncoding(ctx);
  if (!body && ctx.method !== 'HEAD') ctx.remove('Content-Length');
}

/**
 * Removes the encoding headers if the first chunk shows that the body is not encoded. That happens when the headers of
 * a fetch response are copied to go with its decoded body, as in `new Response(upstream.body, upstream)`.
 */
export function correctContentEncoding(ctx: Context, firstChunk: unknown): void {
  // The last coding is the outermost.
  const coding = /[^\s,]+$/.exec(String(ctx.res.getHeader('Content-Encoding') ?? ''))?.[0].toLowerCase();
  if (!coding || ctx.status === 206 || !(firstChunk instanceof Uint8Array) || firstChunk.length === 0) return;
  const isWebStream = webStreams.has(storedBody(ctx.response) as object);
  if (lacksSignature(coding, firstChunk) || (isWebStream && failsToDecode(coding, firstChunk))) dropEncoding(ctx);
}

function dropEncoding(ctx: Context): void {
  for (const name of ENCODING_HEADERS) ctx.remove(name);
  weakenEtag(ctx);
}
