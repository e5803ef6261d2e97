import type { Bind, Comparison, QueryDialect, ValueType } from '../contract/queries.js';
import { isInt64 } from '../integers.js';
import { standardQueries } from '../standard-queries.js';
import { columnsOf } from './column-types.js';
import { foreignOperands, readsAs } from './foreign-values.js';
import { globOf } from './functions.js';
import { sqliteJson } from './json.js';
import { sqliteTimes } from './time-queries.js';
import { truncate } from './truncation.js';
import { encode } from './values.js';

/** A longer list goes in one binding, as JSON. */
const SHORT_LIST = 100;
const NUMERAL = /^-?\d+(?:\.\d+)?$/;

function stored(value: unknown, { kind }: ValueType): unknown {
  if (typeof value !== 'string' || (kind !== 'integer' && kind !== 'decimal')) return value;
  return isInt64(value) ? BigInt(value) : Number(value);
}

/** The other engines take `'2'` for a number beside a number. SQLite does so only beside a column that is declared as one. */
function operand(value: unknown, type: ValueType, bind: Bind, left?: string): string {
  if (!type.opaque || !left || typeof value !== 'string' || !NUMERAL.test(value)) return bind(stored(value, type));
  return `iif(typeof(${left}) = 'text', ${bind(value)}, ${bind(stored(value, { kind: 'decimal' }))})`;
}

function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (value === Infinity || value === -Infinity) return `${Math.sign(value)}e999`;
  return JSON.stringify(ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array).toString('hex') : value);
}

/** Emulates ANY and ALL, which SQLite lacks, by comparing with the set's minimum and maximum. */
function quantified(left: string, operator: Comparison, quantifier: 'any' | 'all', set: string): string {
  const over = (sql: string): string => `(with phenomine_set(v) as ${set} select ${sql} from phenomine_set)`;
  const isAny = quantifier === 'any';
  if (operator === (isAny ? '=' : '<>')) return `${left} ${isAny ? 'in' : 'not in'} ${set}`;
  const ends = ['=', '<>'].includes(operator) ? ['min', 'max'] : [operator.startsWith('>') === isAny ? 'min' : 'max'];
  if (isAny) return `(${ends.map((end) => `${left} ${operator} ${over(`${end}(v)`)}`).join(' or ')})`;
  // ALL holds for an empty set, and never for one with a null.
  const tests = ends.map((end) => `${left} ${operator} ${over(`case when count(v) = count(*) then ${end}(v) end`)}`);
  return `(not exists ${set} or ${tests.join(' and ')})`;
}

export const sqliteQueries: QueryDialect = {
  ...standardQueries,
  maxBindings: 32_766,
  refusesLargeIntegers: false,
  noLimit: '-1',
  dynamicTypes: true,
  engine: { name: 'SQLite', inKnex: 'sqlite3' },
  lacks: ['arrays'],
  json: sqliteJson,
  times: sqliteTimes,
  // Some builds of SQLite take an unknown name in double quotes for a string.
  identifier: (name) => `\`${name.replaceAll('`', '``')}\``,
  columnsOf,
  operand,
  foreignOperands,
  readsAs,
  sortableColumns: ({ rows }) => Object.keys(rows[0] ?? {}).map(() => true),
  // The plus sign hides the declared type, so that the value is read as it is stored.
  position: ({ sql }) => `+${sql}`,

  inList(left, values, type, bind) {
    if (
      values.length <= SHORT_LIST ||
      (type.opaque && values.some((each) => typeof each === 'string' && NUMERAL.test(each)))
    )
      return `${left} in (${values.map((each) => operand(each, type, bind, left)).join(', ')})`;
    const list = bind(`[${values.map((each) => jsonOf(encode(stored(each, type)))).join(',')}]`);
    return `${left} in (select ${ArrayBuffer.isView(values[0]) ? 'unhex(value)' : 'value'} from json_each(${list}))`;
  },

  quantified,

  like(text, pattern, caseSensitive, bind) {
    if (typeof pattern !== 'string') {
      if (caseSensitive) return `${text} glob like_to_glob(${pattern.sql})`;
      return `unicode_lower(${text}) like unicode_lower(${pattern.sql}) escape '\\'`;
    }
    if (caseSensitive) return `${text} glob ${bind(globOf(pattern))}`;
    const folded = /\P{ASCII}/u.test(pattern) ? `unicode_lower(${text})` : text;
    return `${folded} like ${bind(pattern.toLowerCase())} escape '\\'`;
  },

  exact: (sql, { kind, scale }) => (kind === 'decimal' && scale !== undefined ? `round(${sql}, ${scale})` : sql),
  datePart: (part, sql) =>
    part === 'date' ? `date(${sql})` : `cast(strftime('${part === 'year' ? '%Y' : '%m'}', ${sql}) as integer)`,
  order: (sql, direction, type) => `${sqliteTimes.sortKey(sql, type)} ${direction}`,
  // No row lock is needed: a transaction holds the only write lock from its start.
  lock: () => '',
  beforeDeadline: (column) => `before_deadline(${column})`,
  truncate,
};
