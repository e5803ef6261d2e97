import { basename, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { currentContainer } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import { fileStats, sendFile } from './file-sender.js';

export async function sendDownload(
  ctx: Context,
  source: string | Buffer | Readable,
  name: string | undefined,
): Promise<void> {
  if (typeof source !== 'string') {
    ctx.attachment(name);
    ctx.body = source;
    return;
  }
  ctx.attachment(name ?? basename(source));
  await sendAppFile(ctx, source);
}

/** Answers with the file at a path from the application's root, or with 404. */
export async function sendAppFile(ctx: Context, path: string): Promise<void> {
  const file = resolve(currentContainer().make(AppPaths).root, path);
  const stats = await fileStats(file);
  if (!stats) throw new HttpError(404);
  sendFile(ctx, file, stats);
}
