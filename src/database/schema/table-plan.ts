// Turns what a blueprint recorded into a plan that has the same outcome on every engine, or refuses it.
import type { Connection } from '../connection/index.js';
import { SchemaRefusal, type TablePlan, type TableShape } from '../dialects/index.js';
import { planColumns, type Refuse } from './column-plan.js';
import type { Command } from './commands.js';
import { planKeys, planPrimaryKey } from './key-plan.js';
import { planRemovals } from './key-removal.js';
import { checkForeignKey, checkKeyColumns, selfAsParent, parentOf } from './key-rules.js';

export function createRefuse(connection: Connection): Refuse {
  return (summary, remedy) => {
    if (!connection.pretending) throw new SchemaRefusal(summary, remedy);
  };
}

function checkChanges({ changes }: TablePlan, refuse: Refuse): void {
  for (const {
    column: { name, autoIncrement = false },
    before,
  } of changes) {
    if (before?.generated) refuse(`"${name}" is a generated column, which change() cannot describe.`, 'Use DB.raw().');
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
    dropColumns: [],
    renames: [],
    changes: [],
    columns: [],
    primaryKey: undefined,
    indexes: [],
    foreignKeys: [],
  };
  const columns = planColumns(plan, commands, refuse);
  checkChanges(plan, refuse);
  planRemovals(plan, commands, refuse);
  planPrimaryKey(plan, commands, columns, refuse);
  await planKeys(connection, plan, commands, refuse);
  for (const key of [...plan.indexes, ...plan.foreignKeys]) checkKeyColumns(name, key.columns, columns, refuse);
  for (const key of plan.foreignKeys) {
    const other = key.parent === name ? undefined : await connection.dialect.schema.describe(connection, key.parent);
    checkForeignKey(key, columns, key.parent === name ? selfAsParent(plan, columns) : other && parentOf(other), refuse);
  }
  return plan;
}
