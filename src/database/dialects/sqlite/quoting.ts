import { types } from 'node:util';
import type { DefaultValue } from '../contract/schema.js';
import { encode } from './values.js';

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Quotes a value for a schema statement, which takes no bindings. */
export function literal(value: DefaultValue): string {
  if (types.isUint8Array(value)) return `x'${Buffer.from(value).toString('hex')}'`;
  const stored = encode(value) as string | number | bigint | null;
  return typeof stored === 'string' ? `'${stored.replaceAll("'", "''")}'` : String(stored);
}
