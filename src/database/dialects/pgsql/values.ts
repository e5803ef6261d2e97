import { types } from 'node:util';
import type Pg from 'pg';
import { isRecord } from '../../../support/index.js';
import type { ValueType } from '../contract/queries.js';
import { finerDigitsOf, keepFinerDigits } from '../instants.js';
import { decodeInteger } from '../integers.js';
import { decodeBinaryJson, decodeJson, encodeJson } from '../json-values.js';
import { arrayTexts } from './arrays.js';
import { parseUtcTime } from './utc-times.js';

/** The only style of interval that pg can parse. It reads any other, and `infinity`, as zero. */
const POSTGRES_STYLE = /^(?:[+-]?\d+ (?:years?|mons?|days?) ?)*(?:[+-]?\d+:\d\d:\d\d(?:\.\d+)?)?$/;
const INTERVAL_UNITS = new Set(['years', 'months', 'days', 'hours', 'minutes', 'seconds', 'milliseconds']);

/** pg would write a Date in the process's time zone, which a column without a zone then takes literally. */
export function encode(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(encode);
  if (!types.isDate(value)) return value;
  const year = value.getUTCFullYear();
  const rest = `${value.toISOString().slice(-20, -1)}${finerDigitsOf(value)}Z`;
  // PostgreSQL has no year 0: the year before 1 is 1 BC.
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest}${year > 0 ? '' : ' BC'}`;
}

/** Returns type parsers for the framework's handles only, since pg's global parsers affect the whole process. */
export function typeParsers(pg: typeof Pg): Pg.CustomTypesConfig {
  const { INT8, DATE, TIMESTAMP, TIMESTAMPTZ, INTERVAL, JSON, JSONB } = pg.types.builtins;
  const parseTime = pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => unknown;
  const parseInterval = pg.types.getTypeParser(INTERVAL) as (text: string) => unknown;
  // An application may have replaced pg's parser with one that returns something else.
  const returnsDates = types.isDate(parseTime('2000-01-01 00:00:00+00'));
  const instant = (text: string): unknown => {
    const usual = returnsDates && parseUtcTime(text);
    if (usual) return keepFinerDigits(usual, text);
    const date = parseTime(text);
    if (!types.isDate(date)) return date;
    return Number.isNaN(date.getTime()) ? text : keepFinerDigits(date, text);
  };
  const parsers = new Map<number, (text: string) => unknown>([
    [INT8, decodeInteger],
    [DATE, String],
    [TIMESTAMP, (text) => instant(text.replace(/(?<=\d)( BC)?$/, '+00$1'))],
    [TIMESTAMPTZ, instant],
    [INTERVAL, (text) => (POSTGRES_STYLE.test(text) ? parseInterval(text) : text)],
    [JSON, decodeJson],
    [JSONB, decodeBinaryJson],
  ]);
  return { getTypeParser: (type: number) => parsers.get(type) ?? pg.types.getTypeParser(type) };
}

function objectText(value: Record<string, unknown>, { native }: ValueType): string | undefined {
  const parts = Object.entries(value);
  if (!parts.every(([, number]) => typeof number === 'number')) return undefined;
  const keys = Object.keys(value).sort().join();
  const [x, y, radius] = [value['x'], value['y'], value['radius']].map(numberText);
  if (native === 'point' && keys === 'x,y') return `(${x},${y})`;
  if (native === 'circle' && keys === 'radius,x,y') return `<(${x},${y}),${radius}>`;
  if (native !== 'interval' || !parts.every(([unit]) => INTERVAL_UNITS.has(unit))) return undefined;
  // Every part has a sign, because with some settings a leading minus applies to the parts that have none.
  return (
    parts.map(([unit, amount]) => `${(amount as number) < 0 ? '' : '+'}${amount as number} ${unit}`).join(' ') || '0'
  );
}

const numberText = (value: unknown): string => (Object.is(value, -0) ? '-0' : String(value));

function itemOf(item: unknown, type: ValueType): unknown {
  if (item === null || item === undefined) return null;
  if (type.kind === 'json') return encodeJson(item) ?? item;
  return Array.isArray(item) ? item.map((each) => itemOf(each, type)) : (nativeValue(item, type) ?? item);
}

/** Converts the values that only PostgreSQL has, in the form in which they are read, to the form that it takes. */
export function nativeValue(value: unknown, type: ValueType): unknown {
  if (type.kind === 'list')
    return Array.isArray(value) ? (arrayTexts.textOf(value) ?? itemsOf(value, type)) : undefined;
  if (type.kind === 'float' && Object.is(value, -0)) return numberText(value);
  if (type.kind === 'instant' && (value === Infinity || value === -Infinity)) return String(value);
  if (type.kind === 'date' && (value === 'infinity' || value === '-infinity')) return value;
  return type.native && isRecord(value) && !types.isDate(value) ? objectText(value, type) : undefined;
}

const itemsOf = (items: readonly unknown[], { item }: ValueType): unknown[] => items.map((each) => itemOf(each, item!));
