import { isPromise, messageOf } from '../support/index.js';
import { refuse } from './client-error.js';
import type { OutgoingRequest } from './network.js';
import { encodeFields, requirePlainObject, type Settings } from './options.js';

type Content = Pick<OutgoingRequest, 'headers' | 'body'>;

/** Returns a request's headers and body. The body can be sent again on a retry. */
export function contentOf(method: string, settings: Settings): Content {
  const given = (['json', 'form', 'body'] as const).filter((key) => settings[key] !== undefined);
  if (given.length > 1) refuse(`The request has both ${given.join(' and ')}.`, 'Give one of them.');
  if (given.length > 0 && (method === 'GET' || method === 'HEAD')) {
    refuse(`A ${method} request cannot have a body.`, `Write query in place of ${given[0]}.`);
  }
  const { headers, body } = encode(settings);
  const merged = Object.entries({ accept: 'application/json, */*;q=0.8', ...headers, ...settings.headers });
  // Only fetch knows how it frames the body, and the boundary that a multipart body's type must name.
  const leftToFetch = ['content-length', 'transfer-encoding', isMultipart(body) && 'content-type'];
  const kept = merged.filter(([name, value]) => value !== undefined && !leftToFetch.includes(name));
  return { headers: Object.fromEntries(kept), body };
}

function isMultipart(body: unknown): boolean {
  return typeof body === 'object' && body instanceof FormData;
}

function encode({ json, form, body }: Settings): Content {
  if (json !== undefined) return { headers: { 'content-type': 'application/json' }, body: jsonOf(json) };
  if (form !== undefined) {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    return { headers, body: encodeFields(requirePlainObject(form, '"form"')) };
  }
  const isBytes = ArrayBuffer.isView(body) || body instanceof Blob;
  if (body === undefined || typeof body === 'string' || isBytes || isMultipart(body)) return { headers: {}, body };
  return refuse(
    '"body" must be text, bytes, a Blob or a FormData.',
    'Send data as json, and a file by fs.openAsBlob().',
  );
}

function jsonOf(data: unknown): string {
  let problem = `it is a ${typeof data}`;
  try {
    const json = JSON.stringify(data, refuseLossyValue) as string | undefined;
    if (json !== undefined) return json;
  } catch (error) {
    problem = messageOf(error).split('\n')[0]!;
  }
  return refuse(`"json" cannot be written as JSON: ${problem}.`, 'Pass plain data, and await a promise first.');
}

/** A JSON replacer that throws for values which `JSON.stringify` would silently write as `{}` or `null`. */
function refuseLossyValue(_key: string, value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new TypeError(`it holds ${value}`);
  if (typeof value !== 'object' || value === null) return value;
  const kind = isPromise(value) ? 'Promise' : Object.prototype.toString.call(value).slice(8, -1);
  if (/^(Promise|Map|Set|FormData|URLSearchParams|Blob|File)$/.test(kind)) throw new TypeError(`it holds a ${kind}`);
  return value;
}
