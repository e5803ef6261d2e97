import type { TimeDialect, TimeKind, ValueType } from '../contract/queries.js';
import { DAY, JULIAN_DAYS, MIN_MILLISECONDS } from './time-values.js';

/** Returns SQL that tests for the framework's format. It avoids GLOB, whose `?` knex would take for a placeholder. */
export function hasOwnLayout(sql: string, kind: TimeKind): string {
  return kind === 'date'
    ? `${sql} like '____-__-__'`
    : `${sql} like '____-__-__ __:__:__.___' and substr(${sql}, -1) <> 'Z'`;
}

const LAST_DAY = Date.UTC(9999, 11, 31);

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

// Common formats are matched in SQL first, because a call to a `stored_*` function in JavaScript costs far more.
function normalize(sql: string, kind: TimeKind): string {
  const wholeSeconds = kind === 'instant' ? ` when ${sql} like '____-__-__ __:__:__' then ${sql} || '.000'` : '';
  return `case when ${hasOwnLayout(sql, kind)} then ${sql}${wholeSeconds} else stored_${kind}(${sql}) end`;
}

function sortKey(sql: string, { kind, stored }: ValueType): string {
  if (!stored || (stored.indexed && stored.layout !== 'mixed')) return sql;
  return `coalesce(${normalize(sql, kind as TimeKind)}, ${sql})`;
}

/** From UTC-12 to UTC+14, by quarters of an hour. */
const OFFSETS = Array.from({ length: 105 }, (_, index) => (index - 48) * 900_000);

/** Returns ranges of stored values that together cover every way of storing `time`. */
function rangesOf(time: number, kind: TimeKind): (string | number)[][] {
  const ends = [time - 1, time + (kind === 'date' ? DAY : 1)];
  const numbers = [ends, ends.map((end) => end / 1000), ends.map((end) => end / DAY + JULIAN_DAYS.of1970)];
  const day = dayOf(time);
  if (kind === 'date') return [...numbers, [day, `${day}~`]];
  // Seconds may be left out where they are 0.
  const length = new Date(time).getUTCSeconds() === 0 ? 16 : 19;
  const clocks = OFFSETS.map((offset) => new Date(time + offset).toISOString().slice(0, length));
  const texts = [...clocks.map((clock) => clock.replace('T', ' ')), ...clocks].map((text) => [text, `${text}~`]);
  return [...numbers, [day, day], ...texts];
}

/**
 * SQLite sorts every number before all text, so the times after a given day lie in several ranges, and an index can
 * scan only one range in order. `from` and `until` therefore read the index's minimum or maximum as the statement runs,
 * to learn which ranges can be skipped.
 */
export const sqliteTimes: TimeDialect = {
  normalize,
  sortKey,
  rowsNear: (table, sql, time, kind, bind) =>
    `json_each(${bind(JSON.stringify(rangesOf(time, kind)))}) as ranges
      cross join ${table} on ${sql} between ranges.value ->> 0 and ranges.value ->> 1`,

  near(sql, { kind, stored }, other) {
    if (kind === 'instant' && stored && stored.layout !== 'mixed')
      return `${sql} between substr(${other}, 1, 16) and substr(${other}, 1, 16) || '~'`;
    if (!stored?.leads) return undefined;
    const seconds = [`(unixepoch(${other}) - 1)`, `(unixepoch(${other}) + ${kind === 'date' ? DAY / 1000 : 1})`];
    const ranges = [
      seconds,
      seconds.map((end) => `${end} * 1000`),
      seconds.map((end) => `julianday(${end}, 'unixepoch')`),
      [`date(${other}, '-1 day')`, `date(${other}, '+1 day') || '~'`],
    ];
    return `(${ranges.map((ends) => `${sql} between ${ends.join(' and ')}`).join(' or ')})`;
  },

  from(sql, time, { stored }, bind) {
    // Text with an offset may name the day before.
    const text = bind(dayOf(time - DAY));
    if (!stored?.leads) return `(${sql} >= ${text} or ${sql} < '')`;
    const start = time - 1;
    const least = `min(${stored.leads.column})`;
    const cases = [
      `when ${least} >= '' then ${text}`,
      `when ${least} >= ${MIN_MILLISECONDS} then ${bind(start)}`,
      `when ${least} >= ${JULIAN_DAYS.last} then ${bind(start / 1000)}`,
    ];
    return `${sql} >= (select case ${cases.join(' ')} else ${least} end from ${stored.leads.table})`;
  },

  until(sql, time, { kind, stored }, bind) {
    const text = bind(time + 2 * DAY > LAST_DAY ? '9999-99' : dayOf(time + 2 * DAY));
    const end = time + (kind === 'date' ? DAY : 1);
    if (!stored?.leads) return `${sql} < ${text}`;
    const greatest = `max(${stored.leads.column})`;
    const cases = [
      `when ${greatest} >= '' then ${text}`,
      `when ${greatest} >= ${MIN_MILLISECONDS} then ${bind(Math.max(end, MIN_MILLISECONDS))}`,
    ];
    const otherwise = bind(Math.max(end / 1000, JULIAN_DAYS.last));
    return `${sql} < (select case ${cases.join(' ')} else ${otherwise} end from ${stored.leads.table})`;
  },
};
