// Text in which a question mark is only a character: quotes of each kind, and comments.
const QUOTED = [
  String.raw`\b[eE]'(?:[^'\\]|\\[^]|'')*'`,
  `'[^']*'`,
  `"[^"]*"`,
  String.raw`(?<![\w$])\$(\w*)\$[^]*?\$\1\$`,
  String.raw`--[^\n]*`,
  String.raw`/\*[^]*?\*/`,
];
const TOKEN = new RegExp([...QUOTED, String.raw`\\?\?`].join('|'), 'g');

/** `?` becomes `$1`, `$2`…, and `\?` the JSON operator. knex would also rewrite the one in `'Why?'`. */
export function numberPlaceholders(sql: string): string {
  let count = 0;
  return sql.includes('?')
    ? sql.replace(TOKEN, (token) => (token === '?' ? `$${++count}` : token === '\\?' ? '?' : token))
    : sql;
}
