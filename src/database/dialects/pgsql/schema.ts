import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type DefineTable, type SchemaDialect, type TablePlan } from '../contract/schema.js';
import { verbatim } from '../knex/schema-compiler.js';
import { recordCalls } from '../knex/table-calls.js';
import { besideTable, quoteTable, runAll, select, splitName } from '../schema-sql.js';
import { columnNames, constraintNames, describe, hasView, namesInUse } from './catalogue.js';
import { arrayLiteral, changeSql, compiler, DEFAULT_PRECISION, identifier, literal, writer } from './columns.js';
import { indexConcurrently } from './concurrent-indexes.js';
import { OWN_SCHEMA } from './search-path.js';
import { createTrigger, dropTrigger } from './update-triggers.js';

/** knex always names a primary key `<table>_pkey`, which may be taken or too long. PostgreSQL picks a name that is free. */
const UNNAMED = '\u0001';

/** Returns the statements that add the plan's columns, keys and triggers. */
function additions(plan: TablePlan, method: 'create' | 'alter'): string[] {
  const statements = compiler[method](plan.name, (table) => {
    for (const column of plan.columns) writer.addColumn(table, column);
    if (plan.primaryKey) table.primary([...plan.primaryKey], { constraintName: UNNAMED });
    writer.addEnumChecks(table, plan);
    writer.addKeys(table, plan);
  });
  return [
    ...statements.map((sql) => sql.replace(`constraint ${identifier(UNNAMED)} primary key`, 'primary key')),
    ...plan.triggers.flatMap((trigger) => createTrigger(plan.name, trigger)),
  ];
}

async function removals(db: Executor, plan: TablePlan): Promise<string[]> {
  // The index of a UNIQUE constraint can be dropped only by dropping the constraint.
  const constraints = plan.dropIndexes.length > 0 ? await constraintNames(db, plan.name) : [];
  const checks = [
    ...plan.dropChecks.map(({ name }) => name),
    ...plan.changes.flatMap(({ before }) => before?.enumRule ?? []),
  ];
  const define: DefineTable = (table) => {
    for (const { name } of plan.dropForeignKeys) table.dropForeign([], verbatim(name));
    for (const { name } of plan.dropIndexes)
      table[constraints.includes(name) ? 'dropUnique' : 'dropIndex']([], verbatim(name));
    if (plan.dropPrimaryKey) table.dropPrimary(plan.shape?.primaryKey && verbatim(plan.shape.primaryKey.name));
    for (const name of checks) table.dropChecks(verbatim(identifier(name)));
    if (plan.dropColumns.length > 0) table.dropColumns(...plan.dropColumns);
  };
  return [...plan.dropTriggers.flatMap((name) => dropTrigger(plan.name, name)), ...compiler.alter(plan.name, define)];
}

function changes({ name: table, changes, indexRenames, renames }: TablePlan): string[] {
  const quoted = quoteTable(table, identifier);
  return [
    ...indexRenames.map(
      ({ from, to }) => `alter index ${quoteTable(besideTable(table, from), identifier)} rename to ${identifier(to)}`,
    ),
    ...compiler.alter(table, (builder) => renames.map(({ from, to }) => builder.renameColumn(from, to))),
    ...(changes.length > 0 ? [`alter table ${quoted} ${changes.flatMap(changeSql).join(', ')}`] : []),
    ...changes.flatMap(({ column, before }) =>
      before?.sequence ? `alter sequence ${before.sequence} as ${writer.typeSql(column)}` : [],
    ),
    ...changes.map(
      ({ column }) => `comment on column ${quoted}.${identifier(column.name)} is ${literal(column.comment ?? null)}`,
    ),
  ];
}

/**
 * Returns the SQL to create the connection's schema if it is missing. Otherwise a new table would go into the next
 * schema on the search path. A schema that the table's name gives must exist.
 */
async function createOwnSchema(db: Executor, table: string): Promise<string[]> {
  if (splitName(table).schema !== undefined) return [];
  const [lacking] = await select<{ name: string; exists: boolean }>(
    db,
    `select name, exists (select from pg_namespace where nspname = name)
      from (select ${OWN_SCHEMA} as name) own where name is distinct from current_schema()`,
  );
  if (!lacking) return [];
  const schema = identifier(lacking.name);
  if (!lacking.exists) return [`create schema if not exists ${schema}`];
  throw new SchemaRefusal(
    `This user may not use the schema ${schema}.`,
    `As its owner, run: grant usage, create on schema ${schema} to <user>`,
  );
}

async function refuseVirtualColumns(db: Executor, { columns }: TablePlan): Promise<void> {
  const virtual = columns.find(({ expression }) => expression?.stored === false);
  if (!virtual || (await select(db, "select where current_setting('server_version_num')::int >= 180000")).length > 0)
    return;
  throw new SchemaRefusal(`"${virtual.name}" is a virtual column, which needs PostgreSQL 18.`, 'Use .storedAs().');
}

export const pgsqlSchema: SchemaDialect = {
  identifier,
  literal,
  arrayLiteral,
  describe,
  columnNames,
  hasView,
  namesInUse,
  indexesOutsideTransaction: true,
  recordKnex: (table, isNew, define) => recordCalls(compiler, { table, isNew, precision: DEFAULT_PRECISION }, define),

  async create(db, plan) {
    await refuseVirtualColumns(db, plan);
    await runAll(db, [...(await createOwnSchema(db, plan.name)), ...additions(plan, 'create')]);
  },

  async alter(db, plan) {
    if (plan.indexes.some(({ concurrently }) => concurrently)) return indexConcurrently(db, plan);
    await refuseVirtualColumns(db, plan);
    await runAll(db, [...(await removals(db, plan)), ...changes(plan), ...additions(plan, 'alter')]);
  },

  rename: (db, from, to) =>
    runAll(
      db,
      compiler.compile(from, (schema, name) => schema.renameTable(name, splitName(to).table)),
    ),
  drop: (db, table, triggers) =>
    runAll(db, [...triggers.flatMap((name) => dropTrigger(table, name)), ...compiler.drop(table)]),
  createView: async (db, view, query) =>
    runAll(db, [...(await createOwnSchema(db, view)), ...compiler.createView(view, query)]),
  dropView: (db, view) => runAll(db, compiler.dropView(view)),
  lock: (db, table) => db.execute({ sql: `lock table ${quoteTable(table, identifier)}` }),
};
