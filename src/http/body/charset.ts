import { createRequire } from 'node:module';
import { TextDecoder } from 'node:util';
import { HttpError } from '../core/http-error.js';

const BYTE_ORDER_MARKS = [
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])],
] as const;

/** The charsets that Node decodes differently from browsers (the Encoding Standard), with their iconv-lite names. */
const ICONV_NAMES = new Map([
  ['big5', 'big5'],
  ['euc-jp', 'euc-jp'],
  ['euc-kr', 'euc-kr'],
  ['gbk', 'gb18030'],
  ['shift_jis', 'shift_jis'],
]);

/** The hidden input that a browser fills with the name of the form's charset. */
export const CHARSET_FIELD = '_charset_';

const decoderFor = (charset: string): TextDecoder => new TextDecoder(charset, { fatal: true, ignoreBOM: true });
const UTF8 = decoderFor('utf-8');

let iconv: typeof import('iconv-lite') | undefined;

/** Decodes a request's bytes. Bytes that are invalid in the charset cause a 400, and are never replaced. */
export class Charset {
  readonly #decoder: TextDecoder;

  constructor(label: string) {
    try {
      this.#decoder = label === '' || label.toLowerCase() === 'utf-8' ? UTF8 : decoderFor(label);
    } catch {
      throw new HttpError(415, `The charset "${label}" is not supported. Send UTF-8.`);
    }
  }

  /**
   * Returns the body without its byte-order mark, and its charset if the mark or the header states one. The mark takes
   * precedence over the header.
   */
  static of(body: Buffer, declared: string): { charset: Charset | undefined; bytes: Buffer } {
    const charset = declared === '' ? undefined : new Charset(declared);
    const found =
      body[0]! >= 0xef ? BYTE_ORDER_MARKS.find(([, mark]) => body.subarray(0, mark.length).equals(mark)) : undefined;
    return found ? { charset: new Charset(found[0]), bytes: body.subarray(found[1].length) } : { charset, bytes: body };
  }

  /** Returns the charset that a form's `_charset_` field names. A page in UTF-16 sends its forms in UTF-8. */
  static ofField(value: Buffer): Charset {
    const charset = new Charset(value.toString('latin1', 0, 100).trim());
    return charset.isUtf16 ? utf8 : charset;
  }

  get isUtf16(): boolean {
    return this.#decoder !== UTF8 && this.#decoder.encoding.startsWith('utf-16');
  }

  decode(bytes: Buffer): string {
    const text = this.#read(bytes);
    if (text !== undefined) return text;
    throw new HttpError(
      400,
      `The input is not valid ${this.#decoder.encoding.toUpperCase()}. Send UTF-8, or name a body's charset in Content-Type.`,
    );
  }

  #read(bytes: Buffer): string | undefined {
    const decoder = this.#decoder;
    const name = decoder === UTF8 ? undefined : ICONV_NAMES.get(decoder.encoding);
    if (name !== undefined) {
      iconv ??= createRequire(import.meta.url)('iconv-lite') as typeof import('iconv-lite');
      const text = iconv.decode(bytes, name);
      return text.includes('\uFFFD') ? undefined : text;
    }
    try {
      return decoder.decode(bytes);
    } catch {
      return undefined;
    }
  }
}

export const utf8 = new Charset('');
