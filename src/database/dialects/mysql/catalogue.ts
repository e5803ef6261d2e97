import { parseType } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import type { CheckDefinition, ExistingColumn, ForeignKeyDefinition, TableShape } from '../contract/schema.js';
import { groupBy, select, selectNames, splitName } from '../schema-sql.js';
import { checksOf } from './checks.js';
import { identifier, literal } from './columns.js';
import { schemaSql, tableFilter } from './table-filter.js';

type Text<Field extends string> = Readonly<Record<Field, string>>;
type ColumnRow = Text<'name' | 'declared' | 'nullable' | 'extra'> & { readonly collated: string | null };
type KeyRow = Text<'name' | 'here' | 'childSchema' | 'child' | 'part' | 'parentSchema' | 'parent' | 'target'>;

/** The digits after the second of a time that states none. */
export const DEFAULT_PRECISION = 0;

const columnsSql = (table: string): string => `select column_name as name, column_type as declared,
  is_nullable as nullable, extra as extra, collation_name as collated from information_schema.columns
  where ${tableFilter(table)}
  and exists (select 1 from information_schema.tables where ${tableFilter(table)} and table_type <> 'VIEW')
  order by ordinal_position`;

const indexesSql = (table: string): string => `select index_name as name, coalesce(column_name, '') as part,
  non_unique as repeats from information_schema.statistics where ${tableFilter(table)} order by seq_in_index`;

const foreignKeysSql = (table: string): string => `select constraint_name as name, database() as here,
  table_schema as childSchema, table_name as child, column_name as part, referenced_table_schema as parentSchema,
  referenced_table_name as parent, referenced_column_name as target from information_schema.key_column_usage
  where table_schema = ${schemaSql(table)} and referenced_table_name is not null
  and ${literal(splitName(table).table)} in (table_name, referenced_table_name) order by ordinal_position`;

/** MariaDB's JSON is text with this check. */
const isJsonCheck = ({ name, condition, isInline }: CheckDefinition): boolean =>
  isInline === true && condition === `json_valid(${identifier(name)})`;

function columnOf(row: ColumnRow, checks: readonly CheckDefinition[]): ExistingColumn {
  const { name, declared, nullable, extra, collated } = row;
  const isJson = checks.some((check) => check.name === name && isJsonCheck(check));
  const isEnumRule = (check: CheckDefinition): boolean =>
    declared === 'varchar(255)' &&
    !check.isInline &&
    /_enum(_\d+)?$/.test(check.name) &&
    check.condition.replace(/^\(+/, '').startsWith(`${identifier(name)} `);
  return {
    name,
    ...parseType(isJson ? 'json' : declared, DEFAULT_PRECISION),
    collation: (!isJson && collated) || undefined,
    unsigned: / unsigned( zerofill)?$/.test(declared),
    nullable: nullable === 'YES',
    autoIncrement: extra.includes('auto_increment'),
    generated: /(VIRTUAL|STORED) GENERATED/.test(extra),
    onUpdate: extra.includes('on update'),
    invisible: extra.includes('INVISIBLE'),
    enumRule: checks.find(isEnumRule)?.name,
  };
}

async function foreignKeysOf(db: Executor, asked: string): Promise<ForeignKeyDefinition[]> {
  const keyRows = await select<KeyRow>(db, foreignKeysSql(asked));
  return groupBy(keyRows, (row) => `${row.child}.${row.name}`).map((rows) => {
    const [{ name, here, childSchema, child, parentSchema, parent }] = rows;
    const nameOf = (schema: string, table: string): string =>
      schema === here && asked !== `${schema}.${table}` ? table : `${schema}.${table}`;
    return {
      name,
      table: nameOf(childSchema, child),
      parent: nameOf(parentSchema, parent),
      columns: rows.map(({ part }) => part),
      references: rows.map(({ target }) => target),
    };
  });
}

export async function describe(db: Executor, name: string): Promise<TableShape | undefined> {
  const columnRows = await select<ColumnRow>(db, columnsSql(name));
  if (columnRows.length === 0) return undefined;
  const checks = await checksOf(
    db,
    name,
    columnRows.map((row) => row.name),
  );
  const columns = columnRows.map((row) => columnOf(row, checks));
  const indexRows = await select<Text<'name' | 'part'> & { repeats: number }>(db, indexesSql(name));
  const indexes = groupBy(indexRows, (row) => row.name).map((rows) => ({
    name: rows[0].name,
    columns: rows.map(({ part }) => part),
    unique: rows[0].repeats === 0,
  }));
  const keys = await foreignKeysOf(db, name);
  return {
    name,
    columns,
    primaryKey: indexes.find((index) => index.name === 'PRIMARY'),
    indexes: indexes.filter((index) => index.name !== 'PRIMARY'),
    foreignKeys: keys.filter(({ table }) => table === name),
    checks: checks.filter((check) => !isJsonCheck(check) && !columns.some(({ enumRule }) => enumRule === check.name)),
    referrers: keys.filter(({ parent }) => parent === name),
  };
}

export function columnNames(db: Executor, table: string): Promise<string[]> {
  return selectNames(db, columnsSql(table));
}

export async function hasView(db: Executor, view: string): Promise<boolean> {
  const sql = `select 1 from information_schema.tables where ${tableFilter(view)} and table_type = 'VIEW'`;
  return (await select(db, sql)).length > 0;
}

export function namesInUse(db: Executor, table: string): Promise<string[]> {
  const constraints = `information_schema.table_constraints where table_schema = ${schemaSql(table)}`;
  return selectNames(db, `select constraint_name as name from ${constraints}`);
}
