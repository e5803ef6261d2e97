import { HttpClientResponse } from './client-response.js';
import type { Network, OutgoingRequest } from './network.js';
import type { Settings } from './options.js';
import { transmit } from './transport.js';

export interface Call {
  readonly request: OutgoingRequest;
  /** How messages name the request. */
  readonly label: string;
  readonly settings: Settings;
  readonly interceptor: Network['interceptor'];
}

export interface Failure {
  readonly code: string;
  readonly problem: string;
  readonly remedy: string;
  /** Whether a retry might succeed. */
  readonly isTransient: boolean;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 10;

/** Makes one attempt, from connecting to the last byte of the body, under one timeout. */
export async function attempt(call: Call): Promise<HttpClientResponse | Failure> {
  const { signal, timeout } = call.settings;
  signal?.throwIfAborted();
  const controller = new AbortController();
  const stop = (): void => controller.abort(new DOMException('The time is up.', 'TimeoutError'));
  const timer = setTimeout(stop, timeout);
  signal?.addEventListener('abort', stop);
  try {
    return await read(await follow(call, controller.signal), call);
  } catch (error) {
    signal?.throwIfAborted();
    const { name, cause } = Object(error) as Error;
    if (controller.signal.aborted || name === 'TimeoutError') {
      const remedy = 'Check the service, or raise "timeout".';
      return {
        code: 'E_HTTP_TIMEOUT',
        problem: `was not answered in full within ${timeout} ms`,
        remedy,
        isTransient: true,
      };
    }
    if (name !== 'TypeError' || cause === undefined) throw error;
    // Only the code is reported, because the error itself may hold data that was sent or received.
    const { code, message } = Object(cause) as NodeJS.ErrnoException;
    const remedy = 'Check the address, and that the service is up.';
    return { code: 'E_HTTP_NETWORK', problem: `failed (${code ?? message})`, remedy, isTransient: true };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
  }
}

/** Follows redirects by hand, because fetch would forward a header such as X-Api-Key to any origin. */
async function follow({ request, settings, interceptor }: Call, signal: AbortSignal): Promise<Response> {
  for (let count = 0; ; count++) {
    const response = await (interceptor ? interceptor(request) : transmit(request, settings.timeout, signal));
    const next = count < MAX_REDIRECTS ? redirectRequest(request, response, settings) : undefined;
    if (!next) return response;
    await response.body?.cancel();
    request = next;
  }
}

/** Returns the request that follows a redirect, or `undefined` if the response is not one that may be followed. */
function redirectRequest(
  request: OutgoingRequest,
  { status, headers }: Response,
  settings: Settings,
): OutgoingRequest | undefined {
  // Headers are decoded as Latin-1, and some services send a path as raw UTF-8, so those bytes are percent-encoded.
  const location = headers
    .get('location')
    ?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  if (!REDIRECTS.has(status) || settings.allow.includes(status) || location === undefined) return undefined;
  if (!URL.canParse(location, request.url.href)) return undefined;
  const url = new URL(location, request.url);
  if (url.username || url.password) return undefined;

  const isRead = request.method === 'GET' || request.method === 'HEAD';
  if (url.origin !== request.url.origin) {
    const mayLeave =
      isRead && settings.baseUrl === undefined && [request.url.protocol, 'https:'].includes(url.protocol);
    return mayLeave ? { ...request, url, headers: {} } : undefined;
  }
  if (isRead || status >= 307) return { ...request, url };
  // Following a 301 or 302 would turn the write into a GET, which would succeed with nothing written.
  if (status !== 303) return undefined;
  const kept = Object.entries(request.headers).filter(([name]) => !name.startsWith('content-'));
  return { method: 'GET', url, headers: Object.fromEntries(kept), body: undefined };
}

async function read(response: Response, { label, settings }: Call): Promise<HttpClientResponse | Failure> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > settings.maxBytes) {
      const problem = `was answered with more than ${settings.maxBytes} bytes`;
      return {
        code: 'E_HTTP_TOO_LARGE',
        problem,
        remedy: 'Raise "maxBytes", or stream it with fetch.',
        isTransient: false,
      };
    }
    chunks.push(chunk);
  }
  return new HttpClientResponse(response, Buffer.concat(chunks), label);
}
