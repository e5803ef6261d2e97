import { existsSync, readFileSync } from 'node:fs';
import { PhenomineError } from '../support/index.js';

export interface EnvEntry {
  readonly value: string;
  readonly line: number;
  /** Later than `line` if the value's quotes span lines. */
  readonly lastLine: number;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
const QUOTED: Readonly<Record<string, RegExp>> = { '"': /^"((?:[^"\\]|\\.)*)"(.*)$/s, "'": /^'([^']*)'(.*)$/s };
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\' };

/** Reads a `.env` file. Not with dotenv or Node's parser: they cut `PASS=ab#cd` short and skip broken lines. */
export function readEnvFile(file: string): Map<string, EnvEntry> {
  return existsSync(file) ? parseEnv(readFileSync(file), file) : new Map();
}

export function parseEnv(bytes: Buffer, file: string): Map<string, EnvEntry> {
  const entries = new Map<string, EnvEntry>();
  const lines = new TextDecoder(encodingOf(bytes)).decode(bytes).split(/\r\n|\r|\n/);

  for (let index = 0; index < lines.length; index++) {
    const text = lines[index]!;
    const line = index + 1;
    // Messages never quote the line, which may hold a secret.
    const invalid = (summary: string, remedy: string): PhenomineError =>
      new PhenomineError('E_ENV_FILE', summary, { at: [{ origin: { file, line } }], remedy });
    if (/^\s*(#|$)/.test(text)) continue;

    const [, key, raw] = ASSIGNMENT.exec(text) ?? [];
    if (key === undefined || raw === undefined) {
      throw invalid('This line is not an assignment.', 'Write NAME=value, or start the line with # for a comment.');
    }
    let rest = raw.trimStart();
    const quoted = QUOTED[rest.charAt(0)];
    let value: string;
    if (quoted) {
      while (!quoted.test(rest) && index + 1 < lines.length) {
        index++;
        rest += `\n${lines[index]!}`;
      }
      const [, inner, after = ''] = quoted.exec(rest) ?? [];
      if (inner === undefined || !/^\s*(#.*)?$/.test(after)) {
        throw invalid(
          `The quotes around ${key} do not close at the end of its value.`,
          'Close them, or write \\" for a quote inside.',
        );
      }
      value = rest.startsWith('"')
        ? inner.replace(/\\(.)/g, (escape, letter: string) => ESCAPES[letter] ?? escape)
        : inner;
    } else {
      value = raw.replace(/\s#.*$/s, '').trim();
      if (/^[“‘„].*[”’“]$/.test(value)) {
        throw invalid(`${key} is in typographic quotes.`, 'Use straight quotes (") around the value.');
      }
    }
    if (value.includes('\uFFFD')) throw invalid(`The value of ${key} is not valid UTF-8.`, 'Save the file as UTF-8.');
    entries.set(key, { value, line, lastLine: index + 1 });
  }
  return entries;
}

export function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const littleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const bigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  return littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8';
}
