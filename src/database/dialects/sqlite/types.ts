import type { TypeDialect } from '../contract/types.js';
import { select } from '../schema-sql.js';
import { valueListOf } from '../value-lists.js';
import { isVirtual, storedTable } from './catalogue.js';
import { allClauses, conditionOf, parseTable } from './table-text.js';

const TABLES = `select name, type from pragma_table_list
  where schema = 'main' and type <> 'shadow' and name not glob 'sqlite_*'`;
const DEFAULTS = `select name from pragma_table_xinfo(?) where lower(dflt_value) <> 'null'`;

export const sqliteTypes: TypeDialect = {
  async tables(db) {
    const rows = await select<Record<'name' | 'type', string>>(db, TABLES);
    return rows.map(({ name, type }) => ({ name, isView: type === 'view' }));
  },

  async columnRules(db, table) {
    const defaults = (await select<{ name: string }>(db, DEFAULTS, table)).map(({ name }) => name);
    const { sql } = (await storedTable(db, table))!;
    if (isVirtual(sql)) return { defaults, lists: [] };
    const text = parseTable(sql);
    // With a collation, a check also accepts other spellings of its values.
    const exact = text.columns.filter(({ clauses }) => !clauses.some(({ kind }) => kind === 'collate'));
    const names = exact.map(({ name }) => name);
    const checks = allClauses(text).filter(({ kind }) => kind === 'check');
    return { defaults, lists: checks.flatMap((check) => valueListOf(conditionOf(check), 'sqlite', names)) };
  },
};
