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

/**
 * Turns `?` into `$1`, `$2`…, and `\?` into the JSON operator. knex's version would also rewrite the `?` in `'Why?'`.
 */
export function numberPlaceholders(sql: string): string {
  if (!sql.includes('?')) return sql;
  let count = 0;
  return sql.replace(TOKEN, (token) => {
    if (token !== '?') return token === '\\?' ? '?' : token;
    count++;
    return `$${count}`;
  });
}
