import type { Context } from '../core/http-scope.js';
import type { Response } from '../response/response.js';

/**
 * The application's say in what becomes of an error. Extend it, and bind the class in a provider.
 *
 * @example app.container.bind(ErrorHandler, AppErrorHandler);
 */
export class ErrorHandler {
  /** Returns a response, calls `abort()` to answer with another error, or returns nothing for the usual answer. */
  render(_error: unknown, _ctx: Context): Response | void | Promise<Response | void> {}

  /** Is told of each error that is logged as a failure. The response does not wait for it. */
  report(_error: unknown, _ctx: Context): void | Promise<void> {}
}
