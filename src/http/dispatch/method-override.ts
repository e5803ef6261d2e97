import { isPlainObject } from '../../support/index.js';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import type { Limits } from '../http-section.js';
import { bodyFormat, bodyHolder, readBody } from '../request/body-reader.js';

export const OVERRIDABLE = ['PUT', 'PATCH', 'DELETE'];

export function mayOverrideMethod(ctx: Context): boolean {
  return ctx.method === 'POST' && bodyFormat(ctx.req) === 'form';
}

/** HTML forms can only POST, so a `_method` field stands for the verb. Such a form is read before routing. */
export async function applyMethodOverride(ctx: Context, limits: Limits): Promise<void> {
  await readBody(ctx, limits);
  const { body } = bodyHolder(ctx);
  if (!isPlainObject(body) || body['_method'] === undefined) return;
  const verb = typeof body['_method'] === 'string' ? body['_method'].toUpperCase() : '';
  if (verb !== 'POST' && !OVERRIDABLE.includes(verb))
    throw new HttpError(400, `_method must be one of ${OVERRIDABLE.join(', ')}.`);
  delete body['_method'];
  ctx.method = verb;
}
