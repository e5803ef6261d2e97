// Detects from the first bytes of a body whether it is really compressed as its Content-Encoding says.
import { createRequire } from 'node:module';
import type * as Zlib from 'node:zlib';

// The patterns match the first bytes in hexadecimal. zstd may start with a skippable frame.
const SIGNATURES = new Map([
  ['gzip', /^1f/],
  ['x-gzip', /^1f/],
  ['zstd', /^(28|5.2a4d18)/],
]);
// Some servers send deflate without its zlib wrapper.
const DECODERS = new Map<string, readonly Decoder[]>([
  ['br', ['brotliDecompressSync']],
  ['deflate', ['inflateSync', 'inflateRawSync']],
]);
const SAMPLE_SIZE = 1024;
const NOT_TEXT = /[^\P{Cc}\t\n\r]|\uFFFD/u;

type Decoder = 'brotliDecompressSync' | 'inflateSync' | 'inflateRawSync';

const require = createRequire(import.meta.url);

export function lacksSignature(coding: string, start: Uint8Array): boolean {
  return SIGNATURES.get(coding)?.test(Buffer.from(start.subarray(0, 4)).toString('hex')) === false;
}

/** Tries to decode the start of a body, for the codings that have no signature. Returns true if that fails. */
export function failsToDecode(coding: string, start: Uint8Array): boolean {
  const sample = Buffer.from(start.subarray(0, SAMPLE_SIZE));
  return DECODERS.get(coding)?.some((decoder) => decodes(decoder, sample)) === false;
}

function decodes(decoder: Decoder, sample: Buffer): boolean {
  const zlib = require('node:zlib') as typeof Zlib;
  const { BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  const finishFlush = decoder === 'brotliDecompressSync' ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH;
  // Short text such as [] could be the start of compressed data, so a sample that looks like text must decode as a
  // complete stream.
  const allowance = NOT_TEXT.test(sample.toString()) ? { finishFlush } : {};
  try {
    const result: unknown = zlib[decoder](sample, { ...allowance, info: true, maxOutputLength: SAMPLE_SIZE });
    return (result as { engine: Zlib.Zlib }).engine.bytesWritten === sample.length;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
  }
}
