import { resolve } from 'node:path';
import { currentContainer } from '../../container/index.js';
import { AppPaths } from '../../support/index.js';
import { HttpError } from '../core/http-error.js';
import type { Context } from '../core/http-scope.js';
import { openFile, sendFile } from './file-sender.js';

export function setAttachment(ctx: Context, name: string | undefined): void {
  // No file's name can hold a slash, and Koa would drop all that comes before one.
  ctx.attachment(name?.replace(/[/\\]/g, '_'));
}

/**
 * Finds the file at a path from the application's root, or throws 404. Gives the step that sends it, which must follow
 * the response's own status and headers, since conditions and ranges depend on those.
 */
export async function findAppFile(ctx: Context, path: string): Promise<() => void> {
  const file = await openFile(ctx, resolve(currentContainer().make(AppPaths).root, path));
  if (!file) throw new HttpError(404);
  // These would be of an earlier answer, which middleware is replacing.
  if (ctx.body !== undefined) for (const name of ['ETag', 'Last-Modified', 'Content-Range']) ctx.remove(name);
  ctx.status = 200;
  return () => sendFile(ctx, file);
}
