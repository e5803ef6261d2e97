// The TypeScript type of what the query builder returns for a column.
import type { ValueType } from '../dialects/index.js';
import type { Table } from './catalogue.js';
import type { Column } from './columns.js';
import { literal } from './literals.js';

const TYPES: Readonly<Record<ValueType['kind'], string>> = {
  integer: 'number',
  decimal: 'string',
  float: 'number',
  boolean: 'boolean',
  text: 'string',
  uuid: 'string',
  date: 'string',
  time: 'string',
  instant: 'Date',
  json: 'unknown',
  binary: 'Buffer',
  list: 'unknown[]',
  other: 'unknown',
};

export function columnType(column: Column, table: Table, tables: ReadonlyMap<string, Table>): string {
  const { type: kind, values, nullable } = column.schema;
  let type = TYPES[kind];
  if (values) type = values.map(literal).join(' | ');
  else if (column.item) type = `${TYPES[column.item]}[]`;
  // Beyond 2^53 a BIGINT is read as a string of digits, but no counter gets that far.
  else if (column.isBigInteger && !isCounted(column, table, tables, new Set())) type = 'number | string';
  return nullable && type !== 'unknown' ? `${type} | null` : type;
}

/** Whether a column auto-increments, or its foreign keys lead to one that does. */
function isCounted(column: Column, table: Table, tables: ReadonlyMap<string, Table>, seen: Set<Column>): boolean {
  if (column.autoIncrement) return true;
  if (seen.has(column)) return false;
  seen.add(column);
  return table.foreignKeys.some((key) => {
    const parent = tables.get(key.table)!;
    const referenced = key.references[key.columns.indexOf(column.name)];
    const target = parent.columns.find(({ name }) => name === referenced);
    return target !== undefined && isCounted(target, parent, tables, seen);
  });
}
