import { UploadedFile, type Request } from '../http/index.js';
import { isPlainObject } from '../support/index.js';

/** Returns what a form request validates: the query string for GET and HEAD, and otherwise the body with its files. */
export function inputOf(request: Request): { input: unknown; isText: boolean } {
  const { method } = request;
  if (method === 'GET' || method === 'HEAD') return { input: request.query(), isText: true };
  const type = request.header('content-type') ?? '';
  if (/^multipart\//i.test(type)) return { input: withFiles(request.body(), request.files()), isText: true };
  return { input: request.body(), isText: /^application\/x-www-form-urlencoded/i.test(type) };
}

function withFiles(text: unknown, files: unknown): unknown {
  if (files === undefined) return text;
  if (text === undefined || text === '') return files;
  // Text and a file under one name are both kept, so that validation rejects whichever the field does not accept.
  if (files instanceof UploadedFile || typeof text === 'string') return [text, files].flat();
  const texts = new Map(Object.entries(text as object));
  const uploads = new Map(Object.entries(files as object));
  const keys = new Set([...texts.keys(), ...uploads.keys()]);
  const entries = [...keys].map((key) => [key, withFiles(texts.get(key), uploads.get(key))] as const);
  return isPlainObject(text) || isPlainObject(files) ? Object.fromEntries(entries) : entries.map(([, value]) => value);
}
