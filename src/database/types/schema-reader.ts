// Reads `db/schema.ts` as text. Importing it would fail on a merge conflict, which is when it most needs rewriting.
import { CONNECTION_COMMENT } from './schema-text.js';

const TOKEN = /\/\/.*|\/\*[^]*?\*\/|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|[\p{ID_Continue}$]+|\S/gu;

/** A name or a string, which a formatter may quote either way or not at all, or else a punctuation mark. */
interface Token {
  readonly text: string;
  readonly isMark: boolean;
}

function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\u([\da-f]{4})|\\(.)/gi, (_, code: string | undefined, character: string) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : character,
    );
}

/** Leaves out comments, and the punctuation that formatters add and remove. */
function tokensOf(source: string): Token[] {
  const all = (source.match(TOKEN) ?? []).filter((text) => !/^(\/[/*]|[;()]$)/.test(text));
  return all
    .filter(
      (text, at) => !(text === ',' && /^[\]}]$/.test(all[at + 1] ?? '')) && !(text === '|' && all[at - 1] === ':'),
    )
    .map((text) =>
      /^['"]./su.test(text)
        ? { text: unquote(text), isMark: false }
        : { text, isMark: /^[^\p{ID_Continue}$]/u.test(text) },
    );
}

/** Returns the connections besides the default that the file includes. */
export function connectionsIn(source: string): string[] {
  const comments = source.split('\n').filter((line) => line.startsWith(CONNECTION_COMMENT));
  return comments.map((line) => unquote(line.slice(CONNECTION_COMMENT.length).trim()));
}

/** Returns the `tableId()` of each table, from the members such as `tickets: { row: TicketsRow; … }`. */
export function tablesIn(source: string): string[] {
  const texts = tokensOf(source).map(({ text }) => text);
  const start = texts.findLastIndex((text, at) => text === 'interface' && texts[at + 1] === 'Tables');
  return texts.filter((_, at) => start >= 0 && at > start && texts.slice(at + 1, at + 4).join(' ') === ': { row');
}

/** Whether two files differ in no more than their line ends and formatting. */
export function isSameContent(a: string, b: string): boolean {
  const contentOf = (source: string): string => JSON.stringify([connectionsIn(source), tokensOf(source)]);
  return a === b || contentOf(a) === contentOf(b);
}
