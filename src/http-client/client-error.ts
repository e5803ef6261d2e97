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

  /** What the service answered, if it did. The error has no `status`, which Koa would pass on to your own client. */
  get response(): HttpClientResponse | undefined {
    return this.#response;
  }
}

/** For a mistake in the calling code, found before anything is sent. */
export function refuse(summary: string, remedy: string): never {
  throw new PhenomineError('E_HTTP_REQUEST', summary, { remedy });
}
