const TOKEN = new RegExp(
  [
    String.raw`\b[eE]'(?:[^'\\]|\\[^]|'')*'`,
    `'[^']*'`,
    `"[^"]*"`,
    String.raw`\$([\p{L}_][\p{L}\w]*|)\$[^]*?\$\1\$`,
    String.raw`--[^\n]*`,
    String.raw`/\*|\*/`,
    String.raw`begin\s+atomic\b`,
    String.raw`[\p{L}_][\p{L}\w$]*`,
    String.raw`\S`,
  ].join('|'),
  'giu',
);

/** Splits a script at the semicolons that end its statements, as psql does. Empty statements are left out. */
export function splitStatements(script: string): string[] {
  const statements: string[] = [];
  const tokens = new RegExp(TOKEN);
  let start: number | undefined;
  let parentheses = 0;
  // A function's `begin atomic … end` holds semicolons, and each `case` in it has an `end` too.
  let blocks = 0;
  for (let match = tokens.exec(script); match; match = tokens.exec(script)) {
    const token = match[0].toLowerCase();
    if (token === '/*') tokens.lastIndex = endOfComment(script, match.index);
    else if (token === ';' && parentheses === 0 && blocks === 0) {
      if (start !== undefined) statements.push(script.slice(start, match.index));
      start = undefined;
    } else if (!token.startsWith('--')) {
      start ??= match.index;
      parentheses += Number(token === '(') - Number(token === ')');
      if (/^begin\s/.test(token) || (blocks > 0 && token === 'case')) blocks++;
      else if (blocks > 0 && token === 'end') blocks--;
    }
  }
  return start === undefined ? statements : [...statements, script.slice(start)];
}

/** PostgreSQL's block comments nest. */
function endOfComment(script: string, start: number): number {
  let depth = 0;
  for (const { 0: mark, index } of script.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === '/*' ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return script.length;
}
