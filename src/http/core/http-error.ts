import { STATUS_CODES } from './node-http.js';

/** An error that becomes a response. Its status, message and headers are meant for the client. */
export class HttpError extends Error {
  override name = 'HttpError';
  /** Koa's flag for an error whose message the client may see. */
  readonly expose = true;

  constructor(
    readonly status: number,
    detail: string = STATUS_CODES[status] ?? 'Error',
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(detail);
  }
}

/**
 * Ends the request with an error response.
 *
 * @example const user = (await users.find(id)) ?? abort(404);
 */
export function abort(status: number, detail?: string, headers?: Readonly<Record<string, string>>): never {
  checkErrorStatus(status, 'abort()');
  throw new HttpError(status, detail, headers);
}

export function isErrorStatus(status: unknown): status is number {
  return typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599;
}

export function checkErrorStatus(status: unknown, caller: string): void {
  if (isErrorStatus(status)) return;
  throw new RangeError(
    `${caller} takes a status from 400 to 599, not ${String(status)}. Return response() or redirect() for others.`,
  );
}
