import { HttpError } from '../http/index.js';
import type { FieldErrors } from '../validation/index.js';

/**
 * Rejects the request's input with a 422 response.
 *
 * @example throw new ValidationError({ email: 'No account has this address.' });
 */
export class ValidationError extends HttpError {
  override name = 'ValidationError';
  /** The error messages, keyed by the path of their field, such as `items.0.name`. */
  readonly errors: FieldErrors;

  constructor(errors: Readonly<Record<string, string | readonly string[]>>) {
    super(422, 'The input is not valid.');
    this.errors = Object.fromEntries(Object.entries(errors).map(([path, messages]) => [path, [messages].flat()]));
  }
}
