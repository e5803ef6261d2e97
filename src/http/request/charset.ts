import { TextDecoder } from 'node:util';
import { HttpError } from '../http-error.js';

const MARKS = [
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])],
] as const;

const decoderFor = (charset: string): TextDecoder => new TextDecoder(charset, { fatal: true, ignoreBOM: true });
const UTF8 = decoderFor('utf-8');

/** Turns a request's bytes into text. Bytes that are not in the charset are refused, never replaced. */
export class Charset {
  readonly #decoder: TextDecoder;

  constructor(label: string) {
    try {
      this.#decoder = label === '' || label.toLowerCase() === 'utf-8' ? UTF8 : decoderFor(label);
    } catch {
      throw new HttpError(415, `The charset "${label}" is not supported. Send UTF-8.`);
    }
  }

  /** A body without its byte-order mark, and its charset. The mark outranks the header. */
  static of(body: Buffer, declared: string): { charset: Charset; bytes: Buffer } {
    const charset = new Charset(declared);
    const found = body[0]! >= 0xef ? MARKS.find(([, mark]) => body.subarray(0, mark.length).equals(mark)) : undefined;
    return found ? { charset: new Charset(found[0]), bytes: body.subarray(found[1].length) } : { charset, bytes: body };
  }

  get isUtf16(): boolean {
    return this.#decoder.encoding.startsWith('utf-16');
  }

  readonly decode = (bytes: Buffer): string => {
    try {
      return this.#decoder.decode(bytes);
    } catch {
      throw new HttpError(
        400,
        `The input is not valid ${this.#decoder.encoding.toUpperCase()}. Send UTF-8, or name a body's charset in Content-Type.`,
      );
    }
  };
}

export const utf8 = new Charset('');
