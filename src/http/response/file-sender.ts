import { createReadStream, type Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import parseRange from 'range-parser';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';

/** Nothing unless the path is a regular file. */
export async function fileStats(file: string): Promise<Stats | undefined> {
  const stats = await stat(file).catch(() => undefined);
  return stats?.isFile() ? stats : undefined;
}

/** Answers with a file, honouring conditional and range requests. The body is a stream that middleware can wrap. */
export function sendFile(ctx: Context, file: string, { size, mtime }: Stats): void {
  const etag = `"${size.toString(36)}-${mtime.getTime().toString(36)}"`;
  ctx.status = 200;
  ctx.set({ ETag: etag, 'Last-Modified': mtime.toUTCString(), 'Accept-Ranges': 'bytes' });
  if (ctx.fresh) {
    ctx.status = 304;
    return;
  }

  const unchanged = ['', etag, mtime.toUTCString()].includes(ctx.get('If-Range'));
  const header = ctx.get('Range');
  const ranges =
    ctx.method === 'GET' && unchanged && header.startsWith('bytes=') ? parseRange(size, header, { combine: true }) : -2;
  if (ranges === -1) throw new HttpError(416, undefined, { 'Content-Range': `bytes */${size}` });
  const range = ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
  if (range) {
    ctx.status = 206;
    ctx.set('Content-Range', `bytes ${range.start}-${range.end}/${size}`);
  }

  if (!ctx.type) ctx.type = extname(file);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  ctx.body = size === 0 ? Buffer.alloc(0) : createReadStream(file, { start, end });
  ctx.length = end - start + 1;
}
