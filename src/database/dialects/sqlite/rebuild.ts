// A change that ALTER TABLE cannot make needs a new table. The usual way, to drop the old table and rename the new one,
// runs the ON DELETE actions of child tables unless foreign keys are off, and they cannot be turned off in a
// transaction. Renaming the old table first is no better, since the children's foreign keys follow the rename. So the
// two tables swap names directly in the catalogue, which leaves those foreign keys untouched. The table that is then
// dropped has no children, and foreign keys stay on throughout.
import type { Executor } from '../contract/driver.js';
import { SchemaRefusal } from '../contract/schema.js';
import { runAll, select, selectNames } from '../schema-sql.js';
import { isVirtual, storedTable } from './catalogue.js';
import { identifier, literal } from './quoting.js';
import { bodySql, parseTable, type TableText } from './table-text.js';

const TEMPORARY_TABLE = 'phenomine_rebuild';

/**
 * Recreates a table as `edit` defines it. `converted` maps columns to SQL for their new values. The caller holds a
 * transaction.
 */
export async function rebuild(
  db: Executor,
  table: string,
  edit: (text: TableText) => TableText,
  converted: ReadonlyMap<string, string> = new Map(),
): Promise<void> {
  const { name, sql } = (await storedTable(db, table))!;
  if (isVirtual(sql)) {
    throw new SchemaRefusal(`"${name}" is a virtual table, which cannot be changed.`, 'Drop it and make it anew.');
  }
  const before = parseTable(sql);
  const after = edit(before);
  const attached = await select<{ type: string; name: string; sql: string }>(
    db,
    `select type, name, sql from sqlite_schema
      where type in ('index', 'trigger') and tbl_name = ? collate nocase and sql is not null order by rowid`,
    name,
  );
  const stored = await selectNames(db, 'select name from pragma_table_xinfo(?) where hidden = 0', name);
  // The rowid is copied too, because full-text indexes refer to rows by it.
  const copied = /without\s+rowid/i.test(before.options) ? stored : ['_rowid_', ...stored];
  const values = copied.map((column) => converted.get(column) ?? identifier(column));
  await runAll(db, [
    `create table ${identifier(TEMPORARY_TABLE)} ${bodySql(after)}`,
    // `or abort` overrules a column's ON CONFLICT IGNORE or REPLACE, which would leave rows out.
    `insert or abort into ${identifier(TEMPORARY_TABLE)} (${copied.map(identifier).join(', ')}) select ${values.join(', ')} from ${identifier(name)}`,
    ...attached.map((each) => `drop ${each.type} ${identifier(each.name)}`),
  ]);
  await swapNames(db, name, before, after);
  await moveCounter(db, name);
  await runAll(db, [`drop table ${identifier(TEMPORARY_TABLE)}`, ...attached.map((each) => each.sql)]);
}

/**
 * Swaps the names of the old and the new table in the catalogue. Each keeps its pages and its definition. The automatic
 * indexes of constraints are named after their table, so they are renamed too.
 */
async function swapNames(db: Executor, table: string, before: TableText, after: TableText): Promise<void> {
  const either = (ofOld: string, ofNew: string): string =>
    `iif(tbl_name = ${literal(TEMPORARY_TABLE)}, ${literal(ofNew)}, ${literal(ofOld)})`;
  const name = either(TEMPORARY_TABLE, table);
  const sql = either(
    `CREATE TABLE ${identifier(TEMPORARY_TABLE)} ${bodySql(before)}`,
    `CREATE TABLE ${identifier(table)} ${bodySql(after)}`,
  );
  const index = `'sqlite_autoindex_' || ${name} || substr(name, length('sqlite_autoindex_' || tbl_name) + 1)`;
  const update = [
    `update sqlite_schema set tbl_name = ${name}, name = iif(type = 'table', ${name}, ${index}),`,
    `sql = iif(type = 'table', ${sql}, null) where tbl_name in (${literal(table)}, ${literal(TEMPORARY_TABLE)})`,
  ];
  await db.execute({ sql: 'pragma writable_schema = on', editsCatalogue: true });
  try {
    await db.execute({ sql: update.join(' '), editsCatalogue: true });
  } finally {
    // `reset` turns writable_schema off, and reloads the catalogue.
    await db.execute({ sql: 'pragma writable_schema = reset' });
  }
}

/**
 * AUTOINCREMENT counters are kept by table name, so an existing one stays valid. A table without one takes the copy's.
 */
async function moveCounter(db: Executor, table: string): Promise<void> {
  if (!(await storedTable(db, 'sqlite_sequence'))) return;
  const counted = await selectNames(
    db,
    'select name from sqlite_sequence where name in (?, ?)',
    table,
    TEMPORARY_TABLE,
  );
  if (!counted.includes(TEMPORARY_TABLE)) return;
  const change = counted.includes(table)
    ? 'delete from sqlite_sequence'
    : `update sqlite_sequence set name = ${literal(table)}`;
  await db.execute({ sql: `${change} where name = ${literal(TEMPORARY_TABLE)}` });
}
