const ATTRIBUTES = String.raw`(?:"[^"]*"|'[^']*'|[^"'>])*`;
const MARKUP = new RegExp(
  [
    String.raw`<!--[^]*?(?:-->|$)`,
    String.raw`<script\b${ATTRIBUTES}>[^]*?(?:</script|$)`,
    String.raw`<[a-z]${ATTRIBUTES}(?<openValue>(?<==\s*)"[^"]*$)?`,
  ].join('|'),
  'gi',
);

/** Follows a template's own text, to tell whether it has stopped inside a double-quoted attribute. */
export class HtmlPosition {
  #tail = '';
  inDoubleQuotes = false;

  advance(text: string): void {
    const seen = this.#tail + text;
    const last = [...seen.matchAll(MARKUP)].at(-1);
    this.#tail = seen.slice(last?.index ?? -4);
    this.inDoubleQuotes = last?.groups?.['openValue'] !== undefined;
  }
}
