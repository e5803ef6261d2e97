// With its binary log on, MySQL refuses a statement that both adds a column and gives one a random default (1674).
import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type TablePlan } from '../contract/schema.js';
import { quoteTable, runAll, selectNames, splitName } from '../schema-sql.js';
import { identifier, type Flavour } from './columns.js';
import { schemaSql } from './table-filter.js';

const TEMPORARY = identifier('phenomine_new_uuid');

const updateTriggersSql = (table: string): string => `select trigger_name as name from information_schema.triggers
  where event_object_schema = ${schemaSql(table)} and event_object_table = ? and event_manipulation = 'UPDATE'`;

/** Gives each row a UUID in a temporary column, which `finish` turns into the real one. A failure drops the column. */
export async function withUuidColumn(
  db: Executor,
  { name: table, shape }: TablePlan,
  { uuid }: Flavour,
  finish: (temporary: string) => Promise<unknown>,
): Promise<void> {
  const triggers = await selectNames(db, updateTriggersSql(table), splitName(table).table);
  if (triggers.length > 0) {
    throw new SchemaRefusal(
      `MySQL can give the rows of "${table}" a UUID only by updating them, which would run: ${triggers.join(', ')}.`,
      'Drop those triggers before this change, and create them again after it.',
    );
  }
  // Assigning a column to itself keeps ON UPDATE CURRENT_TIMESTAMP from changing it.
  const unchanged = (shape?.columns ?? [])
    .filter(({ onUpdate }) => onUpdate)
    .map(({ name }) => `, ${identifier(name)} = ${identifier(name)}`);
  const alter = `alter table ${quoteTable(table, identifier)}`;
  await db.execute({ sql: `${alter} add column ${TEMPORARY} char(36) null` });
  try {
    await runAll(db, [
      // The default covers rows that other clients insert meanwhile.
      `${alter} modify column ${TEMPORARY} char(36) null default ${uuid}`,
      `update ${quoteTable(table, identifier)} set ${TEMPORARY} = ${uuid}${unchanged.join('')}`,
    ]);
    await finish(TEMPORARY);
  } catch (error) {
    // If the clean-up fails too, as on a lost connection, the original error is the more useful one.
    await db.execute({ sql: `${alter} drop column ${TEMPORARY}` }).catch(() => {});
    throw error;
  }
}
