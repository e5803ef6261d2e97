import { decodeInteger, decodeStoredJson, withScale, type Row, type ValueType } from '../dialects/index.js';
import { instantOf } from './coercion.js';
import type { Output } from './sql/scope.js';

const DECODERS: Partial<Record<ValueType['kind'], (value: never, type: ValueType) => unknown>> = {
  integer: (value: number | string) => (typeof value === 'string' && value !== '' ? decodeInteger(value) : value),
  decimal: (value: number | string, { scale }) => (scale === undefined ? String(value) : withScale(value, scale)),
  float: (value) => (typeof value === 'string' && Number.isFinite(Number.parseFloat(value)) ? Number(value) : value),
  boolean: (value) => (value === 0 || value === 1 || value === '0' || value === '1' ? Number(value) === 1 : value),
  json: (value: string | number, { encoded }) => (encoded ? decodeStoredJson(value) : value),
  instant: (value) => instantOf(value) ?? value,
};

/** Converts computed columns to their JavaScript types, in place. A driver knows the types of table columns only. */
export function decode(rows: Row[], outputs: readonly Output[]): Row[] {
  for (const { name, type, computed } of outputs) {
    const decoder = computed && DECODERS[type.kind];
    // When two columns share a name, the row holds the value of the last.
    if (!decoder || outputs.findLast((output) => output.name === name)!.type !== type) continue;
    for (const row of rows) if (row[name] != null) row[name] = decoder(row[name] as never, type);
  }
  return rows;
}
