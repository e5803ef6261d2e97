import type { Executor } from '../contract/driver.js';
import type { SchemaDialect, TablePlan } from '../contract/schema.js';
import { runAll, select } from '../schema-sql.js';
import { columnNames, describe, namesInUse } from './catalogue.js';
import { columnSql, convertedSql } from './columns.js';
import { identifier } from './quoting.js';
import { rebuild } from './rebuild.js';
import { addForeignKeys, defineColumns, dropKeys, isConstraintIndex, keys } from './table-edits.js';
import { bodySql } from './table-text.js';

/** Unique keys are created as indexes, because SQLite cannot add or drop a constraint without a rebuild. */
const createIndexes = (plan: TablePlan): string[] => plan.indexes.map((index) => keys.createIndex(plan.name, index));

async function alter(db: Executor, plan: TablePlan): Promise<void> {
  const { name, dropIndexes, dropForeignKeys, changes, foreignKeys } = plan;
  const alterTable = (clause: string): string => `alter table ${identifier(name)} ${clause}`;

  if (plan.dropPrimaryKey || dropForeignKeys.length > 0 || dropIndexes.some(isConstraintIndex)) {
    await rebuild(db, name, (text) => dropKeys(text, plan));
  }

  // Drops and renames use SQLite's own statements, which also check or update the views and triggers that use a column.
  await runAll(db, [
    ...dropIndexes.filter((index) => !isConstraintIndex(index)).map((index) => `drop index ${identifier(index.name)}`),
    ...plan.dropColumns.map((column) => alterTable(`drop column ${identifier(column)}`)),
    ...plan.renames.map(({ from, to }) => alterTable(`rename column ${identifier(from)} to ${identifier(to)}`)),
  ]);

  const computesDefault = plan.columns.some((column) => column.default && column.default.kind !== 'value');
  if (changes.length > 0 || plan.primaryKey || computesDefault) {
    const converted = new Map(changes.map((change) => [change.column.name, convertedSql(change)]));
    await rebuild(db, name, (text) => defineColumns(text, plan), converted);
  } else {
    await runAll(
      db,
      plan.columns.map((column) => alterTable(`add column ${columnSql(column)}`)),
    );
  }

  // Indexes first: a foreign key may refer to a unique column of its own table.
  await runAll(db, createIndexes(plan));
  if (foreignKeys.length > 0) await rebuild(db, name, (text) => addForeignKeys(text, plan));
}

export const sqliteSchema: SchemaDialect = {
  identifier,
  describe,
  columnNames,
  namesInUse,
  alter,

  create(db, plan) {
    const text = addForeignKeys(defineColumns({ columns: [], constraints: [], options: '' }, plan), plan);
    return runAll(db, [`create table ${identifier(plan.name)} ${bodySql(text)}`, ...createIndexes(plan)]);
  },

  async drop(db, table) {
    // DROP TABLE deletes the rows first, which a self-referencing ON DELETE RESTRICT would stop unless it is deferred.
    const restricting = `select 1 from pragma_foreign_key_list(?), pragma_defer_foreign_keys
      where "table" = ? collate nocase and on_delete = 'RESTRICT' and not defer_foreign_keys`;
    const defers = (await select(db, restricting, table, table)).length > 0;
    const drop = `drop table ${identifier(table)}`;
    await runAll(db, defers ? ['pragma defer_foreign_keys = on', drop, 'pragma defer_foreign_keys = off'] : [drop]);
  },
};
