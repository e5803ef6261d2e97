import type { IncomingMessage } from 'node:http';
import type * as Zlib from 'node:zlib';
import { HttpError } from '../core/http-error.js';
import { bodyTooLarge } from './body-stream.js';

const METHODS = { gzip: 'gunzip', 'x-gzip': 'gunzip', deflate: 'inflate', br: 'brotliDecompress' } as const;
/** Each costs as much as a whole body. */
const MAX_CODINGS = 2;

type Coding = keyof typeof METHODS;

/** What zlib calls back with, given the option `info`. */
interface Inflated {
  readonly buffer: Buffer;
  readonly engine: Zlib.Zlib;
}

/** The content codings of a body, in the order in which to undo them. Refuses those that are not supported. */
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

/** Stops as soon as the result would be larger than `limit`. */
export async function decompress(sent: Buffer, codings: readonly Coding[], limit: number): Promise<Buffer> {
  const [zlib, { constants }] = await Promise.all([import('node:zlib'), import('node:buffer')]);
  const options = { info: true, maxOutputLength: Math.min(Math.ceil(limit), constants.MAX_LENGTH) };
  let bytes = sent;
  for (const coding of sent.length === 0 ? [] : codings) {
    // Some clients leave out the zlib header that "deflate" stands for (RFC 9110, 8.4.1.2).
    const method = coding === 'deflate' && !hasZlibHeader(bytes) ? 'inflateRaw' : METHODS[coding];
    const decode: typeof zlib.gunzip = zlib[method];
    const outcome = await new Promise<Inflated | NodeJS.ErrnoException>((resolve) =>
      decode(bytes, options, (error, result) => resolve(error ?? (result as unknown as Inflated))),
    );
    if ('code' in outcome && outcome.code === 'ERR_BUFFER_TOO_LARGE')
      throw bodyTooLarge(limit, 'The decompressed body');
    // zlib passes over whatever follows the compressed data.
    if (!('engine' in outcome) || outcome.engine.bytesWritten < bytes.length)
      throw new HttpError(400, `The body is not valid ${coding}, which Content-Encoding says that it is.`);
    bytes = outcome.buffer;
  }
  return bytes;
}

function hasZlibHeader(bytes: Buffer): boolean {
  return bytes.length >= 2 && (bytes[0]! & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0;
}
