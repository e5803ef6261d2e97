// Rejects the new keys that one engine would accept and another would not.
import { SchemaRefusal, type ForeignKeyDefinition, type TablePlan, type TableShape } from '../dialects/index.js';
import type { FinalColumns, Refuse } from './column-plan.js';
import { remainingKeys } from './key-removal.js';
import { sameColumns } from './names.js';
import { familyOf } from './parent-types.js';

/** The columns and unique keys of a table that a foreign key refers to. */
export interface ParentTable {
  readonly columns: FinalColumns;
  /** Undefined if `table.knex()` may have added some. */
  readonly keys: readonly (readonly string[])[] | undefined;
}

export function parentOf({ columns, indexes, primaryKey }: TableShape): ParentTable {
  const keys = [...indexes.filter(({ unique, partial }) => unique && !partial), ...(primaryKey ? [primaryKey] : [])];
  return { columns: new Map(columns.map((column) => [column.name, column])), keys: keys.map((key) => key.columns) };
}

export function afterRenames({ renames }: TablePlan, columns: readonly string[]): string[] {
  return columns.map((name) => renames.find(({ from }) => from === name)?.to ?? name);
}

/** Describes the table as it will be after the plan, for a foreign key that refers to its own table. */
export function selfAsParent(plan: TablePlan, columns: FinalColumns): ParentTable {
  const { shape, dropIndexes, dropPrimaryKey, primaryKey, indexes } = plan;
  const left = shape && {
    ...shape,
    indexes: remainingKeys(shape.indexes, dropIndexes),
    primaryKey: dropPrimaryKey ? undefined : shape.primaryKey,
  };
  const kept = left ? parentOf(left).keys!.map((key) => afterRenames(plan, key)) : [];
  const added = indexes.filter(({ unique, partial }) => unique && !partial).map((index) => index.columns);
  const usesKnex = plan.knexCalls.length > 0 || plan.columns.some(({ define }) => define);
  return { columns, keys: usesKnex ? undefined : [...kept, ...added, primaryKey ?? []] };
}

export function checkKeyColumns(table: string, names: readonly string[], columns: FinalColumns, refuse: Refuse): void {
  const missing = names.find((name) => name !== '' && !columns.has(name));
  if (missing) refuse(`"${table}" has no column "${missing}".`, `It has: ${[...columns.keys()].join(', ')}.`);
}

export function checkForeignKey(
  key: ForeignKeyDefinition,
  own: FinalColumns,
  parent: ParentTable | undefined,
  refuse: Refuse,
): void {
  const subject = `The foreign key on ${key.table} (${key.columns.join(', ')})`;
  if (key.columns.length !== key.references.length) {
    throw new SchemaRefusal(
      `${subject} refers to (${key.references.join(', ')}).`,
      'Give .references() as many columns as the key has.',
    );
  }
  const required = key.columns.find((name) => !own.get(name)?.nullable);
  if (required && [key.onDelete, key.onUpdate].includes('set null')) {
    refuse(`${subject} would set "${required}" to NULL, which it does not allow.`, `Make "${required}" .nullable().`);
  }
  if (!parent)
    return refuse(`${subject} refers to "${key.parent}", and there is no such table.`, 'Create that table first.');
  checkKeyColumns(key.parent, key.references, parent.columns, refuse);
  if (parent.keys && !parent.keys.some((columns) => sameColumns(columns, key.references))) {
    refuse(
      `${subject} refers to ${key.parent} (${key.references.join(', ')}), which is neither its primary key nor unique.`,
      'Refer to such a key, with its columns in their order, or add a unique index first.',
    );
  }
  for (const [at, name] of key.columns.entries()) {
    const [ours, theirs] = [own.get(name), parent.columns.get(key.references[at]!)];
    const families = [ours, theirs].map((column) => column && familyOf(column));
    if (families.includes(undefined)) continue;
    // A column that this call declares has taken the sign of its parent.
    if ('generated' in ours! && 'generated' in theirs! && ours.unsigned !== theirs.unsigned)
      refuse(
        `${subject} joins a signed number to an unsigned one.`,
        `Add table.foreignId('${name}').change() to this call.`,
      );
    if (families[0] === families[1]) continue;
    refuse(`${subject} joins ${ours!.type} to ${theirs!.type}.`, `Declare it as table.${theirs!.type}('${name}').`);
  }
}
