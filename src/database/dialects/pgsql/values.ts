import { types } from 'node:util';
import type Pg from 'pg';
import { decodeInteger } from '../integers.js';

/** pg would write a Date in the process's time zone, which a column without a zone then takes literally. */
export function encode(value: unknown): unknown {
  return types.isDate(value) ? value.toISOString() : value;
}

/** Returns type parsers for the framework's handles only, since pg's global parsers affect the whole process. */
export function typeParsers(pg: typeof Pg): Pg.CustomTypesConfig {
  const { INT8, DATE, TIMESTAMP, TIMESTAMPTZ } = pg.types.builtins;
  const instant = pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => unknown;
  const parsers = new Map<number, (text: string) => unknown>([
    [INT8, decodeInteger],
    [DATE, String],
    [TIMESTAMP, (text) => instant(text.replace(/(?<=\d)( BC)?$/, '+00$1'))],
  ]);
  return { getTypeParser: (type: number) => parsers.get(type) ?? pg.types.getTypeParser(type) };
}
