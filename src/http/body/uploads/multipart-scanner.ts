import { HttpError } from '../../core/http-error.js';
import { Charset } from '../charset.js';
import { malformed, parametersOf, parsePartHeader, type PartHeader } from './part-header.js';

/** A part's header, a piece of its content, or the closing boundary. */
export type Token = PartHeader | Buffer | 'end';

export const MAX_HEADER_SIZE = 16 * 1024;
const CR = 13;
const LINE_ENDS = 'its lines must all end in CRLF';

/** Splits a multipart body (RFC 7578) into tokens as it arrives. Malformed input throws, and is never skipped. */
export class MultipartScanner {
  readonly #delimiter: Buffer;
  /** The charset that `Content-Type` names, if any. */
  readonly charset: Charset | undefined;
  #buffer: Buffer = Buffer.alloc(0);
  #state: 'preamble' | 'header' | 'content' = 'preamble';
  /**
   * The number of bytes at the start of the buffer that are a header's final line break. They stay in the buffer
   * because an empty part shares them with the next boundary.
   */
  #lineBreak = 0;

  /**
   * `nameCharset` returns the charset of field and file names. It is called before each header is parsed, after all of
   * the previous part has been returned.
   */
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

  /** Returns the next token, or undefined if more of the body is needed. */
  next(): Token | undefined {
    if (this.#state === 'preamble') return this.#preamble();
    return this.#state === 'header' ? this.#header() : this.#content();
  }

  /** Returns the error to throw if the body ends at this point. */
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
    // If no boundary was found, the last bytes stay in the buffer, because they may be the start of one.
    const end = at === -1 ? buffer.length - this.#delimiter.length : at - 1;
    const start = this.#lineBreak;
    if (end <= start) return at === -1 ? undefined : this.#skipBoundary(at + this.#delimiter.length);
    this.#buffer = buffer.subarray(end);
    this.#lineBreak = 0;
    return buffer.subarray(start, end);
  }
}
