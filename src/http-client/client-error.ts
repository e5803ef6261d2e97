import { PhenomineError } from '../support/index.js';
import type { HttpClientResponse } from './client-response.js';

/** A call to another service that failed. Logging it shows no header, query string, parameter or body. */
export class HttpClientError extends PhenomineError {
  override name = 'HttpClientError';
  readonly #response: HttpClientResponse | undefined;

  /** @internal */
  constructor(code: string, summary: string, remedy: string, response?: HttpClientResponse) {
    super(code, summary, { remedy });
    this.#response = response;
  }

  /** The service's response, if any. The error has no `status`, because Koa would pass that on to your own client. */
  get response(): HttpClientResponse | undefined {
    return this.#response;
  }
}

/** Throws the error for an invalid request, before anything is sent. */
export function refuse(summary: string, remedy: string): never {
  throw new PhenomineError('E_HTTP_REQUEST', summary, { remedy });
}
