// SQLite has no ON UPDATE CURRENT_TIMESTAMP, so a trigger does the same.
import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type TablePlan, type UpdateTrigger } from '../contract/schema.js';
import { select } from '../schema-sql.js';
import { nowSql } from './columns.js';
import { identifier } from './quoting.js';

const condition = (column: string): string => `when new.${identifier(column)} is old.${identifier(column)} begin`;

function createTrigger(table: string, { name, column, precision }: UpdateTrigger): string[] {
  const quoted = identifier(table);
  const update = `update ${quoted} set ${identifier(column)} = ${nowSql(precision)} where _rowid_ =`;
  return [
    `create trigger ${identifier(name)} after update on ${quoted} for each row ${condition(column)} ${update} new._rowid_; end`,
    // SQLite would notice a table WITHOUT ROWID only at the first update.
    `select _rowid_ from ${quoted} limit 0`,
  ];
}

export function createTriggers({ name, shape, dropTriggers, triggers }: TablePlan): string[] {
  const kept =
    shape?.columns.filter(({ updateTrigger }) => updateTrigger && !dropTriggers.includes(updateTrigger)) ?? [];
  // One trigger's update would run the other, which would overwrite a time that the statement gave.
  if (kept.length + triggers.length > 1)
    throw new SchemaRefusal(
      `On SQLite, only one column of "${name}" can be set on update.`,
      'Set the others in the update.',
    );
  return triggers.flatMap((trigger) => createTrigger(name, trigger));
}

/** Returns a function that gives the name of a column's trigger, if it has one. */
export async function updateTriggersOf(db: Executor, table: string): Promise<(column: string) => string | undefined> {
  const triggers = await select<{ name: string; sql: string }>(
    db,
    "select name, sql from sqlite_schema where type = 'trigger' and tbl_name = ? and name glob '*_current_on_update*'",
    table,
  );
  return (column) => triggers.find(({ sql }) => sql.includes(condition(column)))?.name;
}
