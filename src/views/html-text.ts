const SPECIAL = /[&"'<>\\]/;
const NAMED: Record<string, string> = { '&': '&amp;', '"': '&quot;', '<': '&lt;', '>': '&gt;' };
/** By character code. */
const ENTITIES = Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return SPECIAL.test(character) ? (NAMED[character] ?? `&#${code};`) : undefined;
});

/** Gives what nunjucks' own escaping gives, without a callback for each character. */
export function escapeForHtml(text: string): string {
  const first = text.search(SPECIAL);
  if (first < 0) return text;
  let html = '';
  let done = 0;
  for (let at = first; at < text.length; at++) {
    const entity = ENTITIES[text.charCodeAt(at)];
    if (entity === undefined) continue;
    html += text.slice(done, at) + entity;
    done = at + 1;
  }
  return html + text.slice(done);
}
