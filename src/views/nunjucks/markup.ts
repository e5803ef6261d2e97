import { types } from 'node:util';
import { textFor } from '../captured-text.js';
import type { Quote } from '../html-position.js';
import { htmlSafeJson } from '../html-safe-json.js';
import { mapUnlinkedText } from '../html-tags.js';
import { escapeQuotes } from '../html-text.js';
import { checkPrintable } from '../promises.js';
import { Captured, type MarkupTracker } from './captured.js';
import { characterFilters, markupFilters } from './filters.js';
import type { Callable, Nunjucks, SafeString } from './library.js';

export interface Markup {
  /** Returns the HTML for a value. `name` is the expression's text, for error messages. */
  readonly print: (value: unknown, name: string, quote: Quote) => string;
  /** JavaScript's `+`, except that text which is joined to markup is escaped, and the markup is not. */
  readonly add: (left: unknown, right: unknown) => unknown;
  /** nunjucks' filters, corrected so that none escapes text twice or not at all, or cuts a character in two. */
  readonly filters: ReadonlyMap<string, Callable>;
}

/** The filters that pass their arguments through, or handle markup themselves. */
const TAKE_MARKUP = new Set([
  'batch',
  'd',
  'default',
  'e',
  'escape',
  'forceescape',
  'nl2br',
  'safe',
  'slice',
  'urlize',
]);

/** Holds all the escaping rules for nunjucks. */
export function createMarkup({ runtime }: Nunjucks, stock: Record<string, Callable>, tracker: MarkupTracker): Markup {
  const { capture, escape: escapeText, hasMarkup, html, isHtml, isMarkup, isSafe, plain } = tracker;

  /** Safe in a script element and between single quotes, but not between double quotes. */
  class Json extends runtime.SafeString {}
  /** A value that the template has marked `safe`. It prints as it is, even in an attribute. */
  class Verbatim extends runtime.SafeString {}

  const safe = (text: unknown): SafeString => new runtime.SafeString(String(text));
  const escaped = (value: unknown): string => (value instanceof Json ? escapeText(value.val) : html(value));
  const escape = (value: unknown): SafeString => safe(escaped(value));

  const onText: Record<string, Callable> = {
    ...stock,
    ...characterFilters(stock),
    json: (value, indent) => new Json(htmlSafeJson(value, indent)),
    // `dump` is made HTML-safe too, since it is often written as `dump | safe` in a script element.
    dump: (value, indent) => (value === undefined ? undefined : htmlSafeJson(value, indent)),
    // oxlint-disable-next-line typescript/no-base-to-string -- a template may print anything
    safe: (value) => (value instanceof Json ? value : new Verbatim(String(value ?? ''))),
    batch: (items, ...options) => stock['batch']!(isMarkup(items) ? plain(items) : items, ...options),
    slice: (items, ...options) => stock['slice']!(isMarkup(items) ? plain(items) : items, ...options),
    escape,
    e: escape,
    forceescape: (value) => stock['forceescape']!(isMarkup(value) ? html(value) : value),
    // The stock nl2br and urlize add tags to unescaped text, which works only with an unsafe `| safe` after them.
    nl2br: (text) => stock['nl2br']!(escape(text)),
    urlize: (text, ...options) =>
      safe(mapUnlinkedText(html(text), (part) => stock['urlize']!(escapeQuotes(part, '"'), ...options) as string)),
  };
  const onMarkup = markupFilters(onText, tracker);

  /**
   * Runs a filter on arguments that hold markup. It runs twice: once for the result's source, and once for its HTML.
   */
  function apply(name: string, context: unknown, args: unknown[]): unknown {
    const run = (values: unknown[]): unknown => onText[name]!.apply(context, values);
    const [input, ...options] = args;
    const isCollection = Array.isArray(input) || (hasMarkup(input) && !isMarkup(input));
    // Other filters only pick or reorder a collection's items, so the items can stay as they are.
    if (isCollection && name !== 'join' && name !== 'urlencode') return run([input, ...options.map(plain)]);
    if (name === 'list' && input instanceof Captured) return tracker.collection([...input]);

    const source = run(args.map((arg) => tracker.map(arg, String)));
    if (typeof source !== 'string' || !isHtml) return source;
    if (!Object.hasOwn(onMarkup, name)) {
      const text = run(args.map((arg) => tracker.map(arg, (markup) => textFor(name, tracker.textOf(markup)))));
      return capture(html(text), source);
    }
    const result = onMarkup[name]!(...args);
    if (input instanceof Json) return new Json(result);
    return args.flat().some(isSafe) && !types.isRegExp(options[0]) ? safe(result) : capture(result, source);
  }

  const checked = (name: string, filter: Callable): Callable =>
    function (...args) {
      // A list that another filter has made is not known to hold markup yet.
      if (name === 'join' && Array.isArray(args[0])) tracker.collection(args[0]);
      return args.some(hasMarkup) ? apply(name, this, args) : filter.apply(this, args);
    };
  const joined = (value: unknown): string => escaped(isMarkup(value) ? value : String(value));

  return {
    filters: new Map(
      Object.entries(onText).map(([name, filter]) => [name, TAKE_MARKUP.has(name) ? filter : checked(name, filter)]),
    ),
    add(left, right) {
      const source = (left as string) + (right as string);
      return isHtml && source !== '' && (isMarkup(left) || isMarkup(right))
        ? new Captured(joined(left) + joined(right), source)
        : source;
    },
    print(value, name, quote) {
      if (typeof value === 'string') return escapeText(value);
      if (typeof value === 'number') return String(value);
      if (quote === '"' && value instanceof Json) return escaped(value);
      checkPrintable(value, name);
      const printed = Array.isArray(value) && hasMarkup(value) ? value.map(html).join() : html(value);
      return quote && isHtml && !(value instanceof Verbatim) ? escapeQuotes(printed, quote) : printed;
    },
  };
}
