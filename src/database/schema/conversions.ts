// Decides which values survive a change of column type. Each engine would silently truncate or round some of them.
import { types } from 'node:util';
import {
  finerDigitsOf,
  isInstant,
  isInteger,
  isNumeric,
  isText,
  precisionOf,
  type ColumnDefinition,
  type ColumnType,
  type ExistingColumn,
} from '../dialects/index.js';

type Typed = Pick<ExistingColumn, 'type' | 'length' | 'scale' | 'precision' | 'declared'>;

/** The digits that a floating-point number is sure to keep. */
const FLOAT_DIGITS = 15;
const ALIASES: Partial<Record<ColumnType, ColumnType>> = {
  float: 'double',
  dateTime: 'timestamp',
  enum: 'string',
  nativeUuid: 'uuid',
  smallInteger: 'integer',
};
const BITS: Partial<Record<ColumnType, number>> = { smallInteger: 16, integer: 32, bigInteger: 64 };
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

export function storedType(type: ColumnType | undefined): ColumnType | undefined {
  return type && (ALIASES[type] ?? type);
}

function lengthOf({ type, length }: Typed): number {
  return length ?? (type === 'enum' ? 255 : storedType(type) === 'uuid' ? 36 : Infinity);
}

export function isSameType(a: Typed, b: Typed): boolean {
  const spelling = ({ declared }: Typed): string | undefined => declared?.toLowerCase().replaceAll(' ', '');
  if (b.type === 'native') return spelling(a) === spelling(b);
  return storedType(a.type) === storedType(b.type) && lengthOf(a) === lengthOf(b) && a.scale === b.scale;
}

/** Whether both types are instants, or both are times of day. */
export function keepsTime(from: ColumnType | undefined, to: ColumnType): boolean {
  return isInstant(from) ? isInstant(to) : from === 'time' && to === 'time';
}

export const timeText = (time: Date): string => `${time.toISOString().slice(0, -1)}${finerDigitsOf(time)}Z`;

/** Returns the digits of a time after the second, without the zeros at the end. */
function fractionOf(time: unknown): string {
  const text = types.isDate(time) ? timeText(time) : String(time);
  return /\.(\d*[1-9])/.exec(text)?.[1] ?? '';
}

/** Whether the new type holds every possible value of the old, so that the rows need not be checked. */
export function widens(from: Typed, to: ColumnDefinition): boolean {
  if (to.type === 'enum') return false;
  if (to.type === 'nativeUuid') return from.type === 'nativeUuid';
  if (isInteger(from.type) && isInteger(to.type)) return BITS[to.type]! >= BITS[from.type!]!;
  if (isText(from.type) && (to.type === 'string' || to.type === 'text')) return lengthOf(to) >= lengthOf(from);
  if (from.type === 'decimal' && to.type === 'decimal') return to.scale === from.scale && to.length! >= from.length!;
  return isSameType(from, to) && (!keepsTime(from.type, to.type) || precisionOf(to) >= precisionOf(from));
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Formats a number without an exponent: `1e-7` becomes `0.0000001`. */
function plainDigits(value: number): string {
  return value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 21 });
}

function canHoldNumber(to: ColumnDefinition, from: ColumnType, value: unknown): boolean {
  const text = typeof value === 'string' ? value : plainDigits(Number(value));
  // Text such as "007" or "+7" is rejected, because it would not convert back to the same text.
  const [, sign, whole, written = ''] = /^(-?)(0|[1-9]\d*)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined) return false;
  const fraction = written.replace(/0+$/, '');
  if (to.type === 'decimal')
    return fraction.length <= to.scale! && BigInt(whole) < 10n ** BigInt(to.length! - to.scale!);
  if (storedType(to.type) === 'double') return (whole + fraction).replace(/^0+/, '').length <= FLOAT_DIGITS;
  if ((isText(from) ? written : fraction) !== '') return false;
  const integer = BigInt(sign + whole);
  if (to.type === 'boolean') return integer === 0n || integer === 1n;
  const bits = BITS[to.type]!;
  return integer === (to.unsigned ? BigInt.asUintN(bits, integer) : BigInt.asIntN(bits, integer));
}

function canHoldText(to: ColumnDefinition, text: string): boolean {
  if (to.values) return to.values.includes(text);
  if (to.type === 'uuid') return /^\S{36}$/.test(text);
  return text.length <= lengthOf(to) || Array.from(text).length <= lengthOf(to);
}

/** Whether `value`, read from a column of type `from`, means the same in `to` on every engine. */
export function canHold(to: ColumnDefinition, from: ColumnType | undefined, value: unknown): boolean {
  if (from === undefined || to.type === 'native') return false;
  // Between a native enum and a number, MySQL converts by position.
  if ((from === 'enum' && !isText(to.type)) || (to.values && to.declared && !isText(from))) return false;
  if (keepsTime(from, to.type)) return fractionOf(value).length <= precisionOf(to);
  if (to.type === 'nativeUuid') return isText(from) && UUID.test(String(value));
  if (isNumeric(to.type) || to.type === 'boolean') {
    return (isNumeric(from) || isText(from) || from === 'boolean') && canHoldNumber(to, from, value);
  }
  if (from === 'json') return to.type === 'text';
  if (isInstant(from)) return to.type === 'date' && Number(value) % 86_400_000 === 0 && fractionOf(value) === '';
  if (isInstant(to.type)) return from === 'date';
  // Each engine converts these types to text in its own way.
  if (['double', 'boolean', 'binary'].includes(storedType(from)!)) return false;
  if (typeof value !== 'string' && typeof value !== 'number') return false;
  const text = String(value);
  if (isText(to.type)) return canHoldText(to, text);
  if (!isText(from)) return false;
  if (to.type === 'date') return new Date(text).toJSON() === `${text}T00:00:00.000Z`;
  if (to.type === 'time')
    return /^([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d*[1-9]0*)?$/.test(text) && fractionOf(text).length <= precisionOf(to);
  return to.type === 'json' && isJson(text);
}
