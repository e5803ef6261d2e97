import { isInstant, precisionOf } from '../column-types.js';
import { SchemaRefusal, type ColumnChange, type ColumnDefinition } from '../contract/schema.js';
import { SchemaCompiler } from '../knex/schema-compiler.js';
import { generatedSql, TableWriter } from '../table-writer.js';
import { identifier, literal } from './quoting.js';

/** Values are decoded by their declared type, and knex declares several types alike: a decimal as `float`, say. */
function typeSql({ type, length, scale, precision, primary, autoIncrement }: ColumnDefinition): string | undefined {
  if (autoIncrement) return 'integer';
  switch (type) {
    // A primary key declared exactly `integer` becomes the rowid, and would auto-increment without being asked to.
    case 'integer':
      return primary ? 'int' : undefined;
    case 'smallInteger':
      return 'smallint';
    case 'double':
      return 'double';
    case 'decimal':
      return `decimal(${length}, ${scale})`;
    case 'time':
    case 'dateTime':
    case 'timestamp':
      return type.toLowerCase() + (precisionOf({ type, precision }) === precisionOf({ type }) ? '' : `(${precision})`);
    // Without the word `text`, SQLite would turn a document that looks like a number into one.
    case 'json':
      return 'json text';
    default:
      return undefined;
  }
}

const hex = (digits: number): string => `substr(hex(randomblob(6)), 1, ${digits})`;
const RANDOM_UUID = `(lower(printf('%s-%s-4%s-%x%s-%s', ${hex(8)}, ${hex(4)}, ${hex(3)}, 8 + (random() & 3), ${hex(3)}, ${hex(12)})))`;

export function nowSql(precision: number): string {
  return `(strftime('%Y-%m-%d %H:%M:${precision < 3 ? '%S.000' : '%f'}', 'now'))`;
}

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

function attributes(column: ColumnDefinition): string[] {
  const { name, type } = column;
  const quoted = identifier(name);
  if (column.autoIncrement) {
    const limit = type === 'integer' ? [typeCheck(name, 'a 32-bit key', `${quoted} <= 2147483647`)] : [];
    return ['primary key autoincrement', ...limit];
  }
  const clauses = generatedSql(column);
  if (type === 'decimal') clauses.push(decimalCheck(column));
  if (type === 'enum' && !column.declared)
    clauses.push(typeCheck(name, 'a listed value', writer.enumCondition(column)));
  if (type === 'json') clauses.push(typeCheck(name, 'JSON', `${quoted} is null or json_valid(${quoted})`));
  return clauses;
}

export const compiler = new SchemaCompiler({ client: 'better-sqlite3', useNullAsDefault: true }, identifier);

export const writer: TableWriter = new TableWriter(compiler, {
  literal,
  type: typeSql,
  attributes,
  default(column) {
    if (column.default?.kind === 'value') return literal(column.default.value);
    return column.default?.kind === 'now' ? nowSql(precisionOf(column)) : RANDOM_UUID;
  },
});

/** Returns SQL that converts a changed column's values to the stored form of its new type. */
export function convertedSql({ column, before }: ColumnChange): string {
  const value = identifier(column.name);
  // These functions read a time in any form that a program stores, such as knex's milliseconds.
  const instant = `stored_instant(${value})`;
  if (before?.type === 'date' && column.type !== 'date')
    return `coalesce(${isInstant(column.type) ? instant : `stored_date(${value})`}, ${value})`;
  if (isInstant(before?.type) && column.type === 'date') return `coalesce(date(${instant}), ${value})`;
  if (before?.scale === undefined || column.type === 'decimal') return value;
  // Another program may have stored more digits than the column's scale.
  const padded = `printf('%.${before.scale}f', ${value})`;
  return `iif(cast(${padded} as real) = ${value}, ${padded}, ${value})`;
}
