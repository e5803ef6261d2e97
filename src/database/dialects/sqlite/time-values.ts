// SQLite has no type for times, so each program stores them in its own way: as text in one of several layouts, or as a
// number of milliseconds (knex, Prisma), of seconds (unixepoch()) or of days (julianday()).
import { keepFinerDigits } from '../instants.js';

const TEXT =
  /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d)(?::?(\d\d))?(?: [A-Z]+)?)?)?$/;

export const DAY = 86_400_000;

/** A number's unit is inferred from its size, which works for every time except those within four months of 1970. */
export const MIN_MILLISECONDS = 1e10;
export const JULIAN_DAYS = { first: 1_721_425.5, last: 5_373_484.5, of1970: 2_440_587.5 } as const;

function millisecondsOf(value: unknown): number {
  if (typeof value === 'string') {
    const [, day, time = '00:00', hours = '+00', minutes = '00'] = TEXT.exec(value) ?? [];
    return day === undefined ? NaN : Date.parse(`${day}T${time}${hours}:${minutes}`);
  }
  if (typeof value !== 'number' && typeof value !== 'bigint') return NaN;
  const number = Number(value);
  if (number >= JULIAN_DAYS.first && number < JULIAN_DAYS.last) return Math.round((number - JULIAN_DAYS.of1970) * DAY);
  return Math.round(Math.abs(number) < MIN_MILLISECONDS ? number * 1000 : number);
}

/** Returns the instant that a stored value stands for, or undefined if it is not a time. */
export function storedInstant(value: unknown): Date | undefined {
  const date = new Date(millisecondsOf(value));
  if (!(date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999)) return undefined;
  return typeof value === 'string' ? keepFinerDigits(date, value) : date;
}

/** Returns the day that a stored value stands for: the date that text begins with, or a number's day in UTC. */
export function storedDay(value: unknown): string | undefined {
  if (typeof value === 'string') return /^\d{4}-\d\d-\d\d(?=[ T]|$)/.exec(value)?.[0];
  // A number such as 20240310 is far more likely a day written in digits than a second in August 1970.
  if (/^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])$/.test(String(value))) return undefined;
  return storedInstant(value)?.toISOString().slice(0, 10);
}
