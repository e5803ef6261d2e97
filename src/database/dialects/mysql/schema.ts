// On MySQL a schema statement commits by itself, so each change is a single statement wherever possible.
import type { IndexDefinition, SchemaDialect, TablePlan } from '../contract/schema.js';
import { KeySql, runAll } from '../schema-sql.js';
import { columnNames, describe, namesInUse } from './catalogue.js';
import { renamedChecks } from './checks.js';
import { columnSql, flavourOf, identifier, literal, type Flavour } from './columns.js';
import { withUuidColumn } from './uuid-column.js';

const keys = new KeySql(identifier, literal);

function indexSql({ name, columns, unique }: IndexDefinition): string {
  return `${unique ? 'unique index' : 'index'} ${identifier(name)} ${keys.list(columns)}`;
}

function additions(plan: TablePlan, flavour: Flavour): string[] {
  return [
    ...plan.columns.map((column) => columnSql(column, flavour)),
    ...keys.primaryKey(plan),
    ...plan.indexes.map(indexSql),
    ...plan.foreignKeys.map((key) => keys.foreignKey(key)),
    ...keys.enumConstraints(plan),
  ];
}

/**
 * A foreign key needs an index. For each key whose index is dropped, returns the index that MySQL would have created.
 */
function replacementIndexes({ shape, dropForeignKeys, dropIndexes, dropPrimaryKey, renames }: TablePlan): string[] {
  if (!shape) return [];
  const staying = shape.indexes.filter(({ name }) => !dropIndexes.some((dropped) => dropped.name === name));
  const supports = shape.primaryKey && !dropPrimaryKey ? [...staying, shape.primaryKey] : staying;
  const renamed = (column: string): string => renames.find(({ from }) => from === column)?.to ?? column;
  return shape.foreignKeys
    .filter(({ name }) => !dropForeignKeys.some((dropped) => dropped.name === name))
    .filter((key) => !supports.some(({ columns }) => key.columns.every((column, at) => columns[at] === column)))
    .map(({ name, columns }) => indexSql({ name, columns: columns.map(renamed), unique: false }));
}

function alterations(plan: TablePlan, flavour: Flavour): string[] {
  const formerName = (name: string): string => plan.renames.find(({ to }) => to === name)?.from ?? name;
  return [
    ...plan.dropForeignKeys.map(({ name }) => `drop foreign key ${identifier(name)}`),
    ...plan.dropIndexes.map(({ name }) => `drop index ${identifier(name)}`),
    ...(plan.dropPrimaryKey ? ['drop primary key'] : []),
    ...plan.changes.flatMap(({ before }) => (before?.enumRule ? `drop constraint ${identifier(before.enumRule)}` : [])),
    ...plan.dropColumns.map((name) => `drop column ${identifier(name)}`),
    ...plan.renames
      .filter(({ to }) => !plan.changes.some(({ column }) => column.name === to))
      .map(({ from, to }) => `rename column ${identifier(from)} to ${identifier(to)}`),
    ...plan.changes.map(
      ({ column, before }) =>
        `change column ${identifier(formerName(column.name))} ${columnSql(column, flavour, before)}`,
    ),
    ...[...replacementIndexes(plan), ...additions(plan, flavour)].map((part) => `add ${part}`),
  ];
}

export const mysqlSchema: SchemaDialect = {
  identifier,
  describe,
  columnNames,
  namesInUse,

  async create(db, plan) {
    const flavour = await flavourOf(db);
    const parts = additions(plan, flavour).join(', ');
    await db.execute({
      sql: `create table ${identifier(plan.name)} (${parts}) engine = InnoDB collate = ${flavour.collation}`,
    });
  },

  async alter(db, plan) {
    const flavour = await flavourOf(db);
    const alter = async (clauses: readonly string[]): Promise<void> => {
      if (clauses.length > 0) await db.execute({ sql: `alter table ${identifier(plan.name)} ${clauses.join(', ')}` });
    };
    if (flavour.isMariaDb) return alter(alterations(plan, flavour));
    const clauses = [...alterations(plan, flavour), ...(await renamedChecks(db, plan))];
    const uuidAt = plan.columns.findIndex((column) => column.default?.kind === 'uuid');
    if (uuidAt === -1) return alter(clauses);
    const column = plan.columns[uuidAt]!;
    const withDefault = columnSql(column, flavour);
    const withoutDefault = columnSql({ ...column, default: undefined }, flavour);
    const place = uuidAt > 0 ? ` after ${identifier(plan.columns[uuidAt - 1]!.name)}` : '';
    await withUuidColumn(db, plan.name, flavour, (temporary) =>
      alter(
        clauses.map((each) =>
          each === `add ${withDefault}` ? `change column ${temporary} ${withoutDefault}${place}` : each,
        ),
      ),
    );
    await alter([`modify column ${withDefault}`]);
  },

  drop: (db, table) => runAll(db, [`drop table ${identifier(table)}`]),
};
