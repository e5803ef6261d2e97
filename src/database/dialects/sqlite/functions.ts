import type Sqlite from 'better-sqlite3';
import { instantText, storedDay, storedInstant } from './time-values.js';

const FUNCTIONS: Readonly<Record<string, (value: unknown) => unknown>> = {
  // SQLite's own lower() and LIKE fold the case of ASCII letters only.
  unicode_lower: (text) => (typeof text === 'string' ? text.toLowerCase() : text),
  // SQLite's date functions cannot read a number of milliseconds. These two parse a value just as rows are decoded.
  stored_date: (value) => storedDay(value) ?? null,
  stored_instant(value) {
    const date = storedInstant(value);
    const finerDigits = typeof value === 'string' ? /\.\d{3}(\d*[1-9])/.exec(value)?.[1] : undefined;
    return date ? instantText(date) + (finerDigits ?? '') : null;
  },
};

/** Defines the functions that the query builder's SQL calls. */
export function addFunctions(database: Sqlite.Database): void {
  for (const [name, body] of Object.entries(FUNCTIONS)) database.function(name, { deterministic: true }, body);
}
