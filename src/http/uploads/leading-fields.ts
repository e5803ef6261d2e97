import type { IncomingMessage } from 'node:http';
import type { Limits } from '../http-section.js';
import { pull } from '../request/body-stream.js';
import { MultipartForm } from './multipart-form.js';

/** The text fields before the first file. The body stays whole in the stream, for whichever parser reads it. */
export async function peekFields(request: IncomingMessage, limits: Limits): Promise<MultipartForm['fields']> {
  const form = new MultipartForm(request.headers['content-type']!, limits);
  const seen: Buffer[] = [];
  const found = await pull(request, (chunk) => {
    seen.push(chunk);
    form.scanner.push(chunk);
    if (form.next() === undefined) return false;
    request.unshift(Buffer.concat(seen));
    return true;
  });
  if (!found) throw form.scanner.unfinished();
  return form.fields;
}
