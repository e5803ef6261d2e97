import { messageOf, PhenomineError, type Origin } from '../support/index.js';

/** A failure that names its template and line. */
export class TemplateError extends PhenomineError {}

/** Adds a template's file and line to an error. The innermost template does so, and those around it pass it on. */
export function located(error: unknown, origin: Origin): unknown {
  if (error instanceof TemplateError || typeof (error as { status?: unknown } | null)?.status === 'number')
    return error;
  const [summary = '', ...rest] = messageOf(error).split('\n');
  return new TemplateError(error instanceof PhenomineError ? error.code : 'E_VIEW_RENDER', summary, {
    at: [{ origin }],
    remedy: rest.join('\n'),
    cause: error,
  });
}
