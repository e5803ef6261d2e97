import { didYouMean, messageOf, PhenomineError, type Origin } from '../support/index.js';

/** A failure that names its template and line. */
export class TemplateError extends PhenomineError {
  readonly #origin: Origin | undefined;

  constructor(...[code, summary, details]: ConstructorParameters<typeof PhenomineError>) {
    super(code, summary, details);
    this.#origin = details?.at?.[0]?.origin;
  }

  get origin(): Origin | undefined {
    return this.#origin;
  }
}

/** Whether an error carries an HTTP status, as that of `abort(404)` does. */
export function isHttpError(error: unknown): boolean {
  return typeof (error as { status?: unknown } | null)?.status === 'number';
}

/** Adds a template's file and line to an error. Only the innermost template does so; outer ones pass the error on. */
export function withOrigin(error: unknown, origin: Origin): unknown {
  if (error instanceof TemplateError || isHttpError(error)) return error;
  const [summary = '', ...rest] = messageOf(error).split('\n');
  return new TemplateError(error instanceof PhenomineError ? error.code : 'E_VIEW_RENDER', summary, {
    at: [{ origin }],
    remedy: rest.join('\n'),
    cause: error,
  });
}

export function syntaxError(problem: string, origin: Origin, cause?: unknown, remedy?: string): TemplateError {
  const plain = problem.replace(/^(?:parse|compile|assert|advance)\w+: |\.$/g, '');
  const summary = `A template has a syntax error: ${plain}.`;
  return new TemplateError('E_VIEW_SYNTAX', summary, { at: [{ origin }], remedy, cause });
}

export function unknownFilter(name: string, known: readonly string[]): PhenomineError {
  return new PhenomineError('E_VIEW_FILTER', `There is no filter "${name}".`, {
    remedy: didYouMean(name, known) ?? "Add it with app.views.filter() in a provider's boot().",
  });
}

export function nameError(name: unknown): PhenomineError {
  return new PhenomineError('E_VIEW_NAME', `A view's name must be text, not ${name === null ? 'null' : typeof name}.`, {
    remedy: 'Put the name in quotes, or check the variable that holds it.',
  });
}
