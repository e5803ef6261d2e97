import { ATTRIBUTES } from './html-tags.js';

/** The quote around an attribute's value, or `''` outside an attribute. */
export type Quote = '"' | "'" | '';

const MARKUP = new RegExp(
  [
    String.raw`<!--[^]*?(?:-->|$)`,
    String.raw`<script\b${ATTRIBUTES}>[^]*?(?:</script|$)`,
    String.raw`<[a-z]${ATTRIBUTES}(?<openValue>(?<==\s*)(?:"[^"]*|'[^']*)$)?`,
  ].join('|'),
  'gi',
);

/** Tracks a template's literal text, to tell whether the current position is inside a quoted attribute. */
export class HtmlPosition {
  #tail = '';
  quote: Quote = '';

  copy(): HtmlPosition {
    const position = new HtmlPosition();
    position.advance(this.#tail);
    return position;
  }

  advance(text: string): void {
    const seen = this.#tail + text;
    const last = [...seen.matchAll(MARKUP)].at(-1);
    this.#tail = seen.slice(last?.index ?? -4);
    this.quote = (last?.groups?.['openValue']?.[0] ?? '') as Quote;
  }
}
