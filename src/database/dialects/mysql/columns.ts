import { types } from 'node:util';
import { isText, sizeSql } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import {
  SchemaRefusal,
  type ColumnDefinition,
  type ColumnType,
  type DefaultValue,
  type ExistingColumn,
} from '../contract/schema.js';

export function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** Quotes a value for a schema statement, which takes no bindings. The driver's sql_mode keeps backslash escapes on. */
export function literal(value: DefaultValue): string {
  if (types.isUint8Array(value)) return `x'${Buffer.from(value).toString('hex')}'`;
  if (types.isDate(value)) return `'${value.toISOString().replace('T', ' ').slice(0, -1)}'`;
  return typeof value === 'string' ? `'${value.replaceAll('\\', '\\\\').replaceAll("'", "''")}'` : String(value);
}

/** What MySQL and MariaDB spell differently. */
export interface Flavour {
  readonly isMariaDb: boolean;
  /** A collation that distinguishes "a" from "A" and from "a ", as the other engines do. */
  readonly collation: string;
  readonly uuid: string;
}

const RANDOM_UUID = `(lower(insert(insert(insert(insert(hex(random_bytes(16)), 9, 0, '-'), 14, 1, '-4'), 19, 1, '-8'), 24, 0, '-')))`;

export async function flavourOf(db: Executor): Promise<Flavour> {
  const version = String((await db.execute({ sql: 'select version() as version' })).rows[0]?.['version']);
  if (!version.includes('MariaDB')) return { isMariaDb: false, collation: 'utf8mb4_0900_bin', uuid: RANDOM_UUID };
  // random_bytes() came with 10.10.
  return {
    isMariaDb: true,
    collation: 'utf8mb4_nopad_bin',
    uuid: /^10\.\d\./.test(version) ? '(uuid())' : RANDOM_UUID,
  };
}

const TYPES: Record<ColumnType, string> = {
  string: 'varchar',
  // These types avoid MySQL's limits: TEXT and BLOB end at 64 KB, FLOAT at 7 digits, and TIMESTAMP in 2038.
  text: 'longtext',
  integer: 'int',
  bigInteger: 'bigint',
  float: 'double',
  double: 'double',
  decimal: 'decimal',
  boolean: 'tinyint(1)',
  date: 'date',
  time: 'time',
  dateTime: 'datetime(3)',
  timestamp: 'datetime(3)',
  uuid: 'char(36)',
  // A native ENUM would sort by position, and would read a number as a position.
  enum: 'varchar(255)',
  json: 'json',
  binary: 'longblob',
};

function defaultSql({ type, default: fallback }: ColumnDefinition, flavour: Flavour): string {
  if (fallback?.kind !== 'value') return fallback?.kind === 'now' ? 'current_timestamp(3)' : flavour.uuid;
  // MySQL accepts a default for these types only as an expression.
  const isLarge = ['text', 'json', 'binary'].includes(type) && fallback.value !== null;
  return isLarge ? `(${literal(fallback.value)})` : literal(fallback.value);
}

function commentSql(column: string, comment: string): string {
  if (!/[\u{10000}-\u{10ffff}]/u.test(comment)) return `comment ${literal(comment)}`;
  throw new SchemaRefusal(
    `MySQL would turn a character of the comment on "${column}" into a question mark.`,
    'Leave out emoji and other characters beyond U+FFFF.',
  );
}

export function columnSql(column: ColumnDefinition, flavour: Flavour, before?: ExistingColumn): string {
  const { type } = column;
  const parts = [identifier(column.name), TYPES[type] + sizeSql(column)];
  if (column.unsigned) parts.push('unsigned');
  if (isText(type)) parts.push(`collate ${before?.collation ?? flavour.collation}`);
  parts.push(column.nullable ? 'null' : 'not null');
  if (column.autoIncrement) parts.push('auto_increment');
  if (column.default) parts.push(`default ${defaultSql(column, flavour)}`);
  if (column.comment !== undefined) parts.push(commentSql(column.name, column.comment));
  if (before?.check) parts.push(before.check);
  return parts.join(' ');
}
