import type { OutgoingRequest } from '../http-client/index.js';
import { isPlainObject, PhenomineError } from '../support/index.js';

/** A recorded request, as the remote service would have received it. */
export interface SentRequest {
  readonly method: string;
  readonly url: string;
  /** The header names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  /** The parsed body, or `undefined` if the content type is not JSON. */
  readonly json: unknown;
}

export interface FakeAnswer {
  /** 200 by default. */
  status?: number;
  headers?: Record<string, string>;
  json?: unknown;
  body?: string | Uint8Array;
  /** Simulates a failure instead of a response. */
  error?: 'timeout' | 'network';
}

/** Maps a URL pattern to a response, a function that returns one, or a list of them, whose last entry repeats. */
export type FakeAnswers = Readonly<
  Record<string, FakeAnswer | readonly FakeAnswer[] | ((request: SentRequest) => FakeAnswer | Promise<FakeAnswer>)>
>;

export interface Stub {
  readonly matches: (request: SentRequest) => boolean;
  readonly respond: (request: SentRequest) => Promise<Response>;
}

const KEYS = ['status', 'headers', 'json', 'body', 'error'];

export function stubsOf(answers: FakeAnswers): Stub[] {
  return Object.entries(answers).map(([pattern, given]) => {
    const matches = matcherOf(pattern);
    if (typeof given === 'function') {
      return { matches, respond: async (request) => responseOf(checkAnswer(await given(request), pattern)) };
    }
    const [first, ...rest] = [given].flat();
    const remaining = [first, ...rest].map((answer) => checkAnswer(answer, pattern));
    return { matches, respond: async () => responseOf(remaining.length > 1 ? remaining.shift()! : remaining[0]!) };
  });
}

/**
 * Compiles a pattern such as `GET https://host/*`. The method is optional. A query counts only if the pattern has one.
 */
export function matcherOf(pattern: string): (request: SentRequest) => boolean {
  const [, verb, address] = /^(?:(GET|HEAD|POST|PUT|PATCH|DELETE) +)?((?:https?:\/\/|\*)\S*)$/.exec(pattern) ?? [];
  if (address === undefined) {
    // Such a pattern would match no request, so assertNotSent() would always pass.
    throw new PhenomineError('E_HTTP_FAKE', `${JSON.stringify(pattern)} is not a pattern of requests.`, {
      remedy: "Write a whole URL, with * for any text: 'GET https://api.example.com/users/*' or '*/users'.",
    });
  }
  const parts = address.split('*').map((part) => part.replace(/[^\w/]/g, '\\$&'));
  const expression = new RegExp(`^${parts.join('.*')}/?$`);
  return ({ method, url }) =>
    (verb ?? method) === method && expression.test(address.includes('?') ? url : url.replace(/\?.*/, ''));
}

export async function sentRequestOf({ method, url, headers, body }: OutgoingRequest): Promise<SentRequest> {
  const request = new Request(url, { method, headers, body });
  const text = await request.text();
  const isJson = /[/+]json\b/.test(headers['content-type'] ?? '');
  return {
    method,
    url: url.href.replace(/#.*/, ''),
    headers: Object.fromEntries(request.headers),
    body: text,
    get json(): unknown {
      return isJson && text !== '' ? JSON.parse(text) : undefined;
    },
  };
}

function checkAnswer(answer: unknown, pattern: string): FakeAnswer {
  const isAnswer = isPlainObject(answer) && Object.keys(answer).every((key) => KEYS.includes(key));
  if (isAnswer && [undefined, 'timeout', 'network'].includes(answer['error'] as string)) return answer;
  throw new PhenomineError('E_HTTP_FAKE', `The answer for "${pattern}" is malformed.`, {
    remedy: "Write { status, headers, json } or { body }, { error: 'timeout' } or { error: 'network' }.",
  });
}

/** Builds the response, or throws the error that fetch would throw. */
function responseOf({ status = 200, headers = {}, json, body, error }: FakeAnswer): Response {
  if (error === 'timeout') throw new DOMException('The time is up.', 'TimeoutError');
  if (error === 'network') throw new TypeError('fetch failed', { cause: { code: 'ECONNREFUSED' } });
  return json === undefined ? new Response(body, { status, headers }) : Response.json(json, { status, headers });
}
