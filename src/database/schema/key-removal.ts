// Plans the removal of keys and indexes. They are looked up in the table's actual schema, because a generated name goes
// stale when a table or a column is renamed.
import type { CheckDefinition, TablePlan } from '../dialects/index.js';
import type { Refuse } from './column-plan.js';
import type { Command, DropKeyCommand } from './commands.js';
import { isSameType } from './conversions.js';
import { keyName, sameColumns } from './names.js';
import { keepKeyTypes } from './parent-types.js';

type Key = TablePlan['dropIndexes'][number];

const KEY_LABELS = { index: 'index', unique: 'unique index', foreign: 'foreign key', check: 'check' };
const formatKey = ({ name, columns }: Key): string => `${name} (${columns.join(', ')})`;

export const remainingKeys = <T extends Key>(keys: readonly T[] | undefined, dropped: readonly Key[]): T[] =>
  keys?.filter((key) => !dropped.some(({ name }) => name === key.name)) ?? [];

/** Returns the keys of a kind, and those of them that have the name or the columns. */
function lookUp(
  { shape }: TablePlan,
  { of, key }: Omit<DropKeyCommand, 'kind'>,
): Record<'candidates' | 'found', readonly Key[]> {
  const { foreignKeys = [], indexes = [], checks = [] } = shape ?? {};
  const byName = typeof key === 'string';
  const ownIndexes = remainingKeys(indexes, foreignKeys);
  const candidates: readonly Key[] = {
    index: ownIndexes.filter(({ unique }) => byName || !unique),
    unique: ownIndexes.filter(({ unique }) => unique),
    foreign: foreignKeys,
    check: checks,
  }[of];
  // The columns of a check have no order.
  const inOrder = (columns: readonly string[]): readonly string[] => (of === 'check' ? columns.toSorted() : columns);
  const found = candidates.filter(({ name, columns }) =>
    byName ? name === key : sameColumns(inOrder(columns), inOrder(key)),
  );
  return { candidates, found };
}

function findKey(plan: TablePlan, { of, key }: Omit<DropKeyCommand, 'kind'>, refuse: Refuse): Key {
  const { candidates, found } = lookUp(plan, { of, key });
  const table = plan.name;
  const byName = typeof key === 'string';
  if (found.length !== 1) {
    refuse(
      `"${table}" has ${found.length > 1 ? 'more than one' : 'no'} ${KEY_LABELS[of]} ${byName ? `named "${key}"` : `on (${key.join(', ')})`}.`,
      `Give a name, or a list such as ['email']. It has: ${candidates.map(formatKey).join(', ') || 'none'}.`,
    );
  }
  return found[0] ?? (byName ? { name: key, columns: [] } : { name: keyName(table, key, of), columns: key });
}

/** Drops the keys whose columns are all dropped. Losing only some is refused, because engines differ over it. */
function dropKeysOfDroppedColumns(plan: TablePlan, refuse: Refuse): void {
  const isDropped = (key: Key, method: string): boolean => {
    const lost = key.columns.filter((column) => plan.dropColumns.includes(column));
    if (lost.length > 0 && lost.length < key.columns.length) {
      refuse(
        `"${lost[0]}" cannot be dropped while it is part of ${formatKey(key)}.`,
        `Drop that first, with table.${method}.`,
      );
    }
    return lost.length > 0;
  };
  const { foreignKeys, indexes, primaryKey, checks } = plan.shape!;
  for (const key of remainingKeys(foreignKeys, plan.dropForeignKeys)) {
    if (isDropped(key, `dropForeign('${key.name}')`)) plan.dropForeignKeys.push(key);
  }
  // MySQL gives a foreign key an index of the same name.
  plan.dropIndexes.push(...indexes.filter(({ name }) => plan.dropForeignKeys.some((key) => key.name === name)));
  for (const index of remainingKeys(indexes, plan.dropIndexes)) {
    if (isDropped(index, `dropIndex('${index.name}')`)) plan.dropIndexes.push(index);
  }
  if (primaryKey && !plan.dropPrimaryKey) plan.dropPrimaryKey = isDropped(primaryKey, 'dropPrimary()');
  const isOrphan = ({ columns }: Key): boolean =>
    columns.length > 0 && columns.every((name) => plan.dropColumns.includes(name));
  plan.dropChecks.push(...checks.filter((check) => isOrphan(check) && !plan.dropChecks.includes(check)));
}

