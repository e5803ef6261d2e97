import { BOOLEAN_WORDS } from '../support/index.js';
import type { ScalarKind } from './plan.js';

/** Gives nothing for what is not a value of its type. */
type Reader = (sent: unknown, isText: boolean) => unknown;

const NUMERAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const MOMENT = /^(\d{4}-\d\d-(\d\d))(?:[T ]((?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{1,9})?)?)(Z|[+-]\d\d:\d\d)?)?$/;
// PostgreSQL cannot store a NUL, and half a surrogate pair has no UTF-8.
const NOT_TEXT = /[\0\p{Surrogate}]/u;

export const SCALARS: Readonly<Record<Exclude<ScalarKind, 'file'>, Reader>> = {
  string: (sent) => (typeof sent === 'string' && !NOT_TEXT.test(sent) ? sent : undefined),

  number(sent, isText) {
    const value = isText && typeof sent === 'string' && NUMERAL.test(sent) ? Number(sent) : sent;
    // Beyond this, digits have been lost.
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

  date(sent) {
    const [, day, dayOfMonth, time = '00:00', zone = 'Z'] = (typeof sent === 'string' && MOMENT.exec(sent)) || [];
    // Date would read 30 February as 1 March.
    if (day === undefined || new Date(day).getUTCDate() !== Number(dayOfMonth)) return undefined;
    const date = new Date(`${day}T${time}${zone}`);
    return date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date : undefined;
  },
};
