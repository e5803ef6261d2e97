const SPECIAL = /[&"'<>\\]/;
const NAMED: Record<string, string> = { '&': '&amp;', '"': '&quot;', '<': '&lt;', '>': '&gt;' };
/** The entity for each special character, indexed by character code. */
const ENTITIES = Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return SPECIAL.test(character) ? (NAMED[character] ?? `&#${code};`) : undefined;
});

/** Escapes exactly as nunjucks does, but without the cost of a callback for each character. */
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

/** Escapes one kind of quote in markup that is printed inside an attribute, where the quote would end the value. */
export function escapeQuotes(html: string, quote: string): string {
  return html.replaceAll(quote, escapeForHtml(quote));
}

const PRIVATE_USE = 0xe000;

/**
 * Protects entities from string code that knows no HTML. `mask` replaces each entity with one private-use character,
 * which has no case and cannot be split. The entities are restored in the result.
 */
export function withMaskedEntities(work: (mask: (html: string) => string) => string): string {
  const masked: string[] = [];
  const placeholders = new Map<string, string>();
  const placeholderFor = (entity: string): string => {
    if (!placeholders.has(entity)) {
      placeholders.set(entity, String.fromCharCode(PRIVATE_USE + masked.length));
      masked.push(entity);
    }
    return placeholders.get(entity)!;
  };
  const result = work((html) => html.replace(/&#?\w+;|[\ue000-\uf8ff]/g, placeholderFor));
  return result.replace(/[\ue000-\uf8ff]/g, (character) => masked[character.charCodeAt(0) - PRIVATE_USE] ?? character);
}
