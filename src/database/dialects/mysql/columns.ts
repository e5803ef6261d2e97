import { types } from 'node:util';
import { isInteger, isText, precisionOf } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type ColumnDefinition, type DefaultValue, type ExistingColumn } from '../contract/schema.js';
import { instantText } from '../instants.js';
import { SchemaCompiler } from '../knex/schema-compiler.js';
import { generatedSql, TableWriter } from '../table-writer.js';

export function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** Quotes a value for a schema statement, which takes no bindings. The driver's sql_mode keeps backslash escapes on. */
export function literal(value: DefaultValue): string {
  if (types.isUint8Array(value)) return `x'${Buffer.from(value).toString('hex')}'`;
  if (types.isDate(value)) return `'${instantText(value)}'`;
  return typeof value === 'string' ? `'${value.replaceAll('\\', '\\\\').replaceAll("'", "''")}'` : String(value);
}

/** What MySQL and MariaDB spell differently. */
export interface Flavour {
  readonly isMariaDb: boolean;
  /** A collation that distinguishes "a" from "A" and from "a ", as the other engines do. */
  readonly collation: string;
  readonly uuid: string;
  readonly hasUuidType: boolean;
}

const RANDOM_UUID = `(lower(insert(insert(insert(insert(hex(random_bytes(16)), 9, 0, '-'), 14, 1, '-4'), 19, 1, '-8'), 24, 0, '-')))`;

export async function flavourOf(db: Executor): Promise<Flavour> {
  const version = String((await db.execute({ sql: 'select version() as version' })).rows[0]?.['version']);
  if (!version.includes('MariaDB'))
    return { isMariaDb: false, collation: 'utf8mb4_0900_bin', uuid: RANDOM_UUID, hasUuidType: false };
  // The uuid type came with 10.7, and random_bytes() with 10.10.
  return {
    isMariaDb: true,
    collation: 'utf8mb4_nopad_bin',
    uuid: /^10\.\d\./.test(version) ? '(uuid())' : RANDOM_UUID,
    hasUuidType: !/^10\.[0-6]\./.test(version),
  };
}

export const compiler = new SchemaCompiler({ client: 'mysql2' }, identifier);

const nowSql = (column: ColumnDefinition): string => `current_timestamp(${precisionOf(column)})`;

function typeSql(column: ColumnDefinition, flavour: Flavour): string | undefined {
  const { type, parent, precision } = column;
  // A foreign key needs the size and the sign of the integer that it refers to.
  if (isInteger(type)) return parent?.declared;
  if (type === 'nativeUuid' && flavour.hasUuidType) return 'uuid';
  if (type === 'time' && precision) return `time(${precision})`;
  // knex's BLOB ends at 64 KB.
  return type === 'binary' ? 'longblob' : undefined;
}

/** A change must repeat what a blueprint cannot express of the column `before`, or that is lost. */
function attributes(column: ColumnDefinition, flavour: Flavour, before: ExistingColumn | undefined): string[] {
  const { type, parent } = column;
  const isUnsigned = isInteger(type) && parent ? parent.declared === undefined && parent.unsigned : column.unsigned;
  const isCollated = isText(type) || (type === 'nativeUuid' && !flavour.hasUuidType);
  return [
    isUnsigned && 'unsigned',
    isCollated && `collate ${column.collation ?? parent?.collation ?? before?.collation ?? flavour.collation}`,
    ...generatedSql(column),
    column.autoIncrement && 'auto_increment',
    column.onUpdate && `on update ${nowSql(column)}`,
    before?.invisible && 'invisible',
  ].flatMap((clause) => clause || []);
}

function defaultSql(column: ColumnDefinition, flavour: Flavour): string {
  const { type, default: fallback } = column;
  if (fallback?.kind !== 'value') return fallback?.kind === 'now' ? nowSql(column) : flavour.uuid;
  // MySQL accepts a default for these types only as an expression, and knex leaves it out.
  const isLarge = ['text', 'json', 'binary'].includes(type) && fallback.value !== null;
  return isLarge ? `(${literal(fallback.value)})` : literal(fallback.value);
}

/** knex does not escape a backslash in a comment. */
function commentSql({ name, comment = '' }: ColumnDefinition): string {
  if (!/[\u{10000}-\u{10ffff}]/u.test(comment)) return literal(comment).slice(1, -1);
  throw new SchemaRefusal(
    `MySQL would turn a character of the comment on "${name}" into a question mark.`,
    'Leave out emoji and other characters beyond U+FFFF.',
  );
}

/** `before` is the column that the writer will redefine. */
export function writerFor(flavour: Flavour, before?: ExistingColumn): TableWriter {
  return new TableWriter(compiler, {
    literal,
    type: (column) => typeSql(column, flavour),
    attributes: (column) => attributes(column, flavour, before),
    default: (column) => defaultSql(column, flavour),
    comment: commentSql,
  });
}
