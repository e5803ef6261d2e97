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

const CHARACTERS = new Map(ENTITIES.map((entity, code) => [entity, String.fromCharCode(code)]));

/** Undoes `escapeForHtml`, also after a change of case. Any other entity stays as it is. */
export function unescapeHtml(html: string): string {
  return html.replace(/&#?\w+;/g, (entity) => CHARACTERS.get(entity.toLowerCase()) ?? entity);
}

/** Markup keeps its meaning as an attribute's value, but its quotes would end that value. */
export function escapeQuotes(html: string, quote: string): string {
  return html.replaceAll(quote, escapeForHtml(quote));
}

const PRIVATE_USE = 0xe000;

/** Runs code that knows no HTML. To it, each entity in what it passes through `mask` is one character without case. */
export function keepingEntities(work: (mask: (html: string) => string) => string): string {
  const masked: string[] = [];
  const standIns = new Map<string, string>();
  const standIn = (entity: string): string => {
    if (!standIns.has(entity)) standIns.set(entity, String.fromCharCode(PRIVATE_USE + masked.push(entity) - 1));
    return standIns.get(entity)!;
  };
  const result = work((html) => html.replace(/&#?\w+;|[\ue000-\uf8ff]/g, standIn));
  return result.replace(/[\ue000-\uf8ff]/g, (character) => masked[character.charCodeAt(0) - PRIVATE_USE] ?? character);
}
