import { types } from 'node:util';
import type Pg from 'pg';
import type { QueryDialect, ValueType } from '../contract/queries.js';
import { isInt64 } from '../integers.js';
import { standardQueries } from '../standard-queries.js';
import { columnsOf } from './column-types.js';
import { identifier } from './columns.js';
import { pgsqlJson } from './json.js';
import { nativeValue } from './values.js';

const CASTS: Partial<Record<ValueType['kind'], string>> = {
  decimal: '::numeric',
  float: '::float8',
  boolean: '::boolean',
  instant: '::timestamptz',
};

/** Without a cast a value takes its column's type, so a value too large for that type would be an error. */
function castFor(values: readonly unknown[], { kind }: ValueType): string {
  if (kind === 'integer') return values.every(isInt64) ? '::bigint' : '::numeric';
  return CASTS[kind] ?? '';
}

const FAR_TIME = /^-?infinity$|^\d{4,7}-\d\d-\d\d(?: [\d:.+]+)? BC$|^[1-9]\d{4,6}-\d\d-\d\d(?: [\d:.+]+)?$/i;
const NOT_FINITE = /^(?:nan|-?infinity)$/i;

/** Text that PostgreSQL takes for a value of each kind, beyond what every engine takes. */
const OWN_SPELLINGS: Partial<Record<ValueType['kind'], RegExp>> = {
  date: FAR_TIME,
  instant: FAR_TIME,
  time: /^24:00(?::00)?$/,
  float: NOT_FINITE,
  decimal: NOT_FINITE,
  boolean: /^(?:t|f|true|false|y|n|yes|no|on|off)$/i,
  uuid: /^[\da-f]{32}$/i,
};

/** A cursor holds these as they are read. It holds every other type as text, which loses nothing. */
const EXACT_KINDS = new Set(['integer', 'text', 'boolean', 'uuid', 'binary']);

/** The ids of json, xml, jsonpath and the geometric types, and of their arrays. */
const UNSORTABLE = new Set([
  114, 142, 143, 199, 600, 601, 602, 603, 604, 628, 629, 718, 719, 1017, 1018, 1019, 1020, 1027, 4072, 4073,
]);

export const pgsqlQueries: QueryDialect = {
  ...standardQueries,
  maxBindings: 65_535,
  numbered: true,
  storesNul: false,
  noLimit: 'all',
  identifier,
  columnsOf,
  engine: { name: 'PostgreSQL', inKnex: 'postgresql' },
  lacks: [],
  json: pgsqlJson,
  operand: (value, type, bind) => bind(value) + castFor([value], type),
  nativeValue,
  sortableColumns: ({ native }) =>
    (native as Pg.QueryResult).fields.map(({ dataTypeID }) => !UNSORTABLE.has(dataTypeID)),

  foreignOperands({ sql, type }, _operator, given, coerced) {
    if (coerced !== undefined) return undefined;
    const isOwn = types.isDate(given) ? type.kind === 'instant' : OWN_SPELLINGS[type.kind]?.test(String(given));
    return isOwn ? { sql, type: { kind: 'other' }, values: [given] } : undefined;
  },

  readsAs({ sql, type }, given, written) {
    if (type.kind === 'instant' && type.scale! > 3) return `date_trunc('milliseconds', ${sql}) = ${written.sql}`;
    return given === null && type.kind === 'json' ? `json_typeof(${sql}::json) = 'null'` : undefined;
  },

  position({ sql, type }) {
    if (type.native === 'composite') return undefined;
    return EXACT_KINDS.has(type.kind) ? sql : `cast(${sql} as text)`;
  },

  inList(left, values, type, bind) {
    const cast = castFor(values, type);
    return `${left} = any (${bind(values)}${cast && `${cast}[]`})`;
  },

  // The cast to text matches a char(n) without its padding.
  like: (text, pattern, caseSensitive, bind) =>
    `${text}::text ${caseSensitive ? 'like' : 'ilike'} ${typeof pattern === 'string' ? bind(pattern) : pattern.sql}`,
  asInteger: (boolean) => `cast(${boolean} as integer)`,
  datePart: (part, sql) => (part === 'date' ? `cast(${sql} as date)` : `cast(extract(${part} from ${sql}) as integer)`),

  aggregate(name, sql, { kind }) {
    if (kind === 'uuid') return `${name}(${sql}::text)::uuid`;
    if (kind !== 'boolean') return `${name}(${sql})`;
    return name === 'sum' ? `sum(${sql}::integer)` : `${name === 'min' ? 'bool_and' : 'bool_or'}(${sql})`;
  },

  // NULLS FIRST or LAST is added only for a nullable value, because a plain index cannot serve that order.
  order: (sql, direction, _type, nullable) =>
    `${sql} ${direction}${nullable ? ` nulls ${direction === 'asc' ? 'first' : 'last'}` : ''}`,
  lock: (mode, only) => ` for ${mode.replace(/^\w+/, (strength) => (only ? `${strength} of ${only}` : strength))}`,

  async truncate(db, path) {
    await db.execute({ sql: `truncate table ${path.map(identifier).join('.')} restart identity` });
    return undefined;
  },
};
