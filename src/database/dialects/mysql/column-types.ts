import type Mysql from 'mysql2';
import type { Executor } from '../contract/driver.js';
import type { TableColumn, ValueType } from '../contract/queries.js';
import { identifier } from './columns.js';

// The protocol's numbers for types and flags.
const KINDS: readonly (readonly [ValueType['kind'], readonly number[]])[] = [
  ['integer', [1, 2, 3, 8, 9, 13]],
  ['decimal', [0, 246]],
  ['float', [4, 5]],
  ['instant', [7, 12]],
  ['date', [10, 14]],
  ['time', [11]],
  ['json', [245]],
  ['text', [15, 247, 248, 249, 250, 251, 252, 253, 254]],
];
const NOT_NULL = 1;
const PRIMARY = 2;
const ENUM = 256;
const AUTO_INCREMENT = 512;
const TINY = 1;
const FLOAT = 4;
const CHAR = 254;
const SET = 2048;
const NATIVE: Readonly<Record<number, string>> = { 16: 'bit', 242: 'vector', 255: 'geometry' };
const BINARY_CHARSET = 63;
const NO_SUCH_TABLE = 1146;

function typeOf(field: Mysql.FieldPacket): ValueType {
  const kind = KINDS.find(([, numbers]) => numbers.includes(field.columnType!))?.[0] ?? 'other';
  if (field.extendedFormat === 'json') return { kind: 'json' };
  if (field.extendedTypeName === 'uuid') return { kind: 'uuid' };
  if (field.columnType === TINY && field.columnLength === 1) return { kind: 'boolean' };
  if (kind === 'text' && field.characterSet === BINARY_CHARSET)
    return { kind: 'binary', positional: has(field, ENUM | SET) };
  if (kind === 'other') return { kind, native: NATIVE[field.columnType!] };
  return { kind, scale: field.decimals, single: field.columnType === FLOAT, positional: has(field, ENUM | SET) };
}

const has = ({ flags }: Mysql.FieldPacket, flag: number): boolean => ((flags as number) & flag) !== 0;

function fillerOf(field: Mysql.FieldPacket, fallback: unknown): TableColumn['filledBy'] {
  if (has(field, AUTO_INCREMENT)) return 'counter';
  // A length is in bytes, four to a character.
  const holdsUuid = field.columnType === CHAR && field.columnLength === 36 * 4;
  return holdsUuid && /uuid|random_bytes/i.test(String(fallback)) && String(fallback).includes('(')
    ? 'uuid'
    : undefined;
}

/**
 * Reads the fields of an empty result. information_schema omits temporary tables, and reports MariaDB's JSON as text.
 */
export async function columnsOf(db: Executor, path: readonly string[]): Promise<TableColumn[]> {
  try {
    const table = path.map(identifier).join('.');
    const { native } = await db.execute({ sql: `select * from ${table} limit 0` });
    const fields = (native as [unknown, Mysql.FieldPacket[]?] | undefined)?.[1] ?? [];
    if (fields.length === 0) return [];
    const { rows } = await db.execute({ sql: `show columns from ${table}` });
    const shown = new Map(rows.map((row) => [row['Field'], row]));
    return fields.map((field) => ({
      name: field.name,
      type: typeOf(field),
      nullable: !has(field, NOT_NULL),
      primary: has(field, PRIMARY),
      mayRepeat: has(field, PRIMARY) && shown.get(field.name)?.['Key'] !== 'PRI',
      generated: /\bGENERATED/.test(String(shown.get(field.name)?.['Extra'])),
      filledBy: fillerOf(field, shown.get(field.name)?.['Default']),
    }));
  } catch (error) {
    if ((error as { cause?: { errno?: number } }).cause?.errno === NO_SUCH_TABLE) return [];
    throw error;
  }
}
