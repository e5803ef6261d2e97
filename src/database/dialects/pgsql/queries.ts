import type { QueryDialect, ValueType } from '../contract/queries.js';
import { isInt64 } from '../integers.js';
import { standardQueries } from '../standard-queries.js';
import { columnsOf } from './column-types.js';
import { identifier } from './columns.js';
import { encode } from './values.js';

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

export const pgsqlQueries: QueryDialect = {
  ...standardQueries,
  maxBindings: 65_535,
  numbered: true,
  storesNul: false,
  noLimit: 'all',
  identifier,
  columnsOf,
  operand: (value, type, bind) => bind(value) + castFor([value], type),

  inList(left, values, type, bind) {
    const cast = castFor(values, type);
    return `${left} = any (${bind(values.map(encode))}${cast && `${cast}[]`})`;
  },

  // The cast to text matches a char(n) without its padding.
  like: (text, pattern, caseSensitive, bind) => `${text}::text ${caseSensitive ? 'like' : 'ilike'} ${bind(pattern)}`,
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
};
