// MySQL, unlike MariaDB, cannot rename a column that a check uses. The same statement must drop and re-add the check.
import { isUtf8 } from 'node:buffer';
import type { Executor } from '../contract/driver.js';
import type { TablePlan } from '../contract/schema.js';
import { select } from '../schema-sql.js';
import { NAME_OR_TEXT, tableFilter } from './catalogue.js';
import { identifier } from './columns.js';

// Checks are not read from SHOW CREATE TABLE, which turns an emoji into question marks.
const checksSql = (
  table: string,
): string => `select constraint_name as name, check_clause as clause, enforced as enforced
  from information_schema.table_constraints join information_schema.check_constraints using (constraint_schema, constraint_name)
  where ${tableFilter(table)} and constraint_type = 'CHECK'`;

/** Decodes a check's clause, which the catalogue escapes a second time and returns with one character for each byte. */
function sqlOf(clause: string): string {
  const text = clause.replace(/\\(.)/gs, '$1');
  const bytes = Buffer.from(text, 'latin1');
  return bytes.toString('latin1') === text && isUtf8(bytes) ? bytes.toString() : text;
}

/** Returns the ALTER TABLE clauses that recreate a table's checks with its columns' new names. */
export async function renamedChecks(db: Executor, plan: TablePlan): Promise<string[]> {
  const { name: table, renames, changes, dropChecks } = plan;
  if (renames.length === 0) return [];
  const newNames = new Map(renames.map(({ from, to }) => [identifier(from), identifier(to)]));
  const checks = await select<Record<'name' | 'clause' | 'enforced', string>>(db, checksSql(table));
  return checks.flatMap(({ name, clause, enforced }) => {
    const before = sqlOf(clause);
    const after = before.replace(NAME_OR_TEXT, (token) => newNames.get(token) ?? token);
    const isDropped =
      changes.some((each) => each.before?.enumRule === name) || dropChecks.some((each) => each.name === name);
    if (after === before || isDropped) return [];
    const rule = `constraint ${identifier(name)}`;
    return [`drop ${rule}`, `add ${rule} check (${after})${enforced === 'YES' ? '' : ' not enforced'}`];
  });
}
