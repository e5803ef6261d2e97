import { inspect, types } from 'node:util';
import { localInstant, PhenomineError } from '../support/index.js';

type Options = Intl.DateTimeFormatOptions & { locale?: string };

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
/** Matches a time as a database writes it, which is in UTC. */
const SQL_TIME = / \d\d:\d\d:/;
const MAX_CACHED_FORMATS = 200;

export interface TimeSettings {
  readonly timezone: string;
  /** Whether a time without an offset, as a form sends it, is in `timezone` and not in UTC. */
  readonly localTimes: boolean;
}

/** `date`, `date('long')`, `date('long', 'short')` with the time, or `date(month='long', locale='fr')`. */
export function dateFilter(settings: TimeSettings): (value: unknown, ...args: (string | Options)[]) => string {
  // Formats are cached, because creating one takes far longer than using it.
  const formats = new Map<string, Intl.DateTimeFormat>();

  return (value, ...args) => {
    if (value === null || value === undefined || value === '') return '';
    const { instant, asWritten } = readDate(value, settings);
    const [dateStyle, timeStyle] = args.filter((arg) => typeof arg === 'string');
    const {
      locale = 'en',
      timeZone: zone = settings.timezone,
      ...fields
    } = args.find((arg) => typeof arg === 'object') ?? {};
    const options = {
      dateStyle: dateStyle ?? (Object.keys(fields).length === 0 ? 'medium' : undefined),
      timeStyle,
      ...fields,
      timeZone: asWritten ? 'UTC' : zone,
    } as Intl.DateTimeFormatOptions;

    const key = JSON.stringify([locale, options]);
    let format = formats.get(key);
    if (!format) {
      if (formats.size >= MAX_CACHED_FORMATS) formats.clear();
      format = new Intl.DateTimeFormat(locale, options);
      formats.set(key, format);
    }
    return format.format(instant);
  };
}

/**
 * Parses a date. `asWritten` marks text that names no instant, and so must show the same in every zone: a bare day, or
 * a time that daylight saving skips.
 */
export function readDate(
  value: unknown,
  { timezone, localTimes }: TimeSettings,
): { instant: number; asWritten: boolean } {
  let instant = types.isDate(value) || typeof value === 'number' ? new Date(value).getTime() : NaN;
  const [, day, time, givenOffset] = (typeof value === 'string' && ISO.exec(value)) || [];
  const offset = givenOffset ?? 'Z';
  // Date.parse alone would roll 30 February into March, and read a time without an offset in the server's zone.
  if (day && new Date(day).toJSON()?.startsWith(day))
    instant = Date.parse(`${day}T${time ?? '00:00'}${offset.length === 3 ? `${offset}:00` : offset}`);
  if (Number.isNaN(instant)) throw unreadable(value);
  if (!localTimes || !time || givenOffset || SQL_TIME.test(value as string))
    return { instant, asWritten: day !== undefined && time === undefined };
  const local = localInstant(instant, timezone);
  return { instant: local ?? instant, asWritten: local === undefined };
}

function unreadable(value: unknown): PhenomineError {
  const shown = inspect(value, { depth: 0, maxStringLength: 60, breakLength: Infinity });
  return new PhenomineError('E_VIEW_DATE', `The date filter cannot read ${shown}.`, {
    remedy: 'Give it a Date, or ISO text such as 2026-03-14 or 2026-03-14T09:30:00Z.',
  });
}
