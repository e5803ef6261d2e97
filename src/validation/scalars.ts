import { BOOLEAN_WORDS } from '../support/index.js';
import { readInstant } from './instants.js';
import type { ScalarKind } from './plan.js';

/** Returns `undefined` for input that is not a value of the type. */
type Parser = (sent: unknown, isText: boolean, timeZone: string) => unknown;

const NUMERAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const DIGITS = /^[+-]?(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
// PostgreSQL cannot store a NUL, and half a surrogate pair has no UTF-8.
const NOT_TEXT = /[\0\p{Surrogate}]/u;

export const SCALARS: Readonly<Record<Exclude<ScalarKind, 'file'>, Parser>> = {
  string: (sent) => (typeof sent === 'string' && !NOT_TEXT.test(sent) ? sent : undefined),

  number(sent, isText) {
    const value = isText && typeof sent === 'string' && NUMERAL.test(sent) ? Number(sent) : sent;
    // A number beyond the safe integers has already lost digits.
    return typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined;
  },

  bigint(sent) {
    const isWhole = typeof sent === 'string' ? /^[+-]?\d{1,100}$/.test(sent) : Number.isSafeInteger(sent);
    return isWhole ? BigInt(sent as string | number) : undefined;
  },

  boolean(sent, isText) {
    if (!isText) return typeof sent === 'boolean' ? sent : undefined;
    // A hidden input before a checkbox of the same name sends both values.
    const last: unknown = Array.isArray(sent) ? sent.at(-1) : sent;
    return typeof last === 'string' ? BOOLEAN_WORDS.get(last.toLowerCase()) : undefined;
  },

  date: (sent, isText, timeZone) => readInstant(sent, isText ? timeZone : 'UTC'),
};

/** Whether the dot may separate thousands, as it does in `1.000` and `2.500` in many countries. */
export function mayHaveThousandsSeparator(sent: unknown): boolean {
  return typeof sent === 'string' && /^[+-]?(?!0+\.)\d{1,3}\.\d{3}$/.test(sent);
}

/** Whether a numeral has a fraction, even one that is too small for a number to keep. */
export function hasFraction(sent: unknown): boolean {
  const [, whole, fraction = '', exponent = 0] = (typeof sent === 'string' && DIGITS.exec(sent)) || [];
  return whole !== undefined && /[1-9]/.test((whole + fraction).slice(Math.max(0, whole.length + Number(exponent))));
}
