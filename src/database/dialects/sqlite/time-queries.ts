import type { TimeDialect, TimeKind, ValueType } from '../contract/queries.js';
import { DAY, JULIAN_DAYS, LEAST_MILLISECONDS } from './time-values.js';

/** The layouts that we write, as patterns for GLOB. */
export const OWN_LAYOUTS: Readonly<Record<TimeKind, string>> = {
  date: '????-??-??',
  instant: '????-??-?? ??:??:??.??[0-9]',
};

const LAST_DAY = Date.UTC(9999, 11, 31);

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

// A call into JavaScript costs several times what the pattern does.
const normalize = (sql: string, kind: TimeKind): string =>
  `iif(${sql} glob '${OWN_LAYOUTS[kind]}', ${sql}, stored_${kind}(${sql}))`;

function sortKey(sql: string, { kind, stored }: ValueType): string {
  if (!stored || (stored.indexed && stored.layout !== 'mixed')) return sql;
  return `coalesce(${normalize(sql, kind as TimeKind)}, ${sql})`;
}

/**
 * Every number sorts before all text, so times from some day on lie in several ranges, and an index can give only one
 * in order. The index's own first and last values tell, as the statement runs, which of the ranges can be left out.
 */
export const sqliteTimes: TimeDialect = {
  normalize,
  sortKey,

  from(sql, time, { stored }, bind) {
    // Text with an offset may name the day before.
    const start = time - DAY;
    if (!stored?.leads) return `(${sql} >= ${bind(dayOf(start))} or ${sql} < '')`;
    const least = `min(${stored.leads.column})`;
    const cases = [
      `when ${least} >= '' then ${bind(dayOf(start))}`,
      `when ${least} >= ${LEAST_MILLISECONDS} then ${bind(start)}`,
      `when ${least} >= ${JULIAN_DAYS.last} then ${bind(start / 1000)}`,
    ];
    return `${sql} >= (select case ${cases.join(' ')} else ${least} end from ${stored.leads.table})`;
  },

  until(sql, time, { stored }, bind) {
    const end = time + 2 * DAY;
    const text = bind(end > LAST_DAY ? '9999-99' : dayOf(end));
    if (!stored?.leads) return `${sql} < ${text}`;
    const greatest = `max(${stored.leads.column})`;
    const cases = [
      `when ${greatest} >= '' then ${text}`,
      `when ${greatest} >= ${LEAST_MILLISECONDS} then ${bind(Math.max(end, LEAST_MILLISECONDS))}`,
    ];
    const otherwise = bind(Math.max(end / 1000, JULIAN_DAYS.last));
    return `${sql} < (select case ${cases.join(' ')} else ${otherwise} end from ${stored.leads.table})`;
  },
};
