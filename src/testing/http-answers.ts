import type { Outgoing } from '../http-client/index.js';
import { isPlainObject, PhenomineError } from '../support/index.js';

/** A request as the service would have got it. */
export interface SentRequest {
  readonly method: string;
  readonly url: string;
  /** By name in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  /** The body, if it is JSON. */
  readonly json: unknown;
}

export interface FakeAnswer {
  /** 200 by default. */
  status?: number;
  headers?: Record<string, string>;
  json?: unknown;
  body?: string | Uint8Array;
  /** Fails in place of answering. */
  error?: 'timeout' | 'network';
}

/** By pattern: an answer, a function that gives one, or a list to go through, whose last answer then stays. */
export type FakeAnswers = Readonly<
  Record<string, FakeAnswer | readonly FakeAnswer[] | ((request: SentRequest) => FakeAnswer | Promise<FakeAnswer>)>
>;

export interface FakeRoute {
  readonly matches: (request: SentRequest) => boolean;
  readonly respond: (request: SentRequest) => Promise<Response>;
}

const KEYS = ['status', 'headers', 'json', 'body', 'error'];

export function routesOf(answers: FakeAnswers): FakeRoute[] {
  return Object.entries(answers).map(([pattern, given]) => {
    const matches = matcherOf(pattern);
    if (typeof given === 'function') {
      return { matches, respond: async (request) => responseOf(checked(await given(request), pattern)) };
    }
    const [first, ...rest] = [given].flat();
    const left = [first, ...rest].map((answer) => checked(answer, pattern));
    return { matches, respond: async () => responseOf(left.length > 1 ? left.shift()! : left[0]!) };
  });
}

/** `GET https://host/path/*`. The verb may be left out. The query string counts only if the pattern has one. */
export function matcherOf(pattern: string): (request: SentRequest) => boolean {
  const [, verb, address] = /^(?:(GET|HEAD|POST|PUT|PATCH|DELETE) +)?((?:https?:\/\/|\*)\S*)$/.exec(pattern) ?? [];
  if (address === undefined) {
    // It would match nothing, and assertNotSent would always hold.
    throw new PhenomineError('E_HTTP_FAKE', `${JSON.stringify(pattern)} is not a pattern of requests.`, {
      remedy: "Write a whole URL, with * for any text: 'GET https://api.example.com/users/*' or '*/users'.",
    });
  }
  const parts = address.split('*').map((part) => part.replace(/[^\w/]/g, '\\$&'));
  const expression = new RegExp(`^${parts.join('.*')}/?$`);
  return ({ method, url }) =>
    (verb ?? method) === method && expression.test(address.includes('?') ? url : url.replace(/\?.*/, ''));
}

export async function sentRequestOf({ method, url, headers, body }: Outgoing): Promise<SentRequest> {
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

function checked(answer: unknown, pattern: string): FakeAnswer {
  const isAnswer = isPlainObject(answer) && Object.keys(answer).every((key) => KEYS.includes(key));
  if (isAnswer && [undefined, 'timeout', 'network'].includes(answer['error'] as string)) return answer;
  throw new PhenomineError('E_HTTP_FAKE', `The answer for "${pattern}" is malformed.`, {
    remedy: "Write { status, headers, json } or { body }, { error: 'timeout' } or { error: 'network' }.",
  });
}

/** Fails as fetch does. */
function responseOf({ status = 200, headers = {}, json, body, error }: FakeAnswer): Response {
  if (error === 'timeout') throw new DOMException('The time is up.', 'TimeoutError');
  if (error === 'network') throw new TypeError('fetch failed', { cause: { code: 'ECONNREFUSED' } });
  return json === undefined ? new Response(body, { status, headers }) : Response.json(json, { status, headers });
}
