import { textFor, textOfResult, type CapturedText } from '../captured-text.js';
import type { Quote } from '../html-position.js';
import { htmlSafeJson } from '../html-safe-json.js';
import { escapeForHtml, escapeQuotes, unescapeHtml } from '../html-text.js';
import { checkPrintable } from '../promises.js';
import type { Output } from '../template-engine.js';
import type { FilterImpl } from './filters.js';
import type { LiquidJs } from './library.js';

export interface Markup {
  /** Marks text as markup, which prints as it is. */
  readonly safe: (html: unknown) => unknown;
  readonly print: (value: unknown, quote: Quote) => string;
  /** Replacements for Liquid's filters that return markup, which would otherwise be escaped a second time. */
  readonly filters: Readonly<Record<string, Filter>>;
  /** Runs one of Liquid's filters, so that what was escaped in its arguments is not escaped again. */
  readonly builtIn: (name: string, args: unknown[], run: Run) => unknown;
  /** Like `builtIn`, for an application's filter. `builtIn` may run a filter twice; this runs it only once. */
  readonly added: (args: unknown[], run: Run) => unknown;
}

type Run = (args: unknown[]) => unknown;

export type Filter = (this: FilterImpl, ...args: unknown[]) => unknown;

/** Holds all of Liquid's escaping rules. Any filter not replaced here returns text, whose tags are escaped. */
export function createMarkup({ Drop, filters, toValue }: LiquidJs, output: Output): Markup {
  const escapeText = output === 'html' ? escapeForHtml : (text: string): string => text;

  class Safe extends Drop implements CapturedText {
    constructor(
      readonly html: string,
      readonly source = html,
    ) {
      super();
    }

    override valueOf(): string {
      return this.source;
    }

    override toString(): string {
      return this.source;
    }

    get size(): number {
      return this.source.length;
    }

    toJSON(): string {
      return this.source;
    }
  }

  /** Safe in a script element and between single quotes, but not between double quotes. */
  class Json extends Safe {}
  /** A value that the template has marked `raw`. It prints as it is, even in an attribute. */
  class Verbatim extends Safe {}

  const written = (value: unknown, write: (item: unknown) => string): string =>
    Array.isArray(value)
      ? (checkPrintable(value, '(…)') as unknown[]).map(write).join('')
      : String(toValue(value) ?? '');
  const text = (value: unknown): string => written(value, text);
  const html = (value: unknown): string =>
    value instanceof Safe ? value.html : Array.isArray(value) ? written(value, html) : escapeText(text(value));
  const escaped = (value: unknown): string =>
    value instanceof Json ? escapeText(value.html) : Array.isArray(value) ? written(value, escaped) : html(value);
  const escape = (value: unknown): Safe => new Safe(escaped(value));
  const json = (value: unknown, indent: unknown): Json => new Json(htmlSafeJson(toValue(value), indent));
  const safe = (value: unknown): Safe => new Safe(text(value));

  function inAttribute(value: unknown, quote: Quote): string {
    if (Array.isArray(value)) return written(value, (item) => inAttribute(item, quote));
    if (value instanceof Verbatim) return value.html;
    return escapeQuotes(quote === '"' ? escaped(value) : html(value), quote);
  }

  const isSafe = (value: unknown): value is Safe => value instanceof Safe;
  const hasMarkup = (value: unknown): boolean => isSafe(value) || (Array.isArray(value) && value.some(isSafe));
  const replacing = (values: unknown[], replace: (markup: Safe) => string): unknown[] =>
    values.map((value) =>
      isSafe(value) ? replace(value) : hasMarkup(value) ? replacing(value as unknown[], replace) : value,
    );
  /** Returns a value that prints as `shown`, escaped, but is `source` for `raw` and for comparisons. */
  const derived = (shown: string, source: string): Safe | string =>
    shown === source ? source : new Safe(escapeText(shown), source);

  /** Builds the result of `split`. Equal parts share one object, so that `uniq` can compare them. */
  function parts(shown: string[], sources: string[]): unknown[] {
    const sourceAt = (index: number): string =>
      sources.length === shown.length ? sources[index]! : escapeText(shown[index]!);
    const bySource = new Map(shown.map((part, index) => [sourceAt(index), derived(part, sourceAt(index))]));
    return shown.map((_, index) => bySource.get(sourceAt(index)));
  }

  return {
    builtIn(name, args, run) {
      const result = run(args);
      if (output !== 'html' || !args.some(hasMarkup)) return result;
      const onText = (): unknown => run(replacing(args, (markup) => textFor(name, markup)));
      if (name === 'split') return parts(onText() as string[], result as string[]);
      if (typeof result !== 'string') return result;
      // strip_html runs on the escaped HTML. On unescaped text, it would mistake a user's `<` for a tag.
      if (name === 'strip_html') return derived(unescapeHtml(String(run(replacing(args, html)))), result);
      return derived(text(onText()), result);
    },
    added(args, run) {
      if (!args.some(hasMarkup)) return run(args);
      const result = run(replacing(args, text));
      if (output !== 'html' || typeof result !== 'string') return result;
      return derived(textOfResult(result, args.flat().filter(isSafe), isSafe(args[0])), result);
    },
    safe,
    print: (value, quote) => (quote && output === 'html' ? inAttribute(value, quote) : html(value)),
    filters: {
      raw: (value) => new Verbatim(text(value)),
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
