import type { IncomingMessage } from 'node:http';
import { isPlainObject } from '../../support/index.js';
import { HttpError } from '../http-error.js';
import { currentHttpScope, type Context } from '../http-scope.js';
import type { Limits } from '../http-section.js';
import { RequestUploads } from '../uploads/request-uploads.js';
import { bodyHolder, bodyTooLarge, cutShort } from './body-stream.js';
import { Charset, utf8 } from './charset.js';
import { parseForm } from './form-parser.js';
import { parseJson } from './json-parser.js';

export { bodyHolder };

type Format = 'json' | 'form' | 'multipart';

const READING = Symbol('reading');

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || (headers['content-length'] ?? '0') !== '0';
}

export function bodyFormat({ headers }: IncomingMessage): Format | undefined {
  const type = headers['content-type'] ?? '';
  if (/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(type)) return 'json';
  if (/^application\/x-www-form-urlencoded\s*(;|$)/i.test(type)) return 'form';
  return /^multipart\/form-data\s*(;|$)/i.test(type) ? 'multipart' : undefined;
}

/** The format of a body that is ours to parse and that no parser has had. Refuses one that is compressed. */
export function unreadFormat(ctx: Context): Format | undefined {
  const format = bodyFormat(ctx.req);
  if (format === undefined || ctx.req.readableEnded) return undefined;
  const { body } = bodyHolder(ctx);
  if (format === 'multipart') {
    // Parsers of JSON and forms leave {} for a body that they pass over.
    const passedOver = body === undefined || (isPlainObject(body) && Object.keys(body).length === 0);
    if (!passedOver || ctx.req.readableFlowing || !hasBody(ctx.req)) return undefined;
  } else if (body !== undefined) return undefined;
  const encoding = ctx.req.headers['content-encoding'] ?? 'identity';
  if (encoding.toLowerCase() === 'identity') return format;
  throw new HttpError(415, `The content encoding "${encoding}" is not supported.`);
}

/** Parses a JSON, form or multipart body, once. Other bodies stay in the stream for the action. */
export function readBody(ctx: Context, limits: Limits): Promise<void> {
  return ((ctx.request as { [READING]?: Promise<void> })[READING] ??= parseBody(ctx, limits));
}

async function parseBody(ctx: Context, limits: Limits): Promise<void> {
  const format = unreadFormat(ctx);
  if (format === undefined) return;
  if (format === 'multipart') return RequestUploads.of(currentHttpScope()).read(limits);

  const holder = bodyHolder(ctx);
  const declared = /;\s*charset\s*=\s*"?([^";\s]*)/i.exec(ctx.req.headers['content-type']!)?.[1] ?? '';
  const { charset, bytes } = Charset.of(await readBytes(ctx, limits.body), declared);
  if (!charset.isUtf16 && (bytes[0] === 0 || bytes[1] === 0))
    throw new HttpError(400, 'The body looks like UTF-16 without a byte-order mark. Send UTF-8.');
  holder.rawBody = charset.decode(bytes);
  if (format === 'json') {
    holder.body = parseJson(holder.rawBody, limits);
    return;
  }
  // A form sent from a file may have blank lines around it. White space inside a value is always encoded.
  const text = (charset.isUtf16 ? Buffer.from(holder.rawBody) : bytes)
    .toString('latin1')
    .replace(/^[ \t\r\n]+|(?<![ \t\r\n])[ \t\r\n]+$/g, '');
  holder.body = parseForm(text, (charset.isUtf16 ? utf8 : charset).decode, limits, 413);
}

function readBytes(ctx: Context, limit: number): Promise<Buffer> {
  const { req: request } = ctx;
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const refuse = (): void => {
      request.off('data', take).pause();
      chunks.length = 0;
      reject(bodyTooLarge(limit));
    };
    const take = (chunk: Buffer): void => {
      size += chunk.length;
      if (size > limit) refuse();
      else chunks.push(chunk);
    };
    if (Number(request.headers['content-length']) > limit) return refuse();
    if (request.destroyed) return reject(cutShort());
    request
      .on('data', take)
      .on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)))
      .on('error', () => reject(cutShort()));
  });
}
