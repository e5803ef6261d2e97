import type { Limits } from '../../core/http-config.js';
import type { Context } from '../../core/http-scope.js';
import { RawBody } from '../raw-body.js';
import { MultipartForm } from './multipart-form.js';

/** Returns the text fields before the first file. The whole body stays in the stream for the next parser. */
export async function peekFields(ctx: Context, limits: Limits): Promise<MultipartForm['fields']> {
  const form = new MultipartForm(ctx.req.headers['content-type']!, limits);
  const found = await RawBody.of(ctx, limits.body).peek((chunk) => {
    form.scanner.push(chunk);
    return form.next() !== undefined;
  });
  if (!found) throw form.scanner.unfinished();
  return form.fields;
}
