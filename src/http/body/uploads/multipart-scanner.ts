import { HttpError } from '../../core/http-error.js';
import { Charset } from '../charset.js';
import { malformed, parametersOf, parsePartHeader, type PartHeader } from './part-header.js';

/** A part's header, a piece of its content, or the closing boundary. */
export type Token = PartHeader | Buffer | 'end';

export const MAX_HEADER_SIZE = 16 * 1024;
const CR = 13;
const LINE_ENDS = 'its lines must all end in CRLF';

/** Cuts a multipart body (RFC 7578) into tokens as it arrives. What it cannot read it refuses, and never skips. */
export class MultipartScanner {
  readonly #delimiter: Buffer;
  /** If Content-Type names one. */
  readonly charset: Charset | undefined;
  #buffer: Buffer = Buffer.alloc(0);
  #state: 'preamble' | 'header' | 'content' = 'preamble';
  /** Bytes at the start of the buffer that end a header. A part without content shares them with its boundary. */
  #lineBreak = 0;

  /** `charsetOfNames` is asked before each header, once all of the part before has been handed on. */
  constructor(
    contentType: string,
    private readonly nameCharset: () => Charset,
  ) {
    const parameters = parametersOf(contentType);
    const boundary = parameters.get('boundary');
    if (!boundary) {
      throw new HttpError(400, 'Content-Type names no boundary. With FormData, let the client set that header itself.');
    }
    if (boundary.length > 200) throw malformed('the boundary is longer than 200 characters');
    this.#delimiter = Buffer.from(`\n--${boundary}`, 'latin1');
    const label = parameters.get('charset');
    this.charset = label ? new Charset(label) : undefined;
  }

  push(chunk: Buffer): void {
    this.#buffer = this.#buffer.length === 0 ? chunk : Buffer.concat([this.#buffer, chunk]);
  }

  /** Nothing if more of the body is needed. */
  next(): Token | undefined {
    if (this.#state === 'preamble') return this.#preamble();
    return this.#state === 'header' ? this.#header() : this.#content();
  }

  /** The error for a body that stops here. */
  unfinished(): HttpError {
    if (this.#state !== 'preamble') return malformed('it stops before its closing boundary');
    const isUtf16 = Charset.of(this.#buffer, '').charset?.isUtf16 || this.#buffer.includes('-\0-\0');
    return malformed(
      isUtf16 ? 'it is UTF-16, and must be UTF-8' : 'it does not start with the boundary of Content-Type',
    );
  }

  #preamble(): Token | undefined {
    const boundary = this.#delimiter.subarray(1);
    const at = this.#buffer.subarray(0, MAX_HEADER_SIZE).indexOf(boundary);
    if (at !== -1) return this.#skipBoundary(at + boundary.length);
    if (this.#buffer.length >= MAX_HEADER_SIZE) throw this.unfinished();
    return undefined;
  }

  #skipBoundary(end: number): Token | undefined {
    this.#buffer = this.#buffer.subarray(end);
    this.#state = 'header';
    return this.#header();
  }

  #header(): Token | undefined {
    const window = this.#buffer.subarray(0, MAX_HEADER_SIZE);
    const end = window.indexOf('\r\n\r\n');
    const text = window.toString('latin1', 0, end === -1 ? undefined : end + 2);
    if (text.startsWith('--')) return 'end';
    if (/(?<!\r)\n|\r[^\n]/.test(text)) throw malformed(LINE_ENDS);
    if (end === -1) {
      if (window.length < MAX_HEADER_SIZE) return undefined;
      throw malformed(`a part's header is longer than ${MAX_HEADER_SIZE} bytes`);
    }
    const padding = /^[ \t]*\r\n/.exec(text)?.[0];
    if (padding === undefined) throw malformed('a boundary is followed by other text');
    this.#buffer = this.#buffer.subarray(end + 2);
    this.#lineBreak = 2;
    this.#state = 'content';
    return { ...parsePartHeader(text.slice(padding.length), this.nameCharset()), size: text.length };
  }

  #content(): Token | undefined {
    const buffer = this.#buffer;
    const at = buffer.indexOf(this.#delimiter);
    if (at !== -1 && buffer[at - 1] !== CR) throw malformed(LINE_ENDS);
    // Without a boundary in sight, the last bytes are held back, as they may be the start of one.
    const end = at === -1 ? buffer.length - this.#delimiter.length : at - 1;
    const start = this.#lineBreak;
    if (end <= start) return at === -1 ? undefined : this.#skipBoundary(at + this.#delimiter.length);
    this.#buffer = buffer.subarray(end);
    this.#lineBreak = 0;
    return buffer.subarray(start, end);
  }
}
