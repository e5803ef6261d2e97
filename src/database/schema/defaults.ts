// Checks column defaults. Engines differ in how they treat a default of the wrong type, and SQLite accepts any.
import { types } from 'node:util';
import {
  isInstant,
  isNumeric,
  isText,
  SchemaRefusal,
  type ColumnDefinition,
  type DefaultValue,
} from '../dialects/index.js';
import { canHold, isJson } from './conversions.js';

const INSTANT = /^(\d{4}-\d\d-\d\d)(?:[ T]([\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/;

function instantOf(value: unknown): Date | undefined {
  const parts = typeof value === 'string' && INSTANT.exec(value);
  const date = parts ? new Date(`${parts[1]}T${parts[2] ?? '00:00'}${parts[3] ?? 'Z'}`) : value;
  return types.isDate(date) && !Number.isNaN(date.getTime()) ? date : undefined;
}

function coerceDefault(column: ColumnDefinition, value: unknown): DefaultValue | undefined {
  const { type } = column;
  if (value === null) return null;
  if (isInstant(type)) return instantOf(value);
  if (type === 'binary')
    return typeof value === 'string' ? Buffer.from(value) : types.isUint8Array(value) ? value : undefined;
  if (type === 'json') {
    const text = typeof value === 'string' || typeof value === 'bigint' ? String(value) : JSON.stringify(value);
    return isJson(text) ? text : undefined;
  }
  if (type === 'boolean') return [true, false, 0, 1].includes(value as boolean) ? Boolean(value) : undefined;
  const isNumber = typeof value === 'bigint' || (typeof value === 'number' && Number.isFinite(value));
  if (typeof value !== 'string' && !isNumber) return undefined;
  const text = String(value);
  // As in an insert, a decimal may have extra digits, which are rounded.
  if (isNumeric(type) && !type.toLowerCase().endsWith('integer'))
    return /^-?\d+(\.\d+)?(e[+-]?\d+)?$/.test(text) ? text : undefined;
  return canHold(column, 'text', text) && !(isText(type) && text.includes('\0')) ? text : undefined;
}

export function checkDefault(column: ColumnDefinition, value: unknown): DefaultValue {
  const stored = coerceDefault(column, value);
  if (stored !== undefined) return stored;
  const remedies: Partial<Record<ColumnDefinition['type'], string>> = {
    enum: `Pass one of: ${column.values?.join(', ')}.`,
    json: 'Pass an object or a list, or a string that is JSON.',
    date: "Pass a string such as '2024-03-10'.",
    time: "Pass a string such as '09:05:00'.",
  };
  throw new SchemaRefusal(
    `The default of "${column.name}" is not a value that this ${column.type} column can hold.`,
    isInstant(column.type)
      ? 'Pass a Date, or use .useCurrent() for the time of the insert.'
      : (remedies[column.type] ?? "Pass a value of the column's type and size."),
  );
}
