import { parseType } from '../column-types.js';
import type { Executor } from '../contract/driver.js';
import type {
  CheckDefinition,
  ExistingColumn,
  ForeignKeyDefinition,
  IndexDefinition,
  TableShape,
} from '../contract/schema.js';
import { quoteTable, select, selectNames, splitName } from '../schema-sql.js';
import { DEFAULT_PRECISION, identifier, literal } from './columns.js';
import { OWN_SCHEMA } from './search-path.js';

// $1 is the table's quoted name, which is resolved through the search path as in a statement.
const TABLE_OID = `(select oid from pg_class where oid = to_regclass($1) and relkind in ('r', 'p'))`;
const COLUMN_FILTER = `attrelid = ${TABLE_OID} and attnum > 0 and not attisdropped order by attnum`;

const quoted = (table: string): string => quoteTable(table, identifier);

/** Returns SQL for the name of the schema that a table's name gives, or else of the connection's own. */
function schemaSql(table: string): string {
  const { schema } = splitName(table);
  return schema === undefined ? OWN_SCHEMA : `${literal(schema)}::name`;
}

const schemaOid = (table: string): string => `(select oid from pg_namespace where nspname = ${schemaSql(table)})`;

const namesOf = (table: string, numbers: string): string => `array(
  select coalesce(attname::text, '') from unnest(${numbers}) with ordinality as part (number, place)
  left join pg_attribute on attrelid = ${table} and attnum = number order by place)`;

// $2 is the table's name as it was asked for.
const tableName = (oid: string): string => `(select case when c.oid = ${TABLE_OID} then $2::text
  when pg_table_is_visible(c.oid) then relname::text else nspname || '.' || relname end
  from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid = ${oid})`;

const COLUMNS = `select attname as name, format_type(atttypid, atttypmod) as declared, not attnotnull as nullable,
  attgenerated <> '' as generated, pg_get_serial_sequence($1, attname) is not null as "autoIncrement",
  case when attidentity = '' then pg_get_serial_sequence($1, attname) end as sequence,
  nullif(nullif(attcollation, 0), 100)::regcollation::text as collation,
  (select typtype = 'e' from pg_type where oid = atttypid) as "isEnum",
  (select min(conname::text) from pg_constraint where conrelid = attrelid and contype = 'c'
    and conkey = array[attnum] and format_type(atttypid, atttypmod) = 'character varying(255)'
    and conname ~ '_enum(_[0-9]+)?$') as "enumRule",
  (select min(tgname::text) from pg_trigger t join pg_depend on classid = 'pg_trigger'::regclass and objid = t.oid
    join pg_proc p on p.oid = tgfoid and proname = tgname
    where tgrelid = attrelid and refobjid = attrelid and refobjsubid = attnum
    and tgname ~ '_current_on_update(_[0-9]+)?$') as "updateTrigger"
  from pg_attribute where ${COLUMN_FILTER}`;

const INDEXES = `select relname as name, indisunique as "unique", indisprimary as "primary", indpred is not null as partial,
  not indisvalid and relkind = 'i' as invalid, ${namesOf('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} as columns
  from pg_index join pg_class c on c.oid = indexrelid where indrelid = ${TABLE_OID}`;

const FOREIGN_KEYS = `select conname as name, ${tableName('conrelid')} as "table", ${tableName('confrelid')} as parent,
  ${namesOf('conrelid', 'conkey')} as columns, ${namesOf('confrelid', 'confkey')} as "references",
  conrelid = ${TABLE_OID} as outgoing, confrelid = ${TABLE_OID} as incoming
  from pg_constraint where contype = 'f' and ${TABLE_OID} in (conrelid, confrelid)`;

const CHECKS = `select conname as name, pg_get_expr(conbin, conrelid) as condition, ${namesOf('conrelid', 'conkey')} as columns
  from pg_constraint where contype = 'c' and conrelid = ${TABLE_OID}`;

type ColumnRow = ExistingColumn & { declared: string; isEnum: boolean };
type ForeignKeyRow = ForeignKeyDefinition & { outgoing: boolean; incoming: boolean };

export async function describe(db: Executor, name: string): Promise<TableShape | undefined> {
  const columns = await select<ColumnRow>(db, COLUMNS, quoted(name));
  if (columns.length === 0) return undefined;
  const indexes = await select<IndexDefinition & { primary: boolean }>(db, INDEXES, quoted(name));
  const keys = await select<ForeignKeyRow>(db, FOREIGN_KEYS, quoted(name), name);
  const checks = await select<CheckDefinition>(db, CHECKS, quoted(name));
  return {
    name,
    columns: columns.map((column) => ({
      ...column,
      ...(column.isEnum ? { type: 'enum' } : parseType(column.declared, DEFAULT_PRECISION)),
      updateTrigger: column.updateTrigger ?? undefined,
      onUpdate: column.updateTrigger !== null,
    })),
    primaryKey: indexes.find(({ primary }) => primary),
    indexes: indexes.filter(({ primary }) => !primary),
    foreignKeys: keys.filter(({ outgoing }) => outgoing),
    checks: checks.filter((check) => !columns.some(({ enumRule }) => enumRule === check.name)),
    referrers: keys.filter(({ incoming }) => incoming),
  };
}

/** Leaves out what is found further along the search path, which belongs to another schema's migrations. */
const isOwn = (name: string): string => `relnamespace in (${schemaOid(name)}, pg_my_temp_schema())`;

export function columnNames(db: Executor, table: string): Promise<string[]> {
  const own = `(select ${isOwn(table)} from pg_class where oid = ${TABLE_OID})`;
  return selectNames(db, `select attname as name from pg_attribute where ${own} and ${COLUMN_FILTER}`, quoted(table));
}

export async function hasView(db: Executor, view: string): Promise<boolean> {
  const sql = `select from pg_class where oid = to_regclass($1) and relkind = 'v' and ${isOwn(view)}`;
  return (await select(db, sql, quoted(view))).length > 0;
}

export function constraintNames(db: Executor, table: string): Promise<string[]> {
  return selectNames(db, `select conname as name from pg_constraint where conrelid = ${TABLE_OID}`, quoted(table));
}

export function namesInUse(db: Executor, table: string): Promise<string[]> {
  const schema = schemaOid(table);
  return selectNames(
    db,
    `select relname as name from pg_class where relnamespace = ${schema}
      union all select conname from pg_constraint where connamespace = ${schema} and contype in ('f', 'c')
      union all select proname from pg_proc where pronamespace = ${schema} and prorettype = 'trigger'::regtype`,
  );
}
