import type Mysql from 'mysql2';
import type { Row } from '../contract/driver.js';

export const VALUE_OPTIONS = {
  charset: 'utf8mb4',
  timezone: 'Z',
  dateStrings: ['DATE'],
  supportBigNumbers: true,
} satisfies Mysql.ConnectionOptions;

// The protocol's numbers for column types.
const TINY = 1;
const FLOAT = 4;

export function encode(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Uint8Array && !Buffer.isBuffer(value) ? Buffer.from(value) : value;
}

/** Returns the shortest decimal for a 4-byte float. A prepared statement returns 1.1 as 1.100000023841858. */
function shortestFloat(value: unknown): unknown {
  const candidates = [6, 7, 8, 9].map((digits) => Number((value as number).toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === Math.fround(value as number));
}

export function decodeRows(rows: Row[], fields: readonly Mysql.FieldPacket[] | undefined): Row[] {
  // If two columns share a name, a row holds the last. A procedure with several results has no flat list of fields.
  for (const [name, field] of new Map(fields?.map((each) => [each?.name, each]))) {
    const isBoolean = field?.columnType === TINY && field.columnLength === 1;
    const decode = isBoolean ? Boolean : field?.columnType === FLOAT ? shortestFloat : undefined;
    if (decode) for (const row of rows) row[name] = row[name] === null ? null : decode(row[name]);
  }
  return rows;
}