function protectForeignKeys(plan: TablePlan, refuse: Refuse): void {
  const shape = plan.shape!;
  const retyped = plan.changes.flatMap(({ column, before }) =>
    before && !isSameType(before, column) ? before.name : [],
  );
  const outgoing = remainingKeys(shape.foreignKeys, plan.dropForeignKeys);
  const incoming = shape.referrers.filter((key) => key.table !== shape.name || outgoing.includes(key));
  const uniques: Key[] = remainingKeys(shape.indexes, plan.dropIndexes).filter(
    ({ unique, partial }) => unique && !partial,
  );
  if (shape.primaryKey && !plan.dropPrimaryKey) uniques.push(shape.primaryKey);
  const dropped = [...plan.dropIndexes, ...(plan.dropPrimaryKey && shape.primaryKey ? [shape.primaryKey] : [])];

  for (const key of new Set([...outgoing, ...incoming])) {
    const referred = incoming.includes(key) ? key.references : [];
    const remedy = `Drop that key first, in a call of its own: Schema.table('${key.table}', (table) => table.dropForeign(['${key.columns.join("', '")}'])).`;
    const subject = `the foreign key on ${key.table} (${key.columns.join(', ')})`;
    const changed = [...referred, ...(outgoing.includes(key) ? key.columns : [])].find((name) =>
      retyped.includes(name),
    );
    if (changed) refuse(`The type of "${changed}" cannot change while it is part of ${subject}.`, remedy);
    const isTarget = ({ columns }: Key): boolean => sameColumns(columns.toSorted(), referred.toSorted());
    if (dropped.some(isTarget) && !uniques.some(isTarget)) {
      refuse(
        `The key on ${plan.name} (${referred.join(', ')}) cannot be dropped while ${subject} refers to it.`,
        remedy,
      );
    }
  }
}

function checkInlineChecks({ dropChecks, dropColumns, changes }: TablePlan, refuse: Refuse): void {
  for (const { name, isInline } of dropChecks) {
    if (!isInline || dropColumns.includes(name) || changes.some(({ before }) => before?.name === name)) continue;
    refuse(`The check is part of the definition of "${name}".`, `Redefine "${name}" with .change() in the same call.`);
  }
}

export function planRemovals(plan: TablePlan, commands: readonly Command[], refuse: Refuse): void {
  for (const command of commands) {
    if (command.kind === 'dropKey') {
      if (command.ifExists && lookUp(plan, command).found.length === 0) continue;
      const key = findKey(plan, command, refuse);
      if (command.of === 'check') plan.dropChecks.push(key as CheckDefinition);
      else (command.of === 'foreign' ? plan.dropForeignKeys : plan.dropIndexes).push(key);
    } else if (command.kind === 'renameIndex') {
      findKey(plan, { of: 'index', key: command.from }, refuse);
      plan.indexRenames.push(command);
    } else if (command.kind === 'dropPrimary') {
      if (!plan.shape?.primaryKey) refuse(`"${plan.name}" has no primary key.`, 'Remove table.dropPrimary().');
      plan.dropPrimaryKey = true;
    }
  }
  if (!plan.shape) return;
  dropKeysOfDroppedColumns(plan, refuse);
  checkInlineChecks(plan, refuse);
  keepKeyTypes(plan);
  protectForeignKeys(plan, refuse);
  const autoIncremented = plan.shape.columns.find(({ autoIncrement }) => autoIncrement)?.name;
  if (plan.dropPrimaryKey && autoIncremented !== undefined && !plan.dropColumns.includes(autoIncremented)) {
    refuse(
      `"${autoIncremented}" auto-increments, so it must stay the primary key.`,
      `To replace it, use table.dropColumn('${autoIncremented}').`,
    );
  }
}
