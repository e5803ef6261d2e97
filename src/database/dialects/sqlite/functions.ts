import type Sqlite from 'better-sqlite3';
import { withScale } from '../decimals.js';
import { instantText } from '../instants.js';
import { beforeDeadline } from './deadline.js';
import { jsonContains } from './json.js';
import { storedDay, storedInstant } from './time-values.js';

const FUNCTIONS: Readonly<Record<string, (...values: unknown[]) => unknown>> = {
  // SQLite's own lower() and LIKE fold the case of ASCII letters only.
  unicode_lower: (text) => (typeof text === 'string' ? text.toLowerCase() : text),
  like_to_glob: (pattern) => (typeof pattern === 'string' ? globOf(pattern) : pattern),
  as_read: (value) => value,
  json_contains: jsonContains,
  // SQLite's own round() rounds the binary value, and so not always as a row is decoded.
  with_scale: (value, scale) => (typeof value === 'number' ? withScale(value, Number(scale)) : null),
  // SQLite's date functions cannot read a number of milliseconds. These two parse a value just as rows are decoded.
  stored_date: (value) => storedDay(value) ?? null,
  stored_instant(value) {
    const date = storedInstant(value);
    return date ? instantText(date) : null;
  },
};

/** Converts a pattern for LIKE to one for GLOB, which is SQLite's case-sensitive operator. */
export function globOf(pattern: string): string {
  return pattern.replace(/\\?[^]/g, (token) => {
    if (token === '%' || token === '_') return token === '%' ? '*' : '?';
    return token.at(-1)!.replace(/[*?[]/, '[$&]');
  });
}

/** Defines the functions that the query builder's SQL calls. */
export function addFunctions(database: Sqlite.Database): void {
  for (const [name, body] of Object.entries(FUNCTIONS)) database.function(name, { deterministic: true }, body);
  database.function('before_deadline', beforeDeadline);
}
