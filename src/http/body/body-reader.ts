import type { IncomingMessage } from 'node:http';
import { isPlainObject } from '../../support/index.js';
import type { Limits } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { currentHttpScope, type Context } from '../core/http-scope.js';
import { bodyHolder } from './body-holder.js';
import { wasConsumed } from './body-stream.js';
import { Charset, utf8 } from './charset.js';
import { charsetOfForm, parseForm } from './form-parser.js';
import { parseJson } from './json-parser.js';
import { RawBody } from './raw-body.js';
import { RequestUploads } from './uploads/request-uploads.js';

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

/** Returns the body's format, or undefined if it is unsupported or another parser has already read the body. */
export function unreadFormat(ctx: Context): Format | undefined {
  const format = bodyFormat(ctx.req);
  if (format === undefined || wasConsumed(ctx.req)) return undefined;
  const { body } = bodyHolder(ctx);
  if (format !== 'multipart') return body === undefined ? format : undefined;
  // Other JSON and form parsers set the body to {} when they skip a multipart body.
  const wasSkipped = body === undefined || (isPlainObject(body) && Object.keys(body).length === 0);
  return wasSkipped && !ctx.req.readableFlowing && hasBody(ctx.req) ? format : undefined;
}

/** Parses a JSON, form or multipart body, once. Other bodies stay in the stream for the action. */
export function readBody(ctx: Context, limits: Limits): Promise<void> {
  const request = ctx.request as { [READING]?: Promise<void> };
  request[READING] ??= parse(ctx, limits);
  return request[READING];
}

async function parse(ctx: Context, limits: Limits): Promise<void> {
  const format = unreadFormat(ctx);
  if (format === undefined) return;
  if (format === 'multipart') return RequestUploads.of(currentHttpScope()).read(limits);

  const declared = /;\s*charset\s*=\s*"?([^";\s]*)/i.exec(ctx.req.headers['content-type']!)?.[1] ?? '';
  const { charset, bytes } = Charset.of(await RawBody.of(ctx, limits.body).content(), declared);
  if (!charset?.isUtf16 && (bytes[0] === 0 || bytes[1] === 0))
    throw new HttpError(400, 'The body looks like UTF-16 without a byte-order mark. Send UTF-8.');
  const holder = bodyHolder(ctx);
  if (format === 'json') {
    holder.rawBody = (charset ?? utf8).decode(bytes);
    holder.body = parseJson(holder.rawBody, limits);
    return;
  }
  const text = trimmed(charset?.isUtf16 ? Buffer.from(charset.decode(bytes)) : bytes);
  const fieldCharset = charset?.isUtf16 ? utf8 : (charset ?? charsetOfForm(text));
  holder.rawBody = (charset ?? fieldCharset).decode(bytes);
  holder.body = parseForm(text, fieldCharset, limits, 413);
}

/**
 * Removes the blank lines that a form sent from a file may have around it. Values lose nothing, because their white
 * space is always encoded.
 */
function trimmed(form: Buffer): string {
  const isContent = (byte: number): boolean => byte !== 32 && byte !== 9 && byte !== 13 && byte !== 10;
  return form.toString('latin1', form.findIndex(isContent), form.findLastIndex(isContent) + 1);
}
