// What ALTER TABLE cannot do takes a new table. The usual way, to drop the old one and rename the new, runs the
// ON DELETE actions of its children unless foreign keys are off, and they cannot be switched off in a transaction.
// Renaming the old one first is no better: its children follow it. So the two tables exchange names in the catalogue,
// which children do not notice. What is then dropped has no children, and foreign keys stay on throughout.
import type { Executor } from '../contract/driver.js';
import { SchemaRefusal } from '../contract/schema.js';
import { runAll, select, selectNames } from '../schema-sql.js';
import { isVirtual, storedTable } from './catalogue.js';
import { identifier, literal } from './quoting.js';
import { bodySql, parseTable, type TableText } from './table-text.js';

const SPARE = 'phenomine_rebuild';

/** `converted` has, by column, the SQL that gives its new values. The caller holds a transaction. */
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
  // Full-text indexes know rows by their rowid.
  const copied = /without\s+rowid/i.test(before.options) ? stored : ['_rowid_', ...stored];
  const values = copied.map((column) => converted.get(column) ?? identifier(column));
  await runAll(db, [
    `create table ${identifier(SPARE)} ${bodySql(after)}`,
    // `or abort` overrules a column's ON CONFLICT IGNORE or REPLACE, which would leave rows out.
    `insert or abort into ${identifier(SPARE)} (${copied.map(identifier).join(', ')}) select ${values.join(', ')} from ${identifier(name)}`,
    ...attached.map((each) => `drop ${each.type} ${identifier(each.name)}`),
  ]);
  await exchange(db, name, before, after);
  await moveCounter(db, name);
  await runAll(db, [`drop table ${identifier(SPARE)}`, ...attached.map((each) => each.sql)]);
}

/** Each table keeps its pages and its definition. The indexes of its constraints are named after it. */
async function exchange(db: Executor, table: string, before: TableText, after: TableText): Promise<void> {
  const either = (ofOld: string, ofNew: string): string =>
    `iif(tbl_name = ${literal(SPARE)}, ${literal(ofNew)}, ${literal(ofOld)})`;
  const name = either(SPARE, table);
  const sql = either(
    `CREATE TABLE ${identifier(SPARE)} ${bodySql(before)}`,
    `CREATE TABLE ${identifier(table)} ${bodySql(after)}`,
  );
  const index = `'sqlite_autoindex_' || ${name} || substr(name, length('sqlite_autoindex_' || tbl_name) + 1)`;
  const update = [
    `update sqlite_schema set tbl_name = ${name}, name = iif(type = 'table', ${name}, ${index}),`,
    `sql = iif(type = 'table', ${sql}, null) where tbl_name in (${literal(table)}, ${literal(SPARE)})`,
  ];
  await db.execute({ sql: 'pragma writable_schema = on', editsCatalogue: true });
  try {
    await db.execute({ sql: update.join(' '), editsCatalogue: true });
  } finally {
    // Switches it off, and reads the catalogue again.
    await db.execute({ sql: 'pragma writable_schema = reset' });
  }
}

/** The AUTOINCREMENT counter goes by name, so an old one is in place. A table that had none takes that of the copy. */
async function moveCounter(db: Executor, table: string): Promise<void> {
  if (!(await storedTable(db, 'sqlite_sequence'))) return;
  const counted = await selectNames(db, 'select name from sqlite_sequence where name in (?, ?)', table, SPARE);
  if (!counted.includes(SPARE)) return;
  const change = counted.includes(table)
    ? 'delete from sqlite_sequence'
    : `update sqlite_sequence set name = ${literal(table)}`;
  await db.execute({ sql: `${change} where name = ${literal(SPARE)}` });
}
