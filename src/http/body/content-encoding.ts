import type { IncomingMessage } from 'node:http';
import type * as Zlib from 'node:zlib';
import { HttpError } from '../core/http-error.js';
import { bodyTooLarge } from './body-stream.js';

const METHODS = { gzip: 'gunzip', 'x-gzip': 'gunzip', deflate: 'inflate', br: 'brotliDecompress' } as const;
/** The number of codings is limited, because decoding each one costs as much as a whole body. */
const MAX_CODINGS = 2;

type Coding = keyof typeof METHODS;

/** The result that zlib passes to its callback when the `info` option is set. */
interface Inflated {
  readonly buffer: Buffer;
  readonly engine: Zlib.Zlib;
}

/** Returns the body's content codings in the order in which to decode them. Throws 415 if they are unsupported. */
export function codingsOf({ headers }: IncomingMessage): Coding[] {
  const header = headers['content-encoding'];
  if (header === undefined) return [];
  const codings = (header.toLowerCase().match(/[^,\s]+/g) ?? []).filter((coding) => coding !== 'identity');
  if (codings.length <= MAX_CODINGS && codings.every((coding) => Object.hasOwn(METHODS, coding)))
    return codings.reverse() as Coding[];
  throw new HttpError(415, `The content encoding "${header}" is not supported. Use gzip, deflate, br or none.`, {
    'Accept-Encoding': 'gzip, deflate, br',
  });
}

/** Decompresses a body. Throws 413 as soon as the result would be larger than `limit`. */
export async function decompress(sent: Buffer, codings: readonly Coding[], limit: number): Promise<Buffer> {
  const [zlib, { constants }] = await Promise.all([import('node:zlib'), import('node:buffer')]);
  const options = { info: true, maxOutputLength: Math.min(Math.ceil(limit), constants.MAX_LENGTH) };
  let bytes = sent;
  for (const coding of sent.length === 0 ? [] : codings) {
    // Some clients leave out the zlib header that "deflate" requires (RFC 9110, 8.4.1.2).
    const method = coding === 'deflate' && !hasZlibHeader(bytes) ? 'inflateRaw' : METHODS[coding];
    const decode: typeof zlib.gunzip = zlib[method];
    const outcome = await new Promise<Inflated | NodeJS.ErrnoException>((resolve) =>
      decode(bytes, options, (error, result) => resolve(error ?? (result as unknown as Inflated))),
    );
    if ('code' in outcome && outcome.code === 'ERR_BUFFER_TOO_LARGE')
      throw bodyTooLarge(limit, 'The decompressed body');
    // zlib ignores any bytes after the compressed data, so check that it consumed the whole input.
    if (!('engine' in outcome) || outcome.engine.bytesWritten < bytes.length)
      throw new HttpError(400, `The body is not valid ${coding}, which Content-Encoding says that it is.`);
    bytes = outcome.buffer;
  }
  return bytes;
}

function hasZlibHeader(bytes: Buffer): boolean {
  return bytes.length >= 2 && (bytes[0]! & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0;
}
