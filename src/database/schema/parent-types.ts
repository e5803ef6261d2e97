// Gives the column of a foreign key the type of the column that it refers to, where the two could not be joined otherwise.
import { isInteger, isText, type ColumnDefinition, type ExistingColumn, type TablePlan } from '../dialects/index.js';
import { storedType } from './conversions.js';
import { checkDefault } from './defaults.js';

type Column = ColumnDefinition | ExistingColumn;

/** Returns what two columns must share to be joined by a foreign key, or undefined if only the engine can tell. */
export function familyOf({ type, length }: Pick<Column, 'type' | 'length'>): string | undefined {
  if (type === 'native' || (type === 'decimal' && length === undefined)) return undefined;
  return isText(storedType(type)) ? 'string' : storedType(type);
}

export function takeParentType(column: ColumnDefinition, parent: Column): void {
  const family = familyOf(parent);
  if (column.declared !== undefined) return;
  if (column.takesParentType && /^(var)?binary\(/.test(parent.declared ?? ''))
    Object.assign(column, { type: 'native', declared: parent.declared });
  if (family === undefined) return;
  const isKeyType = isInteger(parent.type) || family === 'string';
  const isUuid = family === familyOf(column) && [column.type, parent.type].includes('nativeUuid');
  if ((column.takesParentType && isKeyType) || isUuid) {
    column.type = parent.type === 'enum' ? 'string' : parent.type!;
    column.length = column.type === 'string' ? (parent.length ?? 255) : undefined;
    if (column.default?.kind === 'value') checkDefault(column, column.default.value);
  }
  if (family === familyOf(column)) column.parent = parent;
}

/** A redefined column that stays in a foreign key keeps the type that it took. */
export function keepKeyTypes({ shape, changes, dropForeignKeys }: TablePlan): void {
  const kept = shape?.foreignKeys.filter((key) => !dropForeignKeys.includes(key)).flatMap(({ columns }) => columns);
  for (const { column, before } of changes) {
    const isKept = before && kept?.includes(before.name) && (column.takesParentType || column.type === before.type);
    if (isKept) takeParentType(column, before);
  }
}
