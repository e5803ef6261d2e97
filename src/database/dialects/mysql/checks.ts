// MySQL, unlike MariaDB, cannot rename a column that a check uses. The same statement must drop and re-add the check.
import { isUtf8 } from 'node:buffer';
import type { Executor } from '../contract/driver.js';
import type { TablePlan } from '../contract/schema.js';
import { select } from '../schema-sql.js';
import { identifier } from './columns.js';

// Checks are not read from SHOW CREATE TABLE, which turns an emoji into question marks.
const CHECKS = `select constraint_name as name, check_clause as clause, enforced as enforced
  from information_schema.table_constraints join information_schema.check_constraints using (constraint_schema, constraint_name)
  where table_schema = database() and table_name = ? and constraint_type = 'CHECK'`;

const NAME_OR_TEXT = /`(?:[^`]|``)*`|'(?:[^'\\]|\\.)*'/gs;

/** Decodes a check's clause, which the catalogue escapes a second time and returns with one character for each byte. */
function sqlOf(clause: string): string {
  const text = clause.replace(/\\(.)/gs, '$1');
  const bytes = Buffer.from(text, 'latin1');
  return bytes.toString('latin1') === text && isUtf8(bytes) ? bytes.toString() : text;
}

/** Returns the ALTER TABLE clauses that recreate a table's checks with its columns' new names. */
export async function renamedChecks(db: Executor, { name: table, renames, changes }: TablePlan): Promise<string[]> {
  if (renames.length === 0) return [];
  const newNames = new Map(renames.map(({ from, to }) => [identifier(from), identifier(to)]));
  const checks = await select<Record<'name' | 'clause' | 'enforced', string>>(db, CHECKS, table);
  return checks.flatMap(({ name, clause, enforced }) => {
    const before = sqlOf(clause);
    const after = before.replace(NAME_OR_TEXT, (token) => newNames.get(token) ?? token);
    if (after === before || changes.some((change) => change.before?.enumRule === name)) return [];
    const rule = `constraint ${identifier(name)}`;
    return [`drop ${rule}`, `add ${rule} check (${after})${enforced === 'YES' ? '' : ' not enforced'}`];
  });
}
