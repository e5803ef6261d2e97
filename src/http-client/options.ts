import { didYouMean, isPlainObject } from '../support/index.js';
import { refuse } from './client-error.js';

type Value = string | number | bigint | boolean;

/** Query or form fields. An array repeats its name, and `null` and `undefined` are left out. */
export type Fields = Readonly<Record<string, Value | readonly Value[] | null | undefined>>;

interface SharedOptions {
  /** `undefined` removes a header that the client has. */
  headers?: Readonly<Record<string, string | undefined>>;
  query?: Fields;
  /** Milliseconds for each attempt, to the last byte of the body. 10,000 by default. */
  timeout?: number;
  /** How many times an idempotent request is retried. 2 by default. */
  retries?: number;
  /** Milliseconds before the first retry, doubled for each further one. 200 by default. */
  retryDelay?: number;
  /** The longest wait for a retry. A longer `Retry-After` ends the call. 10,000 by default. */
  maxRetryDelay?: number;
  /** The largest body that is read, once decompressed. 32 MiB by default. */
  maxBytes?: number;
  /** Statuses outside 200 to 299 that are returned, and neither thrown, retried nor followed. */
  allow?: readonly number[];
}

/** The options that apply to every request of a client. */
export interface HttpClientOptions extends SharedOptions {
  /** Paths are appended to it, and no request leaves its origin. */
  baseUrl?: string;
}

/** The options of one request. They override those of its client. */
export interface HttpRequestOptions extends SharedOptions {
  /** Fills each `{name}` of the path, percent-encoded. */
  params?: Readonly<Record<string, string | number | bigint>>;
  /** A value to send as a JSON body. */
  json?: unknown;
  /** Fields to send as a URL-encoded body. */
  form?: Fields;
  /** A body to send as it is. `FormData` is sent as multipart. */
  body?: string | Uint8Array | Blob | FormData;
  /** Whether the request may be retried. By default, true for every method but POST and PATCH. */
  idempotent?: boolean;
  signal?: AbortSignal;
}

export type Settings = Required<SharedOptions> & HttpClientOptions & HttpRequestOptions;

export const DEFAULTS: Settings = {
  headers: {},
  query: {},
  timeout: 10_000,
  retries: 2,
  retryDelay: 200,
  maxRetryDelay: 10_000,
  maxBytes: 32 * 1024 * 1024,
  allow: [],
};

export const CLIENT_KEYS = [...Object.keys(DEFAULTS), 'baseUrl'];
export const REQUEST_KEYS = [...Object.keys(DEFAULTS), 'params', 'json', 'form', 'body', 'idempotent', 'signal'];

const MINIMUMS = { timeout: 1, retries: 0, retryDelay: 0, maxRetryDelay: 0, maxBytes: 0 };
// The largest delay of `setTimeout()`. A longer timer fires at once.
const MAXIMUM = 2 ** 31 - 1;

/** Validates options, and returns them merged over `settings`. */
export function withOptions(settings: Settings, options: HttpRequestOptions, keys: readonly string[]): Settings {
  for (const key of Object.keys(requirePlainObject(options, 'The options'))) {
    if (keys.includes(key)) continue;
    const remedy =
      didYouMean(key, keys) ?? `The options are ${keys.join(', ')}. Data to send goes in a request's json.`;
    refuse(`The HTTP client has no option "${key}" here.`, remedy);
  }
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const headers = Object.entries(requirePlainObject(options.headers ?? {}, '"headers"')).map(checkedHeader);
  const merged: Settings = {
    ...settings,
    ...Object.fromEntries(given),
    headers: { ...settings.headers, ...Object.fromEntries(headers) },
    query: { ...settings.query, ...requirePlainObject(options.query ?? {}, '"query"') },
  };
  for (const [key, minimum] of Object.entries(MINIMUMS)) {
    const value = merged[key as keyof typeof MINIMUMS];
    if (Number.isInteger(value) && value >= minimum && value <= MAXIMUM) continue;
    refuse(`"${key}" cannot be ${String(value)}.`, `Give a whole number from ${minimum} to ${MAXIMUM}.`);
  }
  if (!Array.isArray(merged.allow)) refuse('"allow" is not a list.', 'Write allow: [404].');
  return merged;
}

/** Refuses all but a plain object. `Headers` and `URLSearchParams` have no own keys, and would count as empty. */
export function requirePlainObject<T extends object>(value: T, name: string): T {
  return isPlainObject(value) ? value : refuse(`${name} must be a plain object.`, 'Write { name: value }.');
}

/** Validates a header. fetch would refuse the same ones, but in a message that quotes the possibly secret value. */
function checkedHeader([name, value]: [string, string | undefined]): [string, string | undefined] {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
    refuse('The name of a header holds a character that no name may.', "Write headers: { 'X-Name': value }.");
  }
  if (value !== undefined && (typeof value !== 'string' || /[^\t -~\u0080-\u00ff]/.test(value.trim()))) {
    refuse(`The header ${name} must be one line of Latin-1 text.`, 'Encode the value, or send it in the body.');
  }
  if (value !== undefined && isConnectionHeader(name.toLowerCase(), value.trim())) {
    refuse(`The header ${name} cannot be sent: fetch manages the connection.`, 'Leave it out, or use node:http.');
  }
  return [name.toLowerCase(), value?.trim()];
}

function isConnectionHeader(name: string, value: string): boolean {
  if (name === 'connection') return !/^(close|keep-alive)$/i.test(value);
  return ['expect', 'keep-alive', 'upgrade'].includes(name);
}

export function encodeFields(fields: Fields): string {
  const encoded = new URLSearchParams();
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) {
      if (value == null) continue;
      if (typeof value === 'object' || typeof value === 'function') {
        refuse(`The field "${name}" is not text, a number, a boolean or a list of them.`, 'Convert it, or send json.');
      }
      encoded.append(name, String(value));
    }
  }
  return encoded.toString();
}
