// Not knex's column compiler: that declares a decimal as `float`, and rows take their types from the declaration.
import { SchemaRefusal, type ColumnDefinition, type ColumnType } from '../contract/schema.js';
import { identifier, literal } from './quoting.js';

const TYPES: Record<ColumnType, (column: ColumnDefinition) => string> = {
  string: ({ length }) => `varchar(${length})`,
  text: () => 'text',
  // A key declared exactly `integer` numbers its rows by itself, asked or not.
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

/** Refuses a value that would come back with other digits than it was given. */
function decimalCheck({ name, length = 0, scale = 0 }: ColumnDefinition): string {
  if (scale > EXACT_DIGITS) {
    throw new SchemaRefusal(
      `SQLite keeps ${EXACT_DIGITS} digits of a decimal, and "${name}" asks for ${scale} after the point.`,
      'Use a smaller scale, or keep the value in a string column.',
    );
  }
  const digits = Math.min(length, EXACT_DIGITS) - scale;
  const column = identifier(name);
  const rule = identifier(`${name} takes a number with at most ${digits} digits before the point`);
  return `constraint ${rule} check (typeof(${column}) not in ('text', 'blob') and abs(${column}) < 1e${digits})`;
}

export function columnSql(column: ColumnDefinition): string {
  if (column.autoIncrement) return `${identifier(column.name)} integer not null primary key autoincrement`;
  const parts = [identifier(column.name), TYPES[column.type](column)];
  if (!column.nullable) parts.push('not null');
  const fallback = column.default;
  if (fallback) parts.push('default', fallback.kind === 'value' ? literal(fallback.value) : GENERATED[fallback.kind]);
  if (column.type === 'decimal') parts.push(decimalCheck(column));
  const name = identifier(column.name);
  if (column.values) parts.push(`check (${name} in (${column.values.map(literal).join(', ')}))`);
  if (column.type === 'json') parts.push(`check (${name} is null or json_valid(${name}))`);
  return parts.join(' ');
}
