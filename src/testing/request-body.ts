import { types } from 'node:util';
import { stringify } from '../http/index.js';

/** `URLSearchParams` is sent as a form, `FormData` as multipart, text and bytes as they are, and the rest as JSON. */
export type RequestBody = object | string | undefined;

export interface EncodedBody {
  readonly type: string | undefined;
  readonly bytes: Buffer;
}

export async function encodeBody(body: RequestBody): Promise<EncodedBody | undefined> {
  if (body === undefined) return undefined;
  if (types.isUint8Array(body)) return { type: 'application/octet-stream', bytes: Buffer.from(body) };
  if (typeof body === 'string' || body instanceof URLSearchParams || body instanceof FormData || body instanceof Blob) {
    const encoded = new Response(body);
    return { type: encoded.headers.get('content-type') ?? undefined, bytes: Buffer.from(await encoded.arrayBuffer()) };
  }
  if (fieldsOf(body).some(([, value]) => value instanceof Blob)) return encodeBody(formOf(body));
  return { type: 'application/json', bytes: Buffer.from(stringify(body)) };
}

/** Flattens data into form fields: `{ tags: ['a'], user: { id: 1 } }` becomes `tags[0]=a` and `user[id]=1`. */
export function fieldsOf(value: unknown, name: string = ''): [string, string | Blob][] {
  if (value === undefined) return [];
  if (value instanceof Blob) return [[name, value]];
  if (value instanceof URLSearchParams || value instanceof FormData) return [...value];
  if (types.isDate(value)) return [[name, value.toISOString()]];
  if (typeof value !== 'object' || value === null) return [[name, String((value as string | null) ?? '')]];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, name === '' ? key : `${name}[${key}]`));
}

/** Builds a form, which is multipart if there is a file among the fields. */
export function formOf(fields: object): URLSearchParams | FormData {
  const entries = fieldsOf(fields);
  const isMultipart = fields instanceof FormData || entries.some(([, value]) => value instanceof Blob);
  const form = isMultipart ? new FormData() : new URLSearchParams();
  for (const [name, value] of entries) form.append(name, value as string);
  return form;
}
