import { localInstant } from '../support/index.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAYS = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');

const YEAR = String.raw`(?<year>\d{4})`;
const DAY = String.raw`(?<day>\d\d?)`;
const MONTH = String.raw`(?<month>[a-z]{3,9})\.?`;
const WEEKDAY = String.raw`(?:(?<weekday>[a-z]{3,9}),? )?`;
const SECONDS = String.raw`(?<second>[0-5]\d)(?:[.,](?<fraction>\d+))?`;
const TIME = String.raw`(?<hour>\d\d?):(?<minute>[0-5]\d)(?::${SECONDS})?(?: ?(?<half>[ap]m))?`;
const OFFSET = String.raw`(?:gmt|utc)?(?<sign>[+−-])(?<hours>[01]\d|2[0-3]|\d(?!\d))(?::?(?<minutes>[0-5]\d)(?::(?<seconds>[0-5]\d))?)?`;
// After an offset, a name for it adds nothing: "CET", "(Central European Time)", "[Europe/Berlin]".
const ZONE = String.raw`(?: ?(?<zone>z|utc?|gmt|${OFFSET}(?: (?![ap]m)[a-z]{2,5}| \([^()]+\))?)(?:\[[\w/+:!-]+\])?)?`;

/** The accepted date formats: only those in which day and month cannot be confused. */
const FORMATS = [
  // ISO 8601 and RFC 3339, and their relatives from databases, Ruby and Go
  String.raw`${YEAR}(?<mark>[-/])(?<month>\d\d)\k<mark>(?<day>\d\d)(?:[t ]${TIME}${ZONE})?`,
  String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)t(?<hour>\d\d)(?<minute>[0-5]\d)(?:${SECONDS})?${ZONE}`,
  // HTTP and mail
  `${WEEKDAY}${DAY}[ -]${MONTH}[ -]${YEAR}(?:(?:,| at)? ${TIME}${ZONE})?`,
  // JavaScript's toString(), and English
  `${WEEKDAY}${MONTH} ${DAY},? ${YEAR}(?:(?:,| at)? ${TIME}${ZONE})?`,
  // date(1) and git
  `${WEEKDAY}${MONTH} ${DAY} ${TIME}${ZONE} ${YEAR}`,
  `${WEEKDAY}${MONTH} ${DAY} ${TIME} ${YEAR}${ZONE}`,
].map((source) => new RegExp(`^${source}$`));

const MAX_LENGTH = 120;

type Parts = Readonly<Record<string, string | undefined>>;

/** Parses a date or a time. A date alone is midnight in UTC, and a time without a zone is in `timeZone`. */
export function readInstant(sent: unknown, timeZone: string): Date | undefined {
  const parts = typeof sent === 'string' && sent.length <= MAX_LENGTH ? partsOf(sent) : undefined;
  if (!parts) return undefined;
  const clockTime = midnightOf(parts) + timeOfDay(parts);
  if (Number.isNaN(clockTime)) return undefined;
  const isLocal = parts['hour'] !== undefined && parts['zone'] === undefined;
  const date = new Date(isLocal ? (localInstant(clockTime, timeZone) ?? NaN) : clockTime - offsetOf(parts));
  return date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999 ? date : undefined;
}

function partsOf(sent: string): Parts | undefined {
  const text = sent.toLowerCase().replace(/\s+/g, ' ');
  return FORMATS.find((format) => format.test(text))?.exec(text)!.groups;
}

/** Returns NaN for a date that does not exist, or that does not fall on the weekday named. */
function midnightOf({ year, month = '', day, weekday = '' }: Parts): number {
  const index = /\d/.test(month) ? Number(month) - 1 : MONTHS.findIndex((name) => name.startsWith(month));
  const date = new Date(0);
  date.setUTCFullYear(Number(year), index, Number(day));
  // Date would read 30 February as 1 March.
  return date.getUTCMonth() === index && WEEKDAYS[date.getUTCDay()]!.startsWith(weekday) ? date.getTime() : NaN;
}

function timeOfDay({ hour = '0', minute, second, fraction = '', half }: Parts): number {
  const written = Number(hour);
  if (half ? written < 1 || written > 12 : written > 23) return NaN;
  const hours = half ? (written % 12) + (half === 'pm' ? 12 : 0) : written;
  return milliseconds(hours, minute, second) + Number(fraction.slice(0, 3).padEnd(3, '0'));
}

function offsetOf({ sign, hours, minutes, seconds }: Parts): number {
  return (sign === '+' ? 1 : -1) * milliseconds(hours, minutes, seconds);
}

function milliseconds(hours: string | number = 0, minutes: string = '0', seconds: string = '0'): number {
  return (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
}
