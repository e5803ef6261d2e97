import { refuse } from './client-error.js';
import { encodeFields, type Settings } from './options.js';

export interface Address {
  readonly url: URL;
  /** How messages name the URL. It omits the query, parameters and an absolute URL's path, which may be secret. */
  readonly label: string;
}

const ABSOLUTE = /^https?:\/\//i;
const USE_PARAMS = "Put a value in with params, which encodes it: get('/users/{id}', { params: { id } }).";

export function checkBaseUrl(baseUrl: string): void {
  parse(baseUrl, 'The base URL');
  if (/[?#]/.test(baseUrl)) refuse('The base URL has a query string or a fragment.', 'Move it to the option "query".');
}

export function addressOf(path: string, { baseUrl, params = {}, query }: Settings): Address {
  if (typeof path !== 'string') refuse('The path of a request must be text.', "Write get('/users').");
  const isAbsolute = ABSOLUTE.test(path);
  const written = path.replace(/[?#].*/s, '');
  const filled = fillParams(path, params);
  // The URL parser would drop or reinterpret these characters and segments, and so request another resource.
  if (/[\p{Cc}\\]|(^|\/)(\.|%2e){1,2} *(\/|$)/iu.test(filled.replace(/[?#].*/s, ''))) {
    refuse('The path holds a "." or ".." segment, a backslash or a control character.', USE_PARAMS);
  }
  if (!isAbsolute && /^([a-z][a-z\d+.-]*:)?\/\//i.test(path)) {
    refuse('The path starts with "//" or with a scheme other than http and https.', USE_PARAMS);
  }

  const url = parse(isAbsolute ? filled : append(baseUrl, filled), 'The URL');
  const baseOrigin = baseUrl === undefined ? url.origin : new URL(baseUrl).origin;
  if (url.origin !== baseOrigin) {
    refuse(`A client for ${baseOrigin} was asked for a URL on ${url.origin}.`, 'Use another client for that service.');
  }
  addQuery(url, query);
  return { url, label: isAbsolute || written === '' ? `to ${url.origin}` : `${written} to ${url.origin}` };
}

/** Concatenates, because URL resolution would drop the base URL's own path. */
function append(baseUrl: string | undefined, path: string): string {
  if (baseUrl === undefined) {
    refuse('The client has no base URL, and was given only a path.', 'Set baseUrl, or give a URL from https:// on.');
  }
  return /^(\?|$)/.test(path) ? baseUrl + path : `${baseUrl.replace(/\/$/, '')}/${path.replace(/^\//, '')}`;
}

function fillParams(path: string, params: Readonly<Record<string, unknown>>): string {
  const unused = new Set(Object.keys(params));
  const filled = path.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = params[name];
    unused.delete(name);
    if (value === '' || Number.isNaN(value) || !['string', 'number', 'bigint'].includes(typeof value)) {
      refuse(`The path's {${name}} has no value.`, `Give text or a number: params: { ${name} }.`);
    }
    // A lone surrogate cannot be encoded.
    return encodeURIComponent(String(value).replace(/\p{Cs}/gu, '\ufffd'));
  });
  for (const name of unused) refuse(`The path has no {${name}}.`, 'A value for the query string goes in "query".');
  return filled;
}

/** Adds parameters. Existing ones keep their exact encoding, since a signature may cover it. */
function addQuery(url: URL, query: Settings['query']): void {
  const added = encodeFields(query);
  if (added === '') return;
  const kept = url.search
    .slice(1)
    .split('&')
    .filter((pair) => [...new URLSearchParams(pair).keys()].some((name) => !new URLSearchParams(added).has(name)));
  url.search = [...kept, added].join('&');
}

function parse(text: string, name: string): URL {
  if (!ABSOLUTE.test(text) || !URL.canParse(text)) {
    refuse(`${name} is malformed.`, 'Write it as https://host/path. If it comes from env(), check that it is set.');
  }
  const url = new URL(text);
  if (url.username || url.password) refuse(`${name} holds credentials.`, 'Send them in an Authorization header.');
  return url;
}
