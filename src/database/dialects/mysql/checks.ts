import { isUtf8 } from 'node:buffer';
import type { Executor } from '../contract/driver.js';
import type { CheckDefinition, TablePlan } from '../contract/schema.js';
import { quoteTable, select } from '../schema-sql.js';
import { flavourOf, identifier } from './columns.js';
import { tableFilter } from './table-filter.js';

const NAME_OR_TEXT = /`(?:[^`]|``)*`|'(?:[^'\\]|\\.)*'/gs;
const TABLE_CHECK = /^CONSTRAINT `((?:[^`]|``)*)` CHECK \((.*)\)(?: \/\*.*\*\/)?,?$/;
const COLUMN_CHECK = /^`((?:[^`]|``)*)` (?:`[^`]*`|'(?:[^'\\]|\\.)*'|[^`'])*? CHECK \((.*)\),?$/;

/** Decodes a check's clause, which the catalogue escapes a second time and returns with one character for each byte. */
function sqlOf(clause: string): string {
  const text = clause.replace(/\\(.)/gs, '$1');
  const bytes = Buffer.from(text, 'latin1');
  return bytes.toString('latin1') === text && isUtf8(bytes) ? bytes.toString() : text;
}

/** Reads checks from MySQL's catalogue, which differs from MariaDB's. */
async function listedChecks(db: Executor, table: string): Promise<Record<'name' | 'clause' | 'enforced', string>[]> {
  const rows = await select<Record<'name' | 'clause' | 'enforced', string>>(
    db,
    `select constraint_name as name, check_clause as clause, enforced as enforced from information_schema.table_constraints
      join information_schema.check_constraints using (constraint_schema, constraint_name)
      where ${tableFilter(table)} and constraint_type = 'CHECK'`,
  );
  return rows.map((row) => ({ ...row, clause: sqlOf(row.clause) }));
}

/** Reads checks from SHOW CREATE TABLE, which is the same on MySQL and MariaDB. */
export async function checksOf(db: Executor, table: string, columns: readonly string[]): Promise<CheckDefinition[]> {
  const [shown] = await select<Record<'Create Table', string>>(
    db,
    `show create table ${quoteTable(table, identifier)}`,
  );
  const lines = shown?.['Create Table'].split('\n').map((line) => line.trim()) ?? [];
  const checks = lines.flatMap((line) => {
    const [, name, condition] = TABLE_CHECK.exec(line) ?? COLUMN_CHECK.exec(line) ?? [];
    if (name === undefined || condition === undefined) return [];
    const tokens: readonly string[] = condition.match(NAME_OR_TEXT) ?? [];
    const mentioned = columns.filter((column) => tokens.includes(identifier(column)));
    return { name: name.replaceAll('``', '`'), condition, columns: mentioned, isInline: line.startsWith('`') };
  });
  // There MySQL turns an emoji into question marks.
  if (!checks.some(({ condition }) => condition.includes('?')) || (await flavourOf(db)).isMariaDb) return checks;
  const listed = await listedChecks(db, table);
  return checks.map((check) => ({
    ...check,
    condition: listed.find(({ name }) => name === check.name)?.clause ?? check.condition,
  }));
}

/** Returns a check's condition with its columns' new names. */
export function withRenames(condition: string, renames: TablePlan['renames']): string {
  const newNames = new Map(renames.map(({ from, to }) => [identifier(from), identifier(to)]));
  return condition.replace(NAME_OR_TEXT, (token) => newNames.get(token) ?? token);
}

/**
 * MySQL, unlike MariaDB, cannot rename a column that a check uses. Returns the clauses that drop such checks and add them
 * again, in the same ALTER TABLE.
 */
export async function renamedChecks(db: Executor, plan: TablePlan): Promise<string[]> {
  const { renames, changes, dropChecks } = plan;
  if (renames.length === 0) return [];
  const dropped = [...changes.map(({ before }) => before?.enumRule), ...dropChecks.map(({ name }) => name)];
  return (await listedChecks(db, plan.name)).flatMap(({ name, clause, enforced }) => {
    const renamed = withRenames(clause, renames);
    if (renamed === clause || dropped.includes(name)) return [];
    const rule = `constraint ${identifier(name)}`;
    return [`drop ${rule}`, `add ${rule} check (${renamed})${enforced === 'YES' ? '' : ' not enforced'}`];
  });
}
