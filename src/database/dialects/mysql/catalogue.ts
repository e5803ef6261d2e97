import { parseType } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import type { ExistingColumn, TableShape } from '../contract/schema.js';
import { groupBy, select, selectNames } from '../schema-sql.js';
import { identifier } from './columns.js';

type Text<Field extends string> = Readonly<Record<Field, string>>;
type ColumnRow = Text<'name' | 'declared' | 'nullable' | 'extra'> & { readonly collated: string | null };

const TABLE_FILTER = 'table_schema = database() and table_name = ?';

const COLUMNS = `select column_name as name, column_type as declared, is_nullable as nullable, extra as extra,
  collation_name as collated from information_schema.columns where ${TABLE_FILTER}
  and exists (select 1 from information_schema.tables where ${TABLE_FILTER} and table_type <> 'VIEW')
  order by ordinal_position`;

const INDEXES = `select index_name as name, coalesce(column_name, '') as part, non_unique as repeats
  from information_schema.statistics where ${TABLE_FILTER} order by seq_in_index`;

const FOREIGN_KEYS = `select constraint_name as name, table_name as child, column_name as part,
  referenced_table_name as parent, referenced_column_name as target from information_schema.key_column_usage
  where table_schema = database() and referenced_table_name is not null and ? in (table_name, referenced_table_name)
  order by ordinal_position`;

/**
 * Reads checks from the `lines` of SHOW CREATE TABLE, because MySQL's and MariaDB's catalogues list them differently.
 */
function columnOf({ name, declared, nullable, extra, collated }: ColumnRow, lines: readonly string[]): ExistingColumn {
  const quoted = identifier(name);
  const unquoted = /^(?:`[^`]*`|'(?:[^'\\]|\\.)*'|[^`'])*? (CHECK \(.*\)),?$/;
  const check = unquoted.exec(lines.find((line) => line.startsWith(`${quoted} `)) ?? '')?.[1];
  // MariaDB's JSON is text with this check.
  const isJson = check === `CHECK (json_valid(${quoted}))`;
  const enumRule = lines
    .map((line) => /^CONSTRAINT `((?:[^`]|``)*_enum(?:_\d+)?)` CHECK \(+(.*)/.exec(line))
    .find((match) => match?.[2]?.startsWith(`${quoted} `))?.[1];
  return {
    name,
    ...parseType(isJson ? 'json' : declared),
    ...(!isJson && { check, collation: collated ?? undefined }),
    nullable: nullable === 'YES',
    autoIncrement: extra.includes('auto_increment'),
    generated: /(VIRTUAL|STORED) GENERATED/.test(extra),
    enumRule: enumRule?.replaceAll('``', '`'),
  };
}

export async function describe(db: Executor, name: string): Promise<TableShape | undefined> {
  const columns = await select<ColumnRow>(db, COLUMNS, name, name);
  if (columns.length === 0) return undefined;
  const [shown] = await select<Text<'Create Table'>>(db, `show create table ${identifier(name)}`);
  const lines = shown?.['Create Table'].split('\n').map((line) => line.trim()) ?? [];
  const indexRows = await select<Text<'name' | 'part'> & { repeats: number }>(db, INDEXES, name);
  const indexes = groupBy(indexRows, (row) => row.name).map((rows) => ({
    name: rows[0].name,
    columns: rows.map(({ part }) => part),
    unique: rows[0].repeats === 0,
  }));
  const keyRows = await select<Text<'name' | 'child' | 'part' | 'parent' | 'target'>>(db, FOREIGN_KEYS, name);
  const keys = groupBy(keyRows, (row) => `${row.child}.${row.name}`).map((rows) => ({
    name: rows[0].name,
    table: rows[0].child,
    parent: rows[0].parent,
    columns: rows.map(({ part }) => part),
    references: rows.map(({ target }) => target),
  }));
  const foreignKeys = keys.filter(({ table }) => table === name);
  return {
    name,
    columns: columns.map((row) => columnOf(row, lines)),
    primaryKey: indexes.find((index) => index.name === 'PRIMARY'),
    indexes: indexes.filter((index) => index.name !== 'PRIMARY'),
    foreignKeys,
    referrers: keys.filter(({ parent }) => parent === name),
  };
}

export function columnNames(db: Executor, table: string): Promise<string[]> {
  return selectNames(db, COLUMNS, table, table);
}

export function namesInUse(db: Executor): Promise<string[]> {
  return selectNames(
    db,
    'select constraint_name as name from information_schema.table_constraints where table_schema = database()',
  );
}
