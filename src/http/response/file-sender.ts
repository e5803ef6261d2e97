import type { Stats } from 'node:fs';
import { open, stat, type FileHandle } from 'node:fs/promises';
import { extname } from 'node:path';
// Installed under its own name, release 2 would hide the types of release 1, which @types/koa needs indirectly.
import { combineRanges, parse as parseRange, type Range } from 'range-parser-2';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { applyConditions, matchesIfRange } from './conditions.js';
import { whenClosed } from './response-close.js';

/** The bit that range-parser sets in its result's code if the header is malformed. */
const MALFORMED = 1;

/** The stats and the bytes come from one descriptor, so they agree even if the file is replaced meanwhile. */
interface OpenFile {
  readonly path: string;
  readonly handle: FileHandle;
  readonly stats: Stats;
}

/** Opens a file until the response closes. Returns undefined unless the path is a regular file. */
export async function openFile(ctx: Context, path: string): Promise<OpenFile | undefined> {
  // stat() comes first, because opening a named pipe would wait for a writer.
  if (!(await stat(path).catch(() => undefined))?.isFile()) return undefined;
  const handle = await open(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!handle) return undefined;
  const stats = handle.stat();
  whenClosed(ctx)
    .then(() => handle.close())
    .catch((error: unknown) => ctx.app.emit('error', error, ctx));
  return { path, handle, stats: await stats };
}

/**
 * Responds with a file, honouring conditional and range requests. It keeps a type or validator that the response
 * already has. The body is a stream that middleware can wrap.
 */
export function sendFile(ctx: Context, { path, handle, stats: { size, mtime } }: OpenFile): void {
  const defaults = {
    ETag: `"${size.toString(36)}-${mtime.getTime().toString(36)}"`,
    // A date in the future would hide the changes made until then.
    'Last-Modified': new Date(Math.min(mtime.getTime(), Date.now())).toUTCString(),
    'Accept-Ranges': 'bytes',
  };
  for (const [name, value] of Object.entries(defaults)) if (!ctx.res.hasHeader(name)) ctx.set(name, value);
  applyConditions(ctx);
  if (ctx.status === 304) return;

  const range = rangeOf(ctx, size);
  if (range) {
    ctx.status = 206;
    ctx.set('Content-Range', `bytes ${range.start}-${range.end}/${size}`);
  }
  if (!ctx.type) ctx.type = extname(path);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  // The descriptor is closed already if the client has left.
  ctx.body = size === 0 || handle.fd === -1 ? Buffer.alloc(0) : handle.createReadStream({ start, end });
  ctx.length = end - start + 1;
}

/**
 * Returns the range to send, or undefined for the whole file. Several ranges or an invalid header get the whole file.
 */
function rangeOf(ctx: Context, size: number): Range | undefined {
  const header = ctx.get('Range');
  const applies = ctx.method === 'GET' && ctx.status === 200 && ctx.response.get('Accept-Ranges') === 'bytes';
  if (!applies || size === 0 || !/^bytes=/i.test(header) || !matchesIfRange(ctx)) return undefined;
  const { code, ranges } = parseRange(size, header);
  if ((code & MALFORMED) !== 0) return undefined;
  if (ranges.length === 0) throw new HttpError(416, undefined, { 'Content-Range': `bytes */${size}` });
  const combined = combineRanges(ranges);
  return combined.length === 1 ? combined[0] : undefined;
}
