// Plans a blueprint's column commands. It simulates them in the order written, to make sure that the plan, which runs
// in a fixed order, has the same result.
import {
  isInstant,
  precisionOf,
  SchemaRefusal,
  type ColumnDefinition,
  type ExistingColumn,
  type TablePlan,
} from '../dialects/index.js';
import type { ColumnCommand, Command } from './commands.js';
import { keepsTime } from './conversions.js';

/** Throws for a change that conflicts with the current schema. In a dry run that schema may be stale, so it returns. */
export type Refuse = (summary: string, remedy: string) => void;

/** The columns that the table has once the plan is carried out, by name. */
export type FinalColumns = ReadonlyMap<string, ColumnDefinition | ExistingColumn>;

function checkColumn(column: ColumnDefinition): void {
  const { name, primary, nullable, autoIncrement, default: fallback } = column;
  if (column.expression && (fallback || primary || column.onUpdate)) {
    throw new SchemaRefusal(
      `"${name}" is a generated column, so it can have no default, and cannot be the primary key.`,
      'Remove that modifier, or storedAs() or virtualAs().',
    );
  }
  if (primary && nullable) {
    throw new SchemaRefusal(`"${name}" is a primary key, so it cannot be NULL.`, 'Remove .nullable().');
  }
  if (fallback?.kind === 'value' && fallback.value === null && !nullable) {
    throw new SchemaRefusal(`"${name}" is NOT NULL, so its default cannot be null.`, 'Add .nullable().');
  }
  if (autoIncrement && fallback) {
    throw new SchemaRefusal(`"${name}" auto-increments, so it cannot have a default.`, 'Remove .default().');
  }
}

/** Gives a redefined time what it had and does not state: a finer precision, and being set on update. */
function keepUnstated(column: ColumnDefinition, before: ExistingColumn): void {
  if (!keepsTime(before.type, column.type)) return;
  column.precision ??= Math.max(precisionOf(column), precisionOf(before));
  if (isInstant(column.type)) column.onUpdate ??= before.onUpdate;
}

export function planColumns(plan: TablePlan, commands: readonly Command[], refuse: Refuse): FinalColumns {
  const current = new Map<string, ColumnDefinition | ExistingColumn>(
    plan.shape?.columns.map((each) => [each.name, each]),
  );
  const defined = new Set<string>();

  const takeColumn = (name: string, mayBeRenamed: boolean): ExistingColumn | undefined => {
    if (defined.has(name) || (!mayBeRenamed && plan.renames.some(({ to }) => to === name))) {
      throw new SchemaRefusal(
        `This call changes "${name}" twice.`,
        'Give the second change a Schema.table() of its own.',
      );
    }
    const column = current.get(name) as ExistingColumn | undefined;
    if (!column) refuse(`"${plan.name}" has no column "${name}".`, `It has: ${[...current.keys()].join(', ')}.`);
    current.delete(name);
    return column;
  };

  const checkNameIsFree = (name: string, remedy: string): void => {
    const conflict = [...current.keys()].find((other) => other.toLowerCase() === name.toLowerCase());
    if (conflict !== undefined) refuse(`"${plan.name}" already has a column "${conflict}".`, remedy);
  };

  const define = ({ column, change }: ColumnCommand): void => {
    checkColumn(column);
    if (change) {
      const before = takeColumn(column.name, true);
      if (before) keepUnstated(column, before);
      plan.changes.push({ column, before });
    } else {
      checkNameIsFree(
        column.name,
        plan.shape ? 'To give it a new definition, add .change().' : 'Remove one of the two.',
      );
      plan.columns.push(column);
    }
    defined.add(column.name);
    current.set(column.name, column);
  };

  for (const command of commands) {
    if (command.kind === 'column') define(command);
    else if (command.kind === 'dropColumn') {
      // A generated column must go before the columns that it is computed from.
      if (takeColumn(command.name, false)?.generated) plan.dropColumns.unshift(command.name);
      else plan.dropColumns.push(command.name);
    } else if (command.kind === 'renameColumn') {
      const column = takeColumn(command.from, false);
      checkNameIsFree(command.to, 'Drop or rename that one first.');
      if (column) current.set(command.to, column);
      plan.renames.push(command);
    } else if (command.kind === 'knex') plan.knexCalls.push(command.define);
  }
  if (plan.shape && plan.dropColumns.length === plan.shape.columns.length) {
    refuse(`"${plan.name}" would lose all of its columns.`, 'Use Schema.drop() to remove the table.');
  }
  return current;
}
