import type { FilterImpl } from './filters.js';
import { escapeForHtml } from '../html-text.js';
import { inertJson } from '../json-text.js';
import { printable } from '../promises.js';
import type { Output } from '../template-engine.js';
import type { LiquidJs } from './library.js';

export interface Markup {
  /** Marks text as markup, which prints as it is. */
  readonly safe: (html: unknown) => unknown;
  readonly print: (value: unknown, inDoubleQuotes: boolean) => string;
  /** In place of those of Liquid's filters whose result is markup, and would be escaped a second time. */
  readonly filters: Readonly<Record<string, Filter>>;
}

export type Filter = (this: FilterImpl, ...args: unknown[]) => unknown;

/** Everything that decides what is escaped. Any other filter gives plain text, even from markup. */
export function createMarkup({ Drop, filters, toValue }: LiquidJs, output: Output): Markup {
  const escapeText = output === 'html' ? escapeForHtml : (text: string): string => text;

  class Safe extends Drop {
    constructor(readonly html: string) {
      super();
    }

    override valueOf(): string {
      return this.html;
    }

    override toString(): string {
      return this.html;
    }

    get size(): number {
      return this.html.length;
    }

    toJSON(): string {
      return this.html;
    }
  }

  /** Safe in a script element and between single quotes, but not between double quotes. */
  class Json extends Safe {}

  const written = (value: unknown, write: (item: unknown) => string): string =>
    Array.isArray(value) ? (printable(value, '(…)') as unknown[]).map(write).join('') : String(toValue(value) ?? '');
  const text = (value: unknown): string => written(value, text);
  const html = (value: unknown): string =>
    value instanceof Safe ? value.html : Array.isArray(value) ? written(value, html) : escapeText(text(value));
  const escaped = (value: unknown): string => (value instanceof Json ? escapeText(value.html) : html(value));
  const escape = (value: unknown): Safe => new Safe(escaped(value));
  const json = (value: unknown, indent: unknown): Json => new Json(inertJson(toValue(value), indent));
  const safe = (value: unknown): Safe => new Safe(text(value));

  return {
    safe,
    print: (value, inDoubleQuotes) => (inDoubleQuotes ? escaped(value) : html(value)),
    filters: {
      raw: safe,
      json,
      jsonify: json,
      escape,
      xml_escape: escape,
      escape_once(value) {
        return safe(output === 'html' ? (filters['escape_once'] as Filter).call(this, value) : value);
      },
      newline_to_br: (value) => new Safe(escaped(value).replace(/\r?\n/g, '<br />\n')),
    },
  };
}
