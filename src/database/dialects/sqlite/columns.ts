// knex's column compiler is not used: it declares a decimal as `float`, and values are decoded by their declared type.
import { isInstant } from '../column-types.js';
import { SchemaRefusal, type ColumnChange, type ColumnDefinition, type ColumnType } from '../contract/schema.js';
import { identifier, literal } from './quoting.js';

const TYPES: Record<ColumnType, (column: ColumnDefinition) => string> = {
  string: ({ length }) => `varchar(${length})`,
  text: () => 'text',
  // A primary key declared exactly `integer` becomes the rowid, and would auto-increment without being asked to.
  integer: ({ primary }) => (primary ? 'int' : 'integer'),
  bigInteger: () => 'bigint',
  float: () => 'float',
  double: () => 'double',
  decimal: ({ length, scale }) => `decimal(${length}, ${scale})`,
  boolean: () => 'boolean',
  date: () => 'date',
  time: () => 'time',
  dateTime: () => 'datetime',
  timestamp: () => 'timestamp',
  uuid: () => 'char(36)',
  enum: () => 'varchar(255)',
  // Without the word `text`, SQLite would turn a document that looks like a number into one.
  json: () => 'json text',
  binary: () => 'blob',
};

const hex = (digits: number): string => `substr(hex(randomblob(6)), 1, ${digits})`;
const GENERATED = {
  now: `(strftime('%Y-%m-%d %H:%M:%f', 'now'))`,
  uuid: `(lower(printf('%s-%s-4%s-%x%s-%s', ${hex(8)}, ${hex(4)}, ${hex(3)}, 8 + (random() & 3), ${hex(3)}, ${hex(12)})))`,
};

/** SQLite keeps a decimal as a float, which holds this many digits exactly. */
const EXACT_DIGITS = 15;

/** Matches the names of the checks that emulate types that SQLite lacks. SQLite's errors quote these names. */
export const TYPE_CHECK_NAME =
  / takes (a number with at most \d+ digits before the point|a 32-bit key|a listed value|JSON)$/;

function typeCheck(column: string, takes: string, condition: string): string {
  return `constraint ${identifier(`${column} takes ${takes}`)} check (${condition})`;
}

/** Returns a check that refuses a decimal too large for SQLite to store exactly. */
function decimalCheck({ name, length = 0, scale = 0 }: ColumnDefinition): string {
  if (scale > EXACT_DIGITS) {
    throw new SchemaRefusal(
      `SQLite keeps ${EXACT_DIGITS} digits of a decimal, and "${name}" asks for ${scale} after the point.`,
      'Use a smaller scale, or keep the value in a string column.',
    );
  }
  const digits = Math.min(length, EXACT_DIGITS) - scale;
  const column = identifier(name);
  const condition = `typeof(${column}) not in ('text', 'blob') and abs(${column}) < 1e${digits}`;
  return typeCheck(name, `a number with at most ${digits} digits before the point`, condition);
}

export function columnSql(column: ColumnDefinition): string {
  const { name, type, values, default: fallback } = column;
  const quoted = identifier(name);
  if (column.autoIncrement) {
    const key = `${quoted} integer not null primary key autoincrement`;
    return type === 'integer' ? `${key} ${typeCheck(name, 'a 32-bit key', `${quoted} <= 2147483647`)}` : key;
  }
  const parts = [quoted, TYPES[type](column)];
  if (!column.nullable) parts.push('not null');
  if (fallback) parts.push('default', fallback.kind === 'value' ? literal(fallback.value) : GENERATED[fallback.kind]);
  if (type === 'decimal') parts.push(decimalCheck(column));
  if (values) parts.push(typeCheck(name, 'a listed value', `${quoted} in (${values.map(literal).join(', ')})`));
  if (type === 'json') parts.push(typeCheck(name, 'JSON', `${quoted} is null or json_valid(${quoted})`));
  return parts.join(' ');
}

/** Returns SQL that converts a changed column's values to the stored form of its new type. */
export function convertedSql({ column, before }: ColumnChange): string {
  const value = identifier(column.name);
  if (before?.type === 'date' && isInstant(column.type)) return `strftime('%Y-%m-%d %H:%M:%f', ${value})`;
  if (isInstant(before?.type) && column.type === 'date') return `date(${value})`;
  if (before?.type !== 'decimal' || column.type === 'decimal') return value;
  return `iif(${value} is null, null, printf('%.${before.scale}f', ${value}))`;
}
