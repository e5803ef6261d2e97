import { isUtf8 } from 'node:buffer';
import { PhenomineError } from '../support/index.js';
import { encodingOf, parseEnv, type EnvEntry } from './env-file.js';

/** Matches a byte order mark, decoded as Unicode or as Latin-1. Without one, matches the empty start of the line. */
const BYTE_ORDER_MARK = /^(?:\uFEFF|\xEF\xBB\xBF)?/;

/** Changes single values of a `.env` file. Every other byte stays as it is. Values are written without escapes. */
export class EnvEditor {
  readonly #file: string;
  readonly #encoding: 'utf8' | 'latin1' | 'utf16le';
  readonly #bigEndian: boolean;
  /** Each line includes its line ending. */
  readonly #lines: string[];

  constructor(file: string, bytes: Buffer) {
    const encoding = encodingOf(bytes);
    if (encoding !== 'utf-8' && bytes.length % 2 === 1) {
      throw new PhenomineError('E_ENV_FILE', 'This file starts as UTF-16, but does not end as it.', {
        at: [{ origin: { file } }],
        remedy: 'Save the file as UTF-8.',
      });
    }
    this.#file = file;
    // Latin-1 carries any bytes through, such as those of a comment in a legacy code page.
    this.#encoding = encoding !== 'utf-8' ? 'utf16le' : isUtf8(bytes) ? 'utf8' : 'latin1';
    this.#bigEndian = encoding === 'utf-16be';
    this.#lines = this.#swapIfBigEndian(Buffer.from(bytes))
      .toString(this.#encoding)
      .split(/(?<=\n|\r(?!\n))/);
  }

  get bytes(): Buffer {
    return this.#swapIfBigEndian(Buffer.from(this.#lines.join(''), this.#encoding));
  }

  get(key: string): EnvEntry | undefined {
    return parseEnv(this.bytes, this.#file).get(key);
  }

  /** Puts text at the start of a value. A key that is not there gets a line, after the line `after` or at the end. */
  prepend(key: string, text: string, after: number = this.#lines.length): void {
    const entry = this.get(key);
    if (!entry) return this.#addLine(`${key}=${text}`, after);
    // The spaces before a comment stay before it.
    const start = /^[^=]*=(?:\s*["']|\s+(?=[^\s#]))?/;
    this.#lines[entry.line - 1] = this.#lines[entry.line - 1]!.replace(start, (head) => head + text);
  }

  /** Replaces a literal substring of an entry's value. */
  replace({ line }: EnvEntry, text: string, replacement: string): void {
    const index = this.#lines.findIndex((each, at) => at >= line - 1 && each.includes(text));
    this.#lines[index] = this.#lines[index]!.replace(text, () => replacement);
  }

  /** Turns an assignment into a comment, and writes a new one below it. */
  supersede({ line, lastLine }: EnvEntry, assignment: string): void {
    this.#addLine(assignment, lastLine);
    for (let index = line - 1; index < lastLine; index++) {
      this.#lines[index] = this.#lines[index]!.replace(BYTE_ORDER_MARK, '$&# ');
    }
  }

  #addLine(assignment: string, after: number): void {
    const text = this.#lines.join('');
    const end = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
    const before = this.#lines[after - 1]!;
    if (/[^\r\n]$/.test(before.replace(BYTE_ORDER_MARK, ''))) this.#lines[after - 1] = before + end;
    const line = `${/^\s*export\s/m.test(text) ? 'export ' : ''}${assignment}${end}`;
    if (/[\r\n]$/.test(this.#lines[after - 1]!)) this.#lines.splice(after, 0, line);
    else this.#lines[after - 1] = before + line;
  }

  #swapIfBigEndian(bytes: Buffer): Buffer {
    return this.#bigEndian ? bytes.swap16() : bytes;
  }
}
