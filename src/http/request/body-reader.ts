import type { IncomingMessage } from 'node:http';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import type { Limits } from '../http-section.js';
import { Charset, utf8 } from './charset.js';
import { parseForm } from './form-parser.js';
import { parseJson } from './json-parser.js';

/** Koa's body parsers all keep the body here, so whichever runs first is respected by the others. */
export function bodyHolder(ctx: Context): { body?: unknown; rawBody?: string } {
  return ctx.request as { body?: unknown };
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || (headers['content-length'] ?? '0') !== '0';
}

export function bodyFormat({ headers }: IncomingMessage): 'json' | 'form' | undefined {
  const type = headers['content-type'] ?? '';
  if (/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(type)) return 'json';
  return /^application\/x-www-form-urlencoded\s*(;|$)/i.test(type) ? 'form' : undefined;
}

/** Parses a JSON or form body, unless that is done already. Other bodies stay in the stream for the action. */
export async function readBody(ctx: Context, limits: Limits): Promise<void> {
  const holder = bodyHolder(ctx);
  const format = bodyFormat(ctx.req);
  if (holder.body !== undefined || format === undefined || ctx.req.readableEnded) return;
  const encoding = ctx.req.headers['content-encoding'] ?? 'identity';
  if (encoding.toLowerCase() !== 'identity')
    throw new HttpError(415, `The content encoding "${encoding}" is not supported.`);

  const declared = /;\s*charset\s*=\s*"?([^";\s]*)/i.exec(ctx.req.headers['content-type']!)?.[1] ?? '';
  const { charset, bytes } = Charset.of(await readBytes(ctx.req, limits.body), declared);
  holder.rawBody = charset.decode(bytes);
  if (format === 'json') {
    holder.body = parseJson(holder.rawBody, limits);
    return;
  }
  // A form sent from a file ends in a line break; one inside a value is always percent-encoded.
  const text = (charset.isUtf16 ? Buffer.from(holder.rawBody) : bytes).toString('latin1').replace(/\r?\n$/, '');
  holder.body = parseForm(text, (charset.isUtf16 ? utf8 : charset).decode, limits, 413);
}

function readBytes(request: IncomingMessage, limit: number): Promise<Buffer> {
  const tooLarge = (): HttpError => new HttpError(413, `The body is larger than ${limit} bytes (http.limits.body).`);
  const cutShort = (): HttpError => new HttpError(400, 'The client stopped before the end of the body.');
  if (Number(request.headers['content-length']) > limit) return Promise.reject(tooLarge());
  if (request.destroyed) return Promise.reject(cutShort());

  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= limit) return void chunks.push(chunk);
      // The rest is thrown away as it comes, so that the client gets to read the answer.
      request.off('data', take).resume();
      chunks.length = 0;
      reject(tooLarge());
    };
    request
      .on('data', take)
      .on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)))
      .on('error', () => reject(cutShort()));
  });
}
