import type { Context } from '../core/http-scope.js';
import type { Response } from '../response/response.js';

/**
 * Lets an application render and report errors itself. Extend it, and bind the class in a provider.
 *
 * @example app.container.bind(ErrorHandler, AppErrorHandler);
 */
export class ErrorHandler {
  /** Returns a response, or undefined for the default error response. It may call `abort()` to send another error. */
  render(_error: unknown, _ctx: Context): Response | void | Promise<Response | void> {}

  /** Is called for each error that is logged as a failure. The response does not wait for it. */
  report(_error: unknown, _ctx: Context): void | Promise<void> {}
}
