// What no engine would accept, or what engines would each read in their own way.
import { SchemaRefusal, type ColumnDefinition, type TableChange } from '../dialects/index.js';

export function checkName(name: unknown, what: 'table' | 'column'): string {
  // Queries read a dot as a qualifier and " as " as an alias, so they could never reach such a name.
  if (typeof name === 'string' && name !== '' && name === name.trim() && !/\.| as /i.test(name)) return name;
  throw new SchemaRefusal(
    `${JSON.stringify(name)} cannot be the name of a ${what}.`,
    'Give a name such as order_items, with no dot, no " as " and no space at either end.',
  );
}

export function addedColumns(changes: readonly TableChange[]): ColumnDefinition[] {
  return changes.flatMap((change) => (change.kind === 'addColumn' ? [change.column] : []));
}

export function checkColumns(columns: readonly ColumnDefinition[]): void {
  for (const { name, primary, nullable, autoIncrement, default: fallback } of columns) {
    if (primary && nullable) {
      throw new SchemaRefusal(`"${name}" is a primary key, so it cannot be NULL.`, 'Remove .nullable().');
    }
    if (fallback?.kind === 'value' && fallback.value === null && !nullable) {
      throw new SchemaRefusal(`"${name}" is NOT NULL, so its default cannot be null.`, 'Add .nullable().');
    }
    if (autoIncrement && fallback) {
      throw new SchemaRefusal(`"${name}" auto-increments, so it cannot have a default.`, 'Remove .default().');
    }
    const rival = autoIncrement && columns.find((other) => other.primary && other.name !== name);
    if (rival) {
      throw new SchemaRefusal(
        `"${name}" auto-increments, so it is the whole primary key, and "${rival.name}" cannot be part of it.`,
        `Make "${rival.name}" .unique() instead.`,
      );
    }
  }
}
