/** A statement in a form that simple patterns can read. */
export interface Outline {
  /**
   * The tokens, with one space between them and none around a dot. Words are in lower case, comments are gone, a quoted
   * name is `"0"` and a string is `'1'`, where the number is an index into `quoted`.
   */
  readonly text: string;
  readonly quoted: readonly string[];
}

const DOUBLED = String.raw`'(?:[^']|'')*'|"(?:[^"]|"")*"`;
const ESCAPED = String.raw`'(?:[^'\\]|\\[^]|'')*'`;
const BACKTICKS = '`(?:[^`]|``)*`';
const COMMENTS = String.raw`--[^\n]*|/\*[^]*?\*/`;

function tokenPattern(ignored: string, quoted: string): RegExp {
  return new RegExp(String.raw`(?<ignored>${ignored})|(?<quoted>${quoted})|[\w$\u0080-\uffff]+|\S`, 'g');
}

const TOKENS = {
  sqlite: tokenPattern(COMMENTS, String.raw`${DOUBLED}|${BACKTICKS}|\[[^\]]*\]`),
  // The body of a DO block runs at once, so it is read as SQL. Any other dollar-quoted text is a string.
  pgsql: tokenPattern(
    String.raw`${COMMENTS}|(?<=\b[dD][oO]\s*)\$\w*\$|(?<=\b[eE][nN][dD][\s;]*)\$\w*\$`,
    String.raw`[eE]${ESCAPED}|${DOUBLED}|(?<tag>\$(?:[a-zA-Z_]\w*)?\$)[^]*?\k<tag>`,
  ),
  // MySQL runs the contents of a comment that opens with `!`, and `--` opens a comment only before a space.
  mysql: tokenPattern(
    String.raw`/\*M?!\d*|/\*[^]*?\*/|\*/|(?:--(?=\s)|#)[^\n]*`,
    String.raw`${ESCAPED}|"(?:[^"\\]|\\[^]|"")*"|${BACKTICKS}`,
  ),
};

/** `engine` is a connection's `driver` setting. */
export function outlineOf(sql: string, engine: unknown): Outline {
  const quoted: string[] = [];
  const tokens = [...sql.matchAll(TOKENS[engine as keyof typeof TOKENS])].flatMap(({ 0: token, groups }) => {
    if (groups!['ignored'] !== undefined) return [];
    if (groups!['quoted'] === undefined) return [token.toLowerCase()];
    const quote = token[0]!;
    const isName = '"`['.includes(quote);
    quoted.push(isName ? token.slice(1, -1).replaceAll(quote + quote, quote) : token);
    return [isName ? `"${quoted.length - 1}"` : `'${quoted.length - 1}'`];
  });
  return { text: tokens.join(' ').replaceAll(' . ', '.'), quoted };
}

/** Returns text that is the same however the SQL is spaced, commented, capitalised or quoted. */
export function normalizeSql(sql: string, engine: keyof typeof TOKENS): string {
  const { text, quoted } = outlineOf(sql, engine);
  return text
    .replace(/(?<=\() | (?=[,)])/g, '')
    .replace(/(?<=[<>!|]) (?=[<>=|])/g, '')
    .replace(/(["'])(\d+)\1/g, (_, quote: string, at: string) =>
      quote === '"' ? quoted[Number(at)]!.toLowerCase() : quoted[Number(at)]!,
    );
}
