import type { ListedTable, TypeDialect } from '../contract/types.js';
import { quoteTable, select } from '../schema-sql.js';
import { valueListOf } from '../value-lists.js';
import { identifier } from './columns.js';

// A partition is read through its parent, and an extension's tables are not the application's.
const TABLES = `select relname as name, relkind in ('v', 'm', 'f') as "isView"
  from pg_class c join pg_namespace n on n.oid = relnamespace
  where relkind in ('r', 'p', 'v', 'm', 'f') and not relispartition and pg_table_is_visible(c.oid)
    and nspname !~ '^pg_' and nspname <> 'information_schema'
    and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')`;

// A domain may bring a default of its own.
const COLUMNS = `select attname as name, coalesce(pg_get_expr(adbin, adrelid), typdefault) !~ '^NULL(::|$)' as "hasDefault",
    (select typcategory in ('S', 'E') from pg_type where oid = t.typelem) as "hasTextItems",
    array(select pg_get_expr(conbin, conrelid) from pg_constraint
      where conrelid = attrelid and contype = 'c' and convalidated and conkey = array[attnum]) as checks
  from pg_attribute join pg_type t on t.oid = atttypid left join pg_attrdef on adrelid = attrelid and adnum = attnum
  where attrelid = to_regclass($1) and attnum > 0 and not attisdropped`;

interface ColumnRow {
  readonly name: string;
  readonly hasDefault: boolean | null;
  readonly hasTextItems: boolean | null;
  readonly checks: readonly string[];
}

export const pgsqlTypes: TypeDialect = {
  tables: (db) => select<ListedTable>(db, TABLES),

  async columnRules(db, table) {
    const rows = await select<ColumnRow>(db, COLUMNS, quoteTable(table, identifier));
    return {
      defaults: rows.filter(({ hasDefault }) => hasDefault).map(({ name }) => name),
      textArrays: rows.filter(({ hasTextItems }) => hasTextItems).map(({ name }) => name),
      lists: rows.flatMap(({ name, checks }) => checks.flatMap((check) => valueListOf(check, 'pgsql', [name]))),
    };
  },
};
