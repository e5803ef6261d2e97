// Turns what a blueprint recorded into a plan that has the same outcome on every engine, or refuses it.
import type { Connection } from '../connection/index.js';
import { definedColumns, SchemaRefusal, type TablePlan, type TableShape } from '../dialects/index.js';
import { planColumns, type Refuse } from './column-plan.js';
import type { Command } from './commands.js';
import { createNameFor, planKeys, planPrimaryKey } from './key-plan.js';
import { planRemovals } from './key-removal.js';
import { checkForeignKey, checkKeyColumns, selfAsParent, parentOf } from './key-rules.js';
import { takeParentType } from './parent-types.js';
import { planTriggers } from './trigger-plan.js';

export function createRefuse(connection: Connection): Refuse {
  return (summary, remedy) => {
    if (!connection.pretending) throw new SchemaRefusal(summary, remedy);
  };
}

function checkChanges({ changes }: TablePlan, refuse: Refuse): void {
  for (const {
    column: { name, autoIncrement = false, expression },
    before,
  } of changes) {
    if (before?.generated || expression)
      refuse(
        `change() cannot redefine a generated column, or make "${name}" one.`,
        'Drop the column, and add it again.',
      );
    if (before && before.autoIncrement !== autoIncrement) {
      refuse(
        `change() cannot make "${name}" ${autoIncrement ? 'start' : 'stop'} auto-incrementing.`,
        autoIncrement ? 'Drop the column, and add a new one with table.id().' : 'Repeat .autoIncrement().',
      );
    }
  }
}

export async function planTable(
  connection: Connection,
  name: string,
  shape: TableShape | undefined,
  commands: readonly Command[],
): Promise<TablePlan> {
  const refuse = createRefuse(connection);
  const plan: TablePlan = {
    name,
    shape,
    dropForeignKeys: [],
    dropIndexes: [],
    dropPrimaryKey: false,
    dropChecks: [],
    dropTriggers: [],
    indexRenames: [],
    dropColumns: [],
    renames: [],
    changes: [],
    columns: [],
    primaryKey: undefined,
    indexes: [],
    foreignKeys: [],
    checks: [],
    triggers: [],
    knexCalls: [],
  };
  const columns = planColumns(plan, commands, refuse);
  checkChanges(plan, refuse);
  planRemovals(plan, commands, refuse);
  planPrimaryKey(plan, commands, columns, refuse);
  const nameFor = createNameFor(connection, plan, commands);
  await planKeys(plan, commands, nameFor, refuse);
  await planTriggers(plan, nameFor);
  for (const key of [...plan.indexes, ...plan.foreignKeys]) checkKeyColumns(name, key.columns, columns, refuse);
  for (const key of plan.foreignKeys) {
    const other = key.parent === name ? undefined : await connection.dialect.schema.describe(connection, key.parent);
    const parent = key.parent === name ? selfAsParent(plan, columns) : other && parentOf(other);
    for (const column of definedColumns(plan)) {
      const target = parent?.columns.get(key.references[key.columns.indexOf(column.name)] ?? '');
      if (target) takeParentType(column, target);
    }
    checkForeignKey(key, columns, parent, refuse);
  }
  return plan;
}
