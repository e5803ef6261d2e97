import { characterAt, charactersOf, lengthOfFirst } from '../characters.js';
import type { LiquidJs } from './library.js';
import type { Filter } from './markup.js';

const TRUNCATE_AT = 50;

/** Replaces Liquid's filters that cut text. Those count UTF-16 units or code points, and so can split an emoji. */
export function characterFilters({ filters, toValue }: LiquidJs): Record<string, Filter> {
  const forText = (name: string, cut: (text: string, ...args: unknown[]) => unknown): Filter =>
    function (value, ...args) {
      const text: unknown = toValue(value);
      if (typeof text !== 'string' || text === '') return (filters[name] as Filter).call(this, value, ...args);
      return cut(text, ...args.map(toValue));
    };

  return {
    first: forText('first', (text) => characterAt(text, 0)),
    last: forText('last', (text) => characterAt(text, text.length - 1)),
    slice: forText('slice', (text, from, count = 1) => {
      const characters = charactersOf(text);
      const start = Number(from) < 0 ? characters.length + Number(from) : Number(from);
      return start < 0 || Number(count) < 0 ? '' : characters.slice(start, start + Number(count)).join('');
    }),
    truncate: forText('truncate', (text, count = TRUNCATE_AT, givenEnding = '...') => {
      if (lengthOfFirst(Number(count), text) >= text.length) return text;
      const ending = String(toValue(givenEnding) ?? '');
      const kept = Number(count) - charactersOf(ending).length;
      return text.slice(0, kept > 0 ? lengthOfFirst(kept, text) : 0) + ending;
    }),
  };
}
