import type { Limits } from '../http-section.js';
import { bodyTooLarge } from '../request/body-stream.js';
import { tooManyFields } from '../request/form-parser.js';
import { MultipartScanner, type Token } from './multipart-scanner.js';
import type { PartHeader } from './part-header.js';

/** Gathers the text fields of a multipart body, within their limits, and hands on the tokens of its files. */
export class MultipartForm {
  readonly fields: [name: string, value: string][] = [];
  readonly scanner: MultipartScanner;
  /** The part being gathered: a text field, or a file without a name, which may prove to be an empty input. */
  #part: PartHeader | undefined;
  #pieces: Buffer[] = [];
  #held: Token | undefined;
  #count = 0;
  #size = 0;

  constructor(
    contentType: string,
    private readonly limits: Limits,
  ) {
    this.scanner = new MultipartScanner(contentType);
  }

  /** Nothing if more of the body is needed. */
  next(): Token | undefined {
    for (;;) {
      const token = this.#held ?? this.scanner.next();
      const part = this.#part;
      this.#held = undefined;
      if (token === undefined) return undefined;
      if (Buffer.isBuffer(token)) {
        if (!part) return token;
        if (part.fileName === '') {
          this.#held = token;
          this.#part = undefined;
          return part;
        }
        this.#spend(token.length);
        this.#pieces.push(token);
        continue;
      }
      if (part && part.fileName === undefined)
        this.fields.push([part.field, part.charset.decode(Buffer.concat(this.#pieces))]);
      this.#pieces = [];
      this.#part = undefined;
      if (token === 'end' || token.fileName) return token;
      if (++this.#count > this.limits.fields) throw tooManyFields(this.limits, 413);
      this.#spend(token.size);
      this.#part = token;
    }
  }

  #spend(bytes: number): void {
    this.#size += bytes;
    if (this.#size > this.limits.body) throw bodyTooLarge(this.limits.body, "The form's text");
  }
}
