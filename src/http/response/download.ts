import { resolve } from 'node:path';
import { currentContainer } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { openFile, sendFile } from './file-sender.js';

export function setAttachment(ctx: Context, name: string | undefined): void {
  // A file name cannot contain a slash, and Koa would drop everything before one.
  ctx.attachment(name?.replace(/[/\\]/g, '_'));
}

/**
 * Opens the file at a path relative to the application's root, or throws 404. Returns a function that sends the file.
 * Call it after the response's status and headers are set, since conditions and ranges depend on them.
 */
export async function findAppFile(ctx: Context, path: string): Promise<() => void> {
  const file = await openFile(ctx, resolve(currentContainer().make(AppPaths).root, path));
  if (!file) throw new HttpError(404);
  // These headers belong to an earlier response, which middleware is replacing.
  if (ctx.body !== undefined) for (const name of ['ETag', 'Last-Modified', 'Content-Range']) ctx.remove(name);
  ctx.status = 200;
  return () => sendFile(ctx, file);
}
