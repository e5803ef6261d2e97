import { HttpClientError } from './client-error.js';

/** A fully read response from another service. */
export class HttpClientResponse {
  readonly status: number;
  readonly #headers: Headers;
  readonly #body: Buffer;
  readonly #label: string;

  /** @internal */
  constructor({ status, headers }: Response, body: Buffer, label: string) {
    this.status = status;
    this.#headers = headers;
    this.#body = body;
    this.#label = label;
  }

  /** Whether the status is from 200 to 299. */
  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  get headers(): Headers {
    return this.#headers;
  }

  bytes(): Buffer {
    return this.#body;
  }

  /** The body, decoded by the charset that it declares, or as UTF-8. */
  text(): string {
    const charset = /;\s*charset="?([\w-]+)/i.exec(this.#headers.get('content-type') ?? '')?.[1];
    try {
      return new TextDecoder(charset).decode(this.#body);
    } catch {
      return new TextDecoder().decode(this.#body);
    }
  }

  /** The body as JSON. Nothing checks that it is a `T`. */
  json<T = unknown>(): T {
    try {
      return JSON.parse(this.text()) as T;
    } catch {
      // The parser's error is dropped, because its message quotes the body.
      const problem = this.#body.length === 0 ? 'an empty body' : 'a body that is not JSON';
      const summary = `${this.#label} was answered with ${this.status} and ${problem}.`;
      throw new HttpClientError('E_HTTP_JSON', summary, 'Look at error.response.text().', this);
    }
  }
}
