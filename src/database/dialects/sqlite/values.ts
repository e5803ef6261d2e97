// SQLite stores only numbers, text and bytes. A column's declared type says what they stand for.
import { types } from 'node:util';
import { withScale } from '../decimals.js';
import { instantText } from '../instants.js';
import { decodeInteger } from '../integers.js';
import { decodeStoredJson } from '../json-values.js';
import { storedDay, storedInstant } from './time-values.js';

type Decoder = (value: unknown) => unknown;

export function encode(value: unknown): unknown {
  // The driver binds every number as a float, which a text column would store as "1.0".
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as number | boolean);
  return types.isDate(value) ? instantText(value) : value;
}

const plain: Decoder = (value) => (typeof value === 'bigint' ? decodeInteger(value) : value);
const boolean: Decoder = (value) => (value === 0n || value === 1n ? value === 1n : plain(value));
const day: Decoder = (value) => storedDay(value) ?? plain(value);
const instant: Decoder = (value) => storedInstant(value) ?? plain(value);

const decoders = new Map<string | null, Decoder>();

/** Returns the decoder for a declared type. A value that does not match the type is passed on as it was stored. */
export function decoderFor(declaredType: string | null): Decoder {
  let decoder = decoders.get(declaredType);
  if (!decoder) {
    decoder = chooseDecoder(declaredType?.toLowerCase() ?? '');
    decoders.set(declaredType, decoder);
  }
  return decoder;
}

function chooseDecoder(type: string): Decoder {
  if (type === 'boolean') return boolean;
  if (type === 'json text' || type === 'json') return decodeStoredJson;
  if (type === 'date') return day;
  if (type.startsWith('datetime') || type.startsWith('timestamp')) return instant;
  const scale = /^(?:decimal|numeric)\s*\(\s*\d+\s*,\s*(\d+)/.exec(type)?.[1];
  if (scale === undefined) return plain;
  return (value) =>
    Number.isFinite(value) || typeof value === 'bigint' ? withScale(value as number, Number(scale)) : value;
}
