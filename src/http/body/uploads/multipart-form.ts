import type { Limits } from '../../core/http-config.js';
import { bodyTooLarge } from '../body-stream.js';
import { Charset, CHARSET_FIELD, utf8 } from '../charset.js';
import { tooManyFields } from '../form-parser.js';
import { MultipartScanner, type Token } from './multipart-scanner.js';
import type { PartHeader } from './part-header.js';

/** Collects the text fields of a multipart body within their limits, and returns the tokens of its files. */
export class MultipartForm {
  readonly scanner: MultipartScanner;
  /** The text fields, which are kept as bytes because `_charset_` may come after them. */
  readonly #texts: [part: PartHeader, value: Buffer][] = [];
  /** The part being collected: a text field, or a file without a name, which may turn out to be an empty file input. */
  #part: PartHeader | undefined;
  #chunks: Buffer[] = [];
  /** The charset from `Content-Type`, or else from the first `_charset_` field. */
  #charset: Charset | undefined;
  #pendingToken: Token | undefined;
  #count = 0;
  #size = 0;

  constructor(
    contentType: string,
    private readonly limits: Limits,
  ) {
    this.scanner = new MultipartScanner(contentType, () => {
      this.#endPart();
      return this.#charset ?? utf8;
    });
    this.#charset = this.scanner.charset;
  }

  /** The text fields that have been read so far. */
  get fields(): [name: string, value: string][] {
    return this.#texts.map(([{ field, charset = this.#charset ?? utf8 }, value]) => [field, charset.decode(value)]);
  }

  /** Returns the next token of a file, or `'end'`. Returns undefined if more of the body is needed. */
  next(): Token | undefined {
    for (;;) {
      const token = this.#pendingToken ?? this.scanner.next();
      const part = this.#part;
      this.#pendingToken = undefined;
      if (token === undefined) return undefined;
      if (Buffer.isBuffer(token)) {
        if (!part) return token;
        if (part.fileName === '') {
          this.#pendingToken = token;
          this.#part = undefined;
          return part;
        }
        this.#addToSize(token.length);
        this.#chunks.push(token);
        continue;
      }
      if (token === 'end') this.#endPart();
      if (token === 'end' || token.fileName) return token;
      this.#count++;
      if (this.#count > this.limits.fields) throw tooManyFields(this.limits, 413);
      this.#addToSize(token.size);
      this.#part = token;
    }
  }

  #endPart(): void {
    const part = this.#part;
    if (part && part.fileName === undefined) {
      const value = Buffer.concat(this.#chunks);
      if (part.field === CHARSET_FIELD) this.#charset ??= Charset.ofField(value);
      this.#texts.push([part, value]);
    }
    this.#chunks = [];
    this.#part = undefined;
  }

  #addToSize(bytes: number): void {
    this.#size += bytes;
    if (this.#size > this.limits.body) throw bodyTooLarge(this.limits.body, "The form's text");
  }
}
