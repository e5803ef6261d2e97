import type { Executor } from '../contract/driver.js';
import { SchemaRefusal, type SchemaDialect, type TablePlan } from '../contract/schema.js';
import { KeySql, runAll, select } from '../schema-sql.js';
import { columnNames, constraintNames, describe, namesInUse } from './catalogue.js';
import { changeSql, columnSql, identifier, literal } from './columns.js';
import { OWN_SCHEMA } from './search-path.js';

const keys = new KeySql(identifier, literal);

function alterTable({ name }: TablePlan, clauses: readonly string[]): string[] {
  return clauses.length > 0 ? [`alter table ${identifier(name)} ${clauses.join(', ')}`] : [];
}

/**
 * Returns the SQL for indexes, foreign keys and comments. Indexes come first, because a foreign key may refer to a
 * unique column of its own table.
 */
function followUpStatements(plan: TablePlan): string[] {
  const commented = [
    ...plan.changes.map(({ column }) => column),
    ...plan.columns.filter(({ comment }) => comment !== undefined),
  ];
  return [
    ...plan.indexes.map((index) => keys.createIndex(plan.name, index)),
    ...alterTable(
      plan,
      plan.foreignKeys.map((key) => `add ${keys.foreignKey(key)}`),
    ),
    ...commented.map(
      ({ name, comment }) =>
        `comment on column ${identifier(plan.name)}.${identifier(name)} is ${literal(comment ?? null)}`,
    ),
  ];
}

/**
 * Returns the SQL to create the connection's schema if it is missing. Otherwise a new table would go into the next
 * schema on the search path.
 */
async function createOwnSchema(db: Executor): Promise<string[]> {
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

export const pgsqlSchema: SchemaDialect = {
  identifier,
  describe,
  columnNames,
  namesInUse,

  async create(db, plan) {
    const parts = [...plan.columns.map(columnSql), ...keys.primaryKey(plan), ...keys.enumConstraints(plan)];
    const table = `create table ${identifier(plan.name)} (${parts.join(', ')})`;
    await runAll(db, [...(await createOwnSchema(db)), table, ...followUpStatements(plan)]);
  },

  async alter(db, plan) {
    // The index of a UNIQUE constraint can be dropped only by dropping the constraint.
    const constraints = plan.dropIndexes.length > 0 ? await constraintNames(db, plan.name) : [];
    const indexes = plan.dropIndexes.map(({ name }) => name);
    const dropped = [
      ...plan.dropForeignKeys.map(({ name }) => name),
      ...indexes.filter((name) => constraints.includes(name)),
      ...(plan.dropPrimaryKey ? [plan.shape?.primaryKey?.name ?? `${plan.name}_pkey`] : []),
      ...plan.changes.flatMap(({ before }) => before?.enumRule ?? []),
    ];
    const added = [
      ...plan.columns.map((column) => `column ${columnSql(column)}`),
      ...keys.primaryKey(plan),
      ...keys.enumConstraints(plan),
    ];
    await runAll(db, [
      ...alterTable(
        plan,
        dropped.map((name) => `drop constraint ${identifier(name)}`),
      ),
      ...indexes.filter((name) => !constraints.includes(name)).map((name) => `drop index ${identifier(name)}`),
      ...alterTable(
        plan,
        plan.dropColumns.map((name) => `drop column ${identifier(name)}`),
      ),
      ...plan.renames.flatMap(({ from, to }) =>
        alterTable(plan, [`rename column ${identifier(from)} to ${identifier(to)}`]),
      ),
      ...alterTable(plan, plan.changes.flatMap(changeSql)),
      ...alterTable(
        plan,
        added.map((part) => `add ${part}`),
      ),
      ...followUpStatements(plan),
    ]);
  },

  drop: (db, table) => runAll(db, [`drop table ${identifier(table)}`]),
  lock: (db, table) => db.execute({ sql: `lock table ${identifier(table)}` }),
};
