// Plans the triggers behind `useCurrentOnUpdate()`. One names its column, so it is made again when that changes.
import { definedColumns, precisionOf, type TablePlan } from '../dialects/index.js';
import type { NameFor } from './key-plan.js';

export async function planTriggers(plan: TablePlan, nameFor: NameFor): Promise<void> {
  for (const before of plan.shape?.columns ?? []) {
    const name = before.updateTrigger;
    const renamed = plan.renames.find(({ from }) => from === before.name)?.to;
    const isChanged = plan.changes.some((change) => change.before === before);
    if (!name || !(renamed || isChanged || plan.dropColumns.includes(before.name))) continue;
    plan.dropTriggers.push(name);
    if (renamed && !isChanged) plan.triggers.push({ name, column: renamed, precision: precisionOf(before) });
  }
  for (const column of definedColumns(plan).filter(({ onUpdate }) => onUpdate)) {
    const kept = plan.changes.find((change) => change.column === column)?.before?.updateTrigger;
    const name = kept ?? (await nameFor([column.name], 'current_on_update'));
    plan.triggers.push({ name, column: column.name, precision: precisionOf(column) });
  }
}
