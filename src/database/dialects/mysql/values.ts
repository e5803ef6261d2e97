import { types } from 'node:util';
import type Mysql from 'mysql2';
import type { Row } from '../contract/driver.js';
import { finerDigitsOf, instantText, keepFinerDigits } from '../instants.js';
import { decodeStoredJson } from '../json-values.js';

/** Times and JSON arrive as text, because mysql2 would lose microseconds, zero dates and the digits of long numbers. */
export const VALUE_OPTIONS = {
  charset: 'utf8mb4',
  timezone: 'Z',
  dateStrings: true,
  jsonStrings: true,
  supportBigNumbers: true,
} satisfies Mysql.ConnectionOptions;

// The protocol's numbers for column types.
const TINY = 1;
const FLOAT = 4;
const TIMESTAMP = 7;
const DATETIME = 12;
const JSON = 245;

export function encode(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (types.isDate(value) && finerDigitsOf(value)) return instantText(value);
  return value instanceof Uint8Array && !Buffer.isBuffer(value) ? Buffer.from(value) : value;
}

/** Returns the shortest decimal for a 4-byte float. A prepared statement returns 1.1 as 1.100000023841858. */
function shortestFloat(value: number): unknown {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === Math.fround(value));
}

/** A time that is on no calendar, such as `0000-00-00 00:00:00`, stays text. */
function instant(text: string): Date | string {
  const date = new Date(`${text.replace(' ', 'T')}Z`);
  return date.getUTCDate() === Number(text.slice(8, 10)) && date.getUTCFullYear() > 0
    ? keepFinerDigits(date, text)
    : text;
}

/** A `tinyint(1)` can hold more than 0 and 1. */
const boolean = (value: number): boolean | number => (value === 0 || value === 1 ? value === 1 : value);

function decoderFor(field: Mysql.FieldPacket): ((value: never) => unknown) | undefined {
  const { columnType } = field;
  if (columnType === JSON || field.extendedFormat === 'json') return decodeStoredJson;
  if (columnType === TIMESTAMP || columnType === DATETIME) return instant;
  if (columnType === TINY) return field.columnLength === 1 ? boolean : undefined;
  return columnType === FLOAT ? shortestFloat : undefined;
}

/** Whether the field is a FLOAT that was declared without a number of decimals. */
export const isFullFloat = (field: Mysql.FieldPacket | undefined): boolean =>
  field?.columnType === FLOAT && field.decimals > 30;

/** Returns a function that decodes a row in place. */
export function rowDecoder(fields: readonly Mysql.FieldPacket[]): (row: Row) => void {
  // If two columns share a name, a row holds the last.
  const byName = new Map(fields.map((field) => [field.name, decoderFor(field)]));
  const decoders = [...byName].filter(([, decode]) => decode);
  return (row) => {
    for (const [name, decode] of decoders) if (row[name] !== null) row[name] = decode!(row[name] as never);
  };
}

export function decodeRows(rows: Row[], fields: readonly Mysql.FieldPacket[] = []): Row[] {
  // A procedure returns a list of results, each with its own list of fields.
  if (Array.isArray(fields[0])) {
    fields.forEach((each, index) => Array.isArray(each) && decodeRows(rows[index] as unknown as Row[], each));
    return rows;
  }
  rows.forEach(rowDecoder(fields));
  return rows;
}
