import type { Executor } from '../contract/driver.js';
import {
  SchemaRefusal,
  type ColumnDefinition,
  type DefineTable,
  type SchemaDialect,
  type TablePlan,
} from '../contract/schema.js';
import { verbatim } from '../knex/schema-compiler.js';
import { recordCalls } from '../knex/table-calls.js';
import { runAll, select, selectNames, splitName } from '../schema-sql.js';
import { columnNames, describe, hasView, namesInUse } from './catalogue.js';
import { compiler, convertedSql, writer } from './columns.js';
import { identifier, literal } from './quoting.js';
import { rebuild } from './rebuild.js';
import { addConstraints, defineColumns, dropConstraints, isConstraintIndex } from './table-edits.js';
import { withIndexName } from './table-text.js';
import { createTriggers } from './update-triggers.js';

/** Whether ADD COLUMN can add the column. It cannot compute a value for each row, or add a primary key. */
function canAdd({ default: fallback, expression, declared = '' }: ColumnDefinition): boolean {
  const isConstant =
    !fallback || fallback.kind === 'value' || (fallback.kind === 'sql' && /^('|null$)/.test(fallback.sql));
  return isConstant && !expression?.stored && !/\b(primary key|unique|stored)\b/i.test(declared);
}

/** SQLite cannot rename an index, so it is built again. */
async function renameIndex(db: Executor, from: string, to: string): Promise<void> {
  if (isConstraintIndex({ name: from })) {
    throw new SchemaRefusal(
      `SQLite cannot name "${from}", the index of a UNIQUE constraint.`,
      'Drop it, and add it again.',
    );
  }
  const [sql] = await selectNames(db, 'select sql as name from sqlite_schema where name = ?', from);
  await runAll(db, [`drop index ${identifier(from)}`, withIndexName(sql!, identifier(to))]);
}

async function remove(db: Executor, plan: TablePlan): Promise<void> {
  const { name, dropIndexes } = plan;
  await runAll(
    db,
    plan.dropTriggers.map((trigger) => `drop trigger ${identifier(trigger)}`),
  );
  const losesConstraint = plan.dropPrimaryKey || plan.dropForeignKeys.length + plan.dropChecks.length > 0;
  if (losesConstraint || dropIndexes.some(isConstraintIndex))
    await rebuild(db, name, (text) => dropConstraints(text, plan));
  const indexes = dropIndexes.filter((index) => !isConstraintIndex(index));
  await runAll(db, [
    ...compiler.alter(name, (table) => indexes.map((index) => table.dropIndex([], verbatim(index.name)))),
    // knex would copy the table. SQLite's own statement also checks the views and triggers that use the column.
    ...plan.dropColumns.map((column) => `${compiler.alterPrefix(name)}drop column ${identifier(column)}`),
  ]);
}

async function alter(db: Executor, plan: TablePlan): Promise<void> {
  const { name, changes, columns } = plan;
  const run = (define: DefineTable): Promise<void> => runAll(db, compiler.alter(name, define));
  await remove(db, plan);
  for (const { from, to } of plan.indexRenames) await renameIndex(db, from, to);
  await run((table) => plan.renames.map(({ from, to }) => table.renameColumn(from, to)));

  if (changes.length > 0 || plan.primaryKey || !columns.every(canAdd)) {
    const converted = new Map(changes.map((change) => [change.column.name, convertedSql(change)]));
    await rebuild(db, name, (text) => defineColumns(text, plan), converted);
  } else await run((table) => columns.map((column) => writer.addColumn(table, column)));

  await run((table) => writer.addKeys(table, { ...plan, foreignKeys: [], checks: [] }));
  if (plan.foreignKeys.length + plan.checks.length > 0) await rebuild(db, name, (text) => addConstraints(text, plan));
  await runAll(db, createTriggers(plan));
}

export const sqliteSchema: SchemaDialect = {
  identifier,
  literal,
  describe,
  columnNames,
  hasView,
  namesInUse,
  alter,
  recordKnex: (table, isNew, define) => recordCalls(compiler, { table, isNew }, define),

  localName(name) {
    const { schema = 'main', table } = splitName(name);
    if (schema === 'main') return table;
    throw new SchemaRefusal(
      `SQLite has no schemas, and "${name}" names one.`,
      'Leave the schema out, or give the other file a connection of its own.',
    );
  },

  create(db, plan) {
    const statements = compiler.create(plan.name, (table) => {
      for (const column of plan.columns) writer.addColumn(table, column);
      // An auto-incrementing column declares the primary key itself.
      if (plan.primaryKey && !plan.columns.some(({ autoIncrement }) => autoIncrement))
        table.primary([...plan.primaryKey]);
      writer.addKeys(table, plan);
    });
    return runAll(db, [...statements, ...createTriggers(plan)]);
  },

  rename: (db, from, to) =>
    runAll(
      db,
      compiler.compile(from, (schema) => schema.renameTable(from, to)),
    ),

  async drop(db, table) {
    // DROP TABLE deletes the rows first, which a self-referencing ON DELETE RESTRICT would stop unless it is deferred.
    const restricting = `select 1 from pragma_foreign_key_list(?), pragma_defer_foreign_keys
      where "table" = ? collate nocase and on_delete = 'RESTRICT' and not defer_foreign_keys`;
    const defers = (await select(db, restricting, table, table)).length > 0;
    const drop = compiler.drop(table);
    await runAll(db, defers ? ['pragma defer_foreign_keys = on', ...drop, 'pragma defer_foreign_keys = off'] : drop);
  },

  // SQLite would notice an unknown table or column only when the view is first read.
  createView: (db, view, query) =>
    runAll(db, [...compiler.createView(view, query), `select * from ${identifier(view)} limit 0`]),
  dropView: (db, view) => runAll(db, compiler.dropView(view)),
};
