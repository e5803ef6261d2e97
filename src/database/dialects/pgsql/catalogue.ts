import { parseType } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import type { ExistingColumn, ForeignKeyDefinition, IndexDefinition, TableShape } from '../contract/schema.js';
import { select, selectNames } from '../schema-sql.js';
import { OWN_SCHEMA } from './search-path.js';

// Resolves the table through the search path, as a statement would.
const TABLE_OID = `(select oid from pg_class where oid = to_regclass(quote_ident($1)) and relkind in ('r', 'p'))`;
const OWN_SCHEMA_OID = `(select oid from pg_namespace where nspname = ${OWN_SCHEMA})`;
const COLUMN_FILTER = `attrelid = ${TABLE_OID} and attnum > 0 and not attisdropped order by attnum`;

const namesOf = (table: string, numbers: string): string => `array(
  select coalesce(attname::text, '') from unnest(${numbers}) with ordinality as part (number, place)
  left join pg_attribute on attrelid = ${table} and attnum = number order by place)`;

const COLUMNS = `select attname as name, format_type(atttypid, atttypmod) as declared, not attnotnull as nullable,
  attgenerated <> '' as generated, pg_get_serial_sequence(quote_ident($1), attname) is not null as "autoIncrement",
  nullif(nullif(attcollation, 0), 100)::regcollation::text as collation,
  (select min(conname::text) from pg_constraint where conrelid = attrelid and contype = 'c'
    and conkey = array[attnum] and conname ~ '_enum(_[0-9]+)?$') as "enumRule"
  from pg_attribute where ${COLUMN_FILTER}`;

const INDEXES = `select relname as name, indisunique as "unique", indisprimary as "primary", indpred is not null as partial,
  ${namesOf('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} as columns
  from pg_index join pg_class c on c.oid = indexrelid where indrelid = ${TABLE_OID}`;

const FOREIGN_KEYS = `select conname as name, child.relname as "table", parent.relname as parent,
  ${namesOf('conrelid', 'conkey')} as columns, ${namesOf('confrelid', 'confkey')} as "references",
  conrelid = ${TABLE_OID} as outgoing, confrelid = ${TABLE_OID} as incoming
  from pg_constraint join pg_class child on child.oid = conrelid join pg_class parent on parent.oid = confrelid
  where contype = 'f' and ${TABLE_OID} in (conrelid, confrelid)`;

export async function describe(db: Executor, name: string): Promise<TableShape | undefined> {
  const columns = await select<ExistingColumn & { declared: string }>(db, COLUMNS, name);
  if (columns.length === 0) return undefined;
  const indexes = await select<IndexDefinition & { primary: boolean }>(db, INDEXES, name);
  const keys = await select<ForeignKeyDefinition & { outgoing: boolean; incoming: boolean }>(db, FOREIGN_KEYS, name);
  return {
    name,
    columns: columns.map((column) => ({ ...column, ...parseType(column.declared) })),
    primaryKey: indexes.find(({ primary }) => primary),
    indexes: indexes.filter(({ primary }) => !primary),
    foreignKeys: keys.filter(({ outgoing }) => outgoing),
    referrers: keys.filter(({ incoming }) => incoming),
  };
}

/** Ignores a table found further along the search path, which belongs to another schema's migrations. */
export function columnNames(db: Executor, table: string): Promise<string[]> {
  const isOwn = `(select relnamespace in (${OWN_SCHEMA_OID}, pg_my_temp_schema()) from pg_class where oid = ${TABLE_OID})`;
  return selectNames(db, `select attname as name from pg_attribute where ${isOwn} and ${COLUMN_FILTER}`, table);
}

export function constraintNames(db: Executor, table: string): Promise<string[]> {
  return selectNames(db, `select conname as name from pg_constraint where conrelid = ${TABLE_OID}`, table);
}

export function namesInUse(db: Executor): Promise<string[]> {
  return selectNames(
    db,
    `select relname as name from pg_class where relnamespace = ${OWN_SCHEMA_OID}
      union all select conname from pg_constraint where connamespace = ${OWN_SCHEMA_OID} and contype in ('f', 'c')`,
  );
}
