import { createReadStream, type Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import parseRange from 'range-parser';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import { hasExplicitStatus } from '../koa-internals.js';
import { applyConditions, mayResume } from './conditions.js';

/** Nothing unless the path is a regular file. */
export async function fileStats(file: string): Promise<Stats | undefined> {
  const stats = await stat(file).catch(() => undefined);
  return stats?.isFile() ? stats : undefined;
}

/**
 * Answers with a file, honouring conditional and range requests. A status, type or validator that the response has
 * already is kept. The body is a stream that middleware can wrap.
 */
export function sendFile(ctx: Context, file: string, { size, mtime }: Stats): void {
  if (!hasExplicitStatus(ctx.response)) ctx.status = 200;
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
  if (!ctx.type) ctx.type = extname(file);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  ctx.body = size === 0 ? Buffer.alloc(0) : createReadStream(file, { start, end });
  ctx.length = end - start + 1;
}

/** Nothing if the whole file is to be sent, as it also is for several ranges and for a header that is not valid. */
function rangeOf(ctx: Context, size: number): parseRange.Range | undefined {
  const header = ctx.get('Range');
  const applies = ctx.method === 'GET' && ctx.status === 200 && ctx.response.get('Accept-Ranges') === 'bytes';
  if (!applies || size === 0 || !/^bytes=/i.test(header) || !mayResume(ctx)) return undefined;
  // The parser refuses a suffix that is longer than the file, which stands for the whole of it.
  const clamped = header.replace(/([=,][ \t]*-)(\d+)/g, (_, start: string, length: string) => {
    return start + Math.min(Number(length), size);
  });
  const ranges = parseRange(size, clamped, { combine: true });
  if (ranges === -1) throw new HttpError(416, undefined, { 'Content-Range': `bytes */${size}` });
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}
