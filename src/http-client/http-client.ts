import { addressOf, checkBaseUrl } from './address.js';
import type { HttpClientResponse } from './client-response.js';
import { send } from './exchange.js';
import {
  CLIENT_KEYS,
  DEFAULTS,
  REQUEST_KEYS,
  withOptions,
  type HttpClientOptions,
  type HttpRequestOptions,
  type Settings,
} from './options.js';

/**
 * Calls other services. Inject it, or extend it. A status outside 200 to 299 rejects with an `HttpClientError`.
 *
 * @example const user = (await http.with({ baseUrl }).get('/users/{id}', { params: { id } })).json<User>();
 */
export class HttpClient {
  #settings = DEFAULTS;

  constructor(options: HttpClientOptions = {}) {
    this.#configure(DEFAULTS, options);
  }

  /** Returns a new client with these options merged over this client's. */
  with(options: HttpClientOptions): HttpClient {
    const client = new HttpClient();
    client.#configure(this.#settings, options);
    return client;
  }

  get(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('GET', path, options);
  }

  head(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('HEAD', path, options);
  }

  post(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('POST', path, options);
  }

  put(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('PUT', path, options);
  }

  patch(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('PATCH', path, options);
  }

  delete(path: string, options?: HttpRequestOptions): Promise<HttpClientResponse> {
    return this.#send('DELETE', path, options);
  }

  #configure(inherited: Settings, options: HttpClientOptions): void {
    this.#settings = withOptions(inherited, options, CLIENT_KEYS);
    // An undefined baseUrl, as from an unset variable, is an error: the client could send its headers to any origin.
    if ('baseUrl' in options) checkBaseUrl(options.baseUrl ?? '');
  }

  async #send(method: string, path: string, options: HttpRequestOptions = {}): Promise<HttpClientResponse> {
    const settings = withOptions(this.#settings, options, REQUEST_KEYS);
    return await send(method, addressOf(path, settings), settings);
  }
}
