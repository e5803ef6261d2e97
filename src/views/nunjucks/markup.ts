import { characterAt, charactersOf, lengthOfFirst } from '../characters.js';
import { escapeForHtml } from '../html-text.js';
import { inertJson } from '../json-text.js';
import { printable } from '../promises.js';
import type { Output } from '../template-engine.js';
import type { Callable, Nunjucks, SafeString } from './library.js';

export interface Markup {
  /** The HTML for a value. `name` is how the template spells it. */
  readonly print: (value: unknown, name: string, inDoubleQuotes: boolean) => string;
  /** nunjucks' filters, less the ways in which they let text become markup or cut a character in two. */
  readonly filters: ReadonlyMap<string, Callable>;
}

/** nunjucks' own default. */
const TRUNCATE_AT = 255;

/** Everything that decides what is escaped. */
export function createMarkup({ runtime }: Nunjucks, stock: Record<string, Callable>, output: Output): Markup {
  const escapeText = output === 'html' ? escapeForHtml : (text: string): string => text;

  /** Safe in a script element and between single quotes, but not between double quotes. */
  class Json extends runtime.SafeString {}

  const isSafe = (value: unknown): value is SafeString => value instanceof runtime.SafeString;
  const safe = (html: unknown): SafeString => new runtime.SafeString(String(html));
  // oxlint-disable-next-line typescript/no-base-to-string -- a template may print anything
  const escaped = (value: unknown): string => escapeText(String(value ?? ''));
  const html = (value: unknown): string => (isSafe(value) ? value.val : escaped(value));
  const escape = (value: unknown): SafeString => safe(value instanceof Json ? escaped(value) : html(value));

  const replaced: Record<string, Callable> = {
    json: (value, indent) => new Json(inertJson(isSafe(value) ? value.val : value, indent)),
    // Often written as `dump | safe` in a script element.
    dump: (value, indent) => (value === undefined ? undefined : inertJson(value, indent)),
    escape,
    e: escape,
    // The stock ones add tags to unescaped text, which is of use only with `| safe` after it.
    nl2br: (text) => stock['nl2br']!(escape(text)),
    urlize: (text, ...options) => safe(stock['urlize']!(html(text), ...options)),
    join(list, separator, attribute) {
      if (!Array.isArray(list)) return stock['join']!(list, separator, attribute);
      const items = attribute ? list.map((item: Record<string, unknown>) => item[attribute as string]) : list;
      return isSafe(separator) || items.some(isSafe)
        ? safe(items.map(html).join(html(separator)))
        : stock['join']!(items, separator);
    },
    // The stock ones put an argument into safe markup as it is, and call the result safe.
    replace: (text, old, replacement, limit) =>
      (isSafe(text) || isSafe(replacement)) && typeof old !== 'object'
        ? stock['replace']!(safe(html(text)), isSafe(text) ? old : html(old), html(replacement), limit)
        : stock['replace']!(text, old, replacement, limit),
    truncate(text, length, midWord, end) {
      const plain = isSafe(text) ? text.val : text;
      const units = typeof plain === 'string' ? lengthOfFirst(Number(length) || TRUNCATE_AT, plain) : length;
      return stock['truncate']!(text, units, midWord, isSafe(text) && end != null ? html(end) : end);
    },
    first: (value) => (typeof value === 'string' ? characterAt(value, 0) : stock['first']!(value)),
    last: (value) => (typeof value === 'string' ? characterAt(value, value.length - 1) : stock['last']!(value)),
    list: (value) => (typeof value === 'string' ? charactersOf(value) : stock['list']!(value)),
    reverse: (value) => (typeof value === 'string' ? charactersOf(value).reverse().join('') : stock['reverse']!(value)),
  };

  return {
    filters: new Map(Object.entries({ ...stock, ...replaced })),
    print(value, name, inDoubleQuotes) {
      if (typeof value === 'string') return escapeText(value);
      if (typeof value === 'number') return String(value);
      return inDoubleQuotes && value instanceof Json ? escaped(value) : html(printable(value, name));
    },
  };
}
