import type { TypeDialect, ValueList } from '../contract/types.js';
import { quoteTable, select } from '../schema-sql.js';
import { outlineOf } from '../sql-outline.js';
import { valueListOf } from '../value-lists.js';
import { checksOf } from './checks.js';
import { identifier } from './columns.js';

const TABLES = `select table_name as name, table_type as type from information_schema.tables
  where table_schema = database() and table_type not in ('SEQUENCE', 'TEMPORARY')`;

const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\u001a' };

interface ColumnRow {
  readonly Field: string;
  readonly Type: string;
  readonly Collation: string | null;
  readonly Default: unknown;
}

function decode(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/''|\\(.)/gs, (_, escaped: string | undefined) => (escaped ? (ESCAPES[escaped] ?? escaped) : "'"));
}

function nativeEnum({ Field: column, Type: type }: ColumnRow): ValueList[] {
  return type.startsWith('enum(') ? [{ column, values: outlineOf(type, 'mysql').quoted.map(decode) }] : [];
}

export const mysqlTypes: TypeDialect = {
  async tables(db) {
    const rows = await select<Record<'name' | 'type', string>>(db, TABLES);
    return rows.map(({ name, type }) => ({ name, isView: type === 'VIEW' }));
  },

  async columnRules(db, table) {
    // Unlike information_schema, this statement shows a missing default in the same way on both servers.
    const rows = await select<ColumnRow>(db, `show full columns from ${quoteTable(table, identifier)}`);
    // With any other collation, a check also accepts other spellings of its values.
    const exact = rows.filter((row) => row.Collation?.endsWith('_bin')).map((row) => row.Field);
    const checks = await checksOf(db, table, exact);
    return {
      defaults: rows.filter((row) => row.Default !== null).map((row) => row.Field),
      lists: [
        ...rows.flatMap(nativeEnum),
        ...checks.flatMap(({ condition }) => valueListOf(condition, 'mysql', exact, decode)),
      ],
    };
  },
};
