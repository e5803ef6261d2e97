// Carries out the table changes of a knex migration without running ON DELETE actions. knex drops a table in order to
// change it, which deletes its children's rows if foreign keys are on, and always loses its triggers and its counter.
import { counted, PhenomineError, printable } from '../../../support/index.js';
import type { Executor } from '../contract/driver.js';
import { withSetting } from '../contract/testing.js';
import { runAll, select } from '../schema-sql.js';
import { identifier, literal } from './quoting.js';
import { rebuild } from './rebuild.js';
import { parseTable, sameNames, type ColumnText } from './table-text.js';

const DROPPED_TABLE = 'phenomine_dropped';

interface SchemaRow {
  readonly type: string;
  readonly name: string;
  readonly sql: string;
}

/**
 * Gives a table the definition and the indexes that knex wrote for it, and returns the names of the triggers that it
 * kept. The caller holds a transaction.
 */
export async function redefineTable(
  db: Executor,
  table: string,
  createTable: string,
  createIndexes: readonly string[],
): Promise<string[]> {
  const attached = await select<SchemaRow>(
    db,
    'select type, name from sqlite_schema where tbl_name = ? collate nocase and sql is not null',
    table,
  );
  const namesOf = (wanted: string): string[] => attached.filter(({ type }) => type === wanted).map(({ name }) => name);
  const after = parseTable(createTable);
  let dropped: ColumnText[] = [];
  // A dropped column only loses its constraints here. SQLite's own statement then checks that no trigger needs it.
  await rebuild(db, table, (before) => {
    dropped = before.columns.filter((old) => !after.columns.some(({ name }) => sameNames([name], [old.name])));
    return { ...after, columns: [...after.columns, ...dropped.map(withOnlyType)] };
  });
  const drops = dropped.map(({ name }) => `alter table ${identifier(table)} drop column ${identifier(name)}`);
  // knex changes indexes only to take dropped columns out of them.
  const dropIndexes = namesOf('index').map((name) => `drop index ${identifier(name)}`);
  if (drops.length > 0) await runAll(db, [...dropIndexes, ...drops, ...createIndexes]);
  return namesOf('trigger');
}

function withOnlyType(column: ColumnText): ColumnText {
  return { ...column, clauses: column.clauses.filter(({ kind }) => kind === 'type') };
}

/** Whether DROP TABLE would act on the rows of other tables. */
export async function hasChildren(db: Executor, table: string): Promise<boolean> {
  const sql = `select 1 from sqlite_schema parent, sqlite_schema child, pragma_foreign_key_list(child.name) f,
      pragma_foreign_keys
    where parent.type = 'table' and parent.name = ? collate nocase and foreign_keys
      and child.type = 'table' and child.name <> parent.name and f."table" = parent.name collate nocase`;
  if ((await select(db, sql, table)).length === 0) return false;
  return (await select(db, `select 1 from ${identifier(table)} limit 1`)).length > 0;
}

/**
 * Drops a table as if foreign keys were off, which a migration that rebuilds a table by hand relies on. The table is
 * renamed, its children are pointed back at the old name, and then it is dropped. The caller holds a transaction.
 */
export async function dropKeepingChildren(db: Executor, table: string): Promise<void> {
  const others = `select type, name, sql from sqlite_schema
    where sql is not null and tbl_name collate nocase not in (?, ${literal(DROPPED_TABLE)})`;
  const before = await select<SchemaRow>(db, others, table);
  // Without this pragma, a rename fails if any trigger or view refers to a table that has been dropped.
  await withSetting(db, ['pragma legacy_alter_table = on', 'pragma legacy_alter_table = off'], () =>
    runAll(db, [`alter table ${identifier(table)} rename to ${identifier(DROPPED_TABLE)}`]),
  );
  const after = new Set((await select<SchemaRow>(db, others, table)).map(({ sql }) => sql));
  await db.execute({ sql: 'pragma writable_schema = on', editsCatalogue: true });
  try {
    for (const { type, name, sql } of before.filter((row) => !after.has(row.sql))) {
      const restore = 'update sqlite_schema set sql = ? where type = ? and name = ?';
      await db.execute({ sql: restore, bindings: [sql, type, name], editsCatalogue: true });
    }
  } finally {
    await db.execute({ sql: 'pragma writable_schema = reset' });
  }
  await runAll(db, [`drop table ${identifier(DROPPED_TABLE)}`]);
}

/** Counts the rows that refer to a row which `table` lacks. */
export async function countOrphans(db: Executor, table: string): Promise<number> {
  const children = `select distinct child.name from sqlite_schema child, pragma_foreign_key_list(child.name) f
    where child.type = 'table' and f."table" = ? collate nocase`;
  const sql = `select count(*) as count from (${children}) child, pragma_foreign_key_check(child.name) c
    where c.parent = ? collate nocase`;
  return (await select<{ count: number }>(db, sql, table, table))[0]!.count;
}

/** Throws if a table that `dropKeepingChildren` dropped has not come back with the rows that its children refer to. */
export async function refuseOrphans(db: Executor, table: string, orphansBefore: number): Promise<void> {
  const orphans = (await countOrphans(db, table)) - orphansBefore;
  if (orphans <= 0) return;
  const summary = `Dropping "${printable(table)}" leaves ${counted(orphans, 'row')} of other tables with no parent.`;
  throw new PhenomineError('E_ORPHANED_ROWS', summary, {
    remedy: 'In the same migration, delete those rows, drop their tables, or copy their parents into the new table.',
  });
}
