import { isPlainObject } from '../../support/index.js';
import { bodyHolder } from '../body/body-holder.js';
import { bodyFormat, readBody, unreadFormat } from '../body/body-reader.js';
import { LATE_METHOD_MESSAGE, RequestUploads } from '../body/uploads/request-uploads.js';
import type { Limits } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { currentHttpScope, type Context } from '../core/http-scope.js';

export const OVERRIDABLE_METHODS = ['PUT', 'PATCH', 'DELETE'];

export function mayOverrideMethod(ctx: Context): boolean {
  return ctx.req.method === 'POST' && (bodyFormat(ctx.req) ?? 'json') !== 'json';
}

/** Applies a form's `_method` field before routing, because HTML forms cannot send PUT, PATCH or DELETE. */
export async function applyMethodOverride(ctx: Context, limits: Limits): Promise<void> {
  const given = await (unreadFormat(ctx) === 'multipart' ? peekMethod(ctx, limits) : takeMethod(ctx, limits));
  if (given === undefined) return;
  const verb = typeof given === 'string' ? given.toUpperCase() : '';
  if (verb !== 'POST' && !OVERRIDABLE_METHODS.includes(verb))
    throw new HttpError(400, `_method must be one of ${OVERRIDABLE_METHODS.join(', ')}.`);
  ctx.method = verb;
}

async function takeMethod(ctx: Context, limits: Limits): Promise<unknown> {
  await readBody(ctx, limits);
  const { body } = bodyHolder(ctx);
  if (!isPlainObject(body)) return undefined;
  const given = body['_method'];
  delete body['_method'];
  return given;
}

/**
 * Looks for `_method` before the first file. Files are not read until the route's middleware has run, so a `_method`
 * that follows a file cannot be seen here.
 */
function peekMethod(ctx: Context, limits: Limits): Promise<unknown> {
  const scope = currentHttpScope();
  scope.beforeSend(() => {
    if (ctx.method === 'POST' && ctx.status === 405 && !ctx.routeMatched)
      throw new HttpError(405, `This URL takes no POST. ${LATE_METHOD_MESSAGE}`);
  });
  return RequestUploads.of(scope).peekMethod(limits);
}
