import { types } from 'node:util';
import { characterAt, charactersOf, lengthOfFirst } from '../characters.js';
import { cutOutsideTags } from '../html-tags.js';
import { withMaskedEntities } from '../html-text.js';
import type { MarkupTracker } from './captured.js';
import type { Callable } from './library.js';

type Filters = Record<string, Callable>;

/** nunjucks' own default. */
const TRUNCATE_AT = 255;

/** Replaces nunjucks' filters that would cut a character in two. */
export function characterFilters(stock: Filters): Filters {
  return {
    truncate(text, length, ...rest) {
      const units = typeof text === 'string' ? lengthOfFirst(Number(length) || TRUNCATE_AT, text) : length;
      return stock['truncate']!(text, units, ...rest);
    },
    first: (value) => (typeof value === 'string' ? characterAt(value, 0) : stock['first']!(value)),
    last: (value) => (typeof value === 'string' ? characterAt(value, value.length - 1) : stock['last']!(value)),
    list: (value) => (typeof value === 'string' ? charactersOf(value) : stock['list']!(value)),
    reverse: (value) => (typeof value === 'string' ? charactersOf(value).reverse().join('') : stock['reverse']!(value)),
  };
}

/** Returns the versions of filters that preserve markup. Each returns HTML, and escapes any text that it adds. */
export function markupFilters(
  filters: Filters,
  { html, isMarkup }: MarkupTracker,
): Record<string, (...args: unknown[]) => string> {
  const addingNoText =
    (name: string) =>
    (text: unknown, ...options: unknown[]): string =>
      withMaskedEntities((mask) => String(filters[name]!(mask(html(text)), ...options)));
  const names = ['capitalize', 'center', 'indent', 'lower', 'string', 'striptags', 'title', 'trim', 'upper'];

  return {
    ...Object.fromEntries(names.map((name) => [name, addingNoText(name)])),
    join(list, separator, attribute) {
      const items = list as Record<string, unknown>[];
      return items.map((item) => html(attribute ? item[attribute as string] : item)).join(html(separator));
    },
    replace: (text, old, replacement, limit) =>
      withMaskedEntities((mask) => {
        const subject = mask(html(text));
        // `$&` still inserts the match. $` is disabled, because it could insert half of a tag.
        if (types.isRegExp(old))
          return subject.replace(old, mask(html(replacement).replaceAll('$&amp;', '$$&').replaceAll('`', '&#96;')));
        const wanted = typeof old === 'string' && isMarkup(text) ? old : html(old);
        return old == null
          ? subject
          : String(filters['replace']!(subject, mask(wanted), mask(html(replacement)), limit));
      }),
    truncate: (text, length, midWord, end) =>
      withMaskedEntities((mask) => {
        const whole = mask(html(text));
        const kept = String(filters['truncate']!(whole, length, midWord, ''));
        // Never cuts inside a tag, since the text after it would become that tag's attributes.
        return kept === whole ? whole : cutOutsideTags(whole, kept.length) + mask(html(end ?? '...'));
      }),
  };
}
