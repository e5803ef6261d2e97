import { types } from 'node:util';
import type Mysql from 'mysql2';
import { messageOf } from '../../../support/index.js';
import type { Bind, QueryDialect, ValueType } from '../contract/queries.js';
import type { DefaultValue } from '../contract/schema.js';
import { instantText } from '../instants.js';
import { standardQueries } from '../standard-queries.js';
import { columnsOf } from './column-types.js';
import { identifier, literal } from './columns.js';
import { mysqlJson } from './json.js';

/** A longer list is inlined in the SQL, because a statement's bindings are limited. */
const SHORT_LIST = 1000;
const MAX_DIGITS = 65;
const LARGEST_UNSIGNED = '18446744073709551615';
const GEOMETRY = 255;
const OUT_OF_RANGE = 1690;

const isExact = ({ kind }: ValueType): boolean => kind === 'integer' || kind === 'decimal';

/** Casts a numeric string to DECIMAL. Compared with a number, text would be read as a double, and so rounded. */
function operand(value: unknown, type: ValueType, bind: Bind): string {
  if (typeof value !== 'string' || !isExact(type)) return bind(value);
  const [whole = '', fraction = ''] = value.replace('-', '').split('.');
  const scale = Math.min(30, fraction.length);
  return whole.length + scale > MAX_DIGITS ? bind(Number(value)) : `cast(${bind(value)} as decimal(65, ${scale}))`;
}

/** Returns a value as an SQL literal. Text is written in hex, so that no session setting can change its meaning. */
function inlineValue(value: unknown, type: ValueType): string {
  if (types.isDate(value)) return `'${instantText(value)}'`;
  if (typeof value !== 'string') return literal(value as DefaultValue);
  if (type.kind === 'time') return `time ${literal(value)}`;
  return isExact(type) && /^-?[\d.]+$/.test(value) ? value : `_utf8mb4 ${literal(Buffer.from(value))}`;
}

const ZERO_DATE = /^0000-00-00(?: 00:00:00(?:\.0+)?)?$/;
const PARTLY_ZERO_DATE = /^(?:0000-\d\d-\d\d|\d{4}-00-\d\d|\d{4}-\d\d-00)(?: \d\d:\d\d:\d\d(?:\.\d+)?)?$/;
const DURATION = /^-?(?:[0-7]?\d?\d|8[0-2]\d|83[0-8]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?$/;

const foreignOperands: QueryDialect['foreignOperands'] = ({ sql, type }, operator, given, coerced) => {
  if (type.native === 'bit' && types.isUint8Array(given) && given.length <= 8) {
    const number = BigInt(`0x0${Buffer.from(given).toString('hex')}`);
    return { sql: `(${sql} + 0)`, type: { kind: 'integer' }, values: [String(number)] };
  }
  if (coerced !== undefined || typeof given !== 'string') return undefined;
  if (type.kind === 'time' && DURATION.test(given)) return { sql, type, values: [given] };
  const zeros = operator === '=' || operator === '<>' ? PARTLY_ZERO_DATE : ZERO_DATE;
  if ((type.kind !== 'date' && type.kind !== 'instant') || !zeros.test(given)) return undefined;
  // Strict mode refuses such a date as text, so both sides are compared as numbers: YYYYMMDDhhmmss.
  const digits = given.replace(/[^\d.]/g, '').padEnd(14, '0');
  return {
    sql: `(${sql} + 0)`,
    type: { kind: 'decimal' },
    values: [type.kind === 'date' ? digits.slice(0, 8) : digits],
  };
};

export const mysqlQueries: QueryDialect = {
  ...standardQueries,
  maxBindings: 65_535,
  havingNeedsAlias: true,
  returning: false,
  sortsInexactly: true,
  noLimit: LARGEST_UNSIGNED,
  defaultRow: '() values ()',
  identifier,
  columnsOf,
  engine: { name: 'MySQL', inKnex: 'mysql' },
  lacks: ['arrays', 'full joins', 'simultaneous assignments', 'common table expressions in updates and deletes'],
  random: 'rand()',
  json: mysqlJson,
  operand,
  foreignOperands,
  sortableColumns: ({ native }) =>
    (native as [unknown, Mysql.FieldPacket[]])[1].map(({ columnType }) => columnType !== GEOMETRY),
  readsAs({ sql, type }, given, written) {
    // The first 23 characters end with the milliseconds. A zero date would be an error in date arithmetic.
    const inFull = `concat(cast(concat(${written.sql}) as datetime(6)))`;
    if (type.kind === 'instant' && type.scale! > 3) return `concat(left(concat(${sql}), 23), '000') = ${inFull}`;
    return given === null && type.kind === 'json' ? `cast(json_type(${sql}) as binary) = 'NULL'` : undefined;
  },

  position({ sql, type }) {
    if (type.native) return type.native === 'bit' ? sql : undefined;
    // Unlike a cast, concat() keeps the collation.
    return type.kind === 'instant' || type.kind === 'other' ? `concat(${sql})` : sql;
  },

  inList(left, values, type, bind) {
    // MySQL 8 finds no time of day in a list of parameters.
    const isInlined = values.length > SHORT_LIST || type.kind === 'time';
    const items = values.map((each) => (isInlined ? inlineValue(each, type) : operand(each, type, bind)));
    return `${left} in (${items.join(', ')})`;
  },

  // IN takes no LIMIT, except in a derived table.
  set: (query, limited) => (limited ? `(select * from (${query}) as limited)` : `(${query})`),

  like(text, pattern, caseSensitive, bind) {
    const fold = (sql: string): string => (caseSensitive ? sql : `lower(${sql})`);
    const sought = typeof pattern === 'string' ? bind(pattern) : `convert(${pattern.sql} using utf8mb4)`;
    return `${fold(`convert(${text} using utf8mb4)`)} like ${fold(sought)} collate utf8mb4_bin`;
  },

  asText: (sql) => `cast(${sql} as char)`,
  textValue: (bound) => `concat(${bound})`,
  asDouble: (sql) => `cast(${sql} as double)`,
  datePart: (part, sql) => `${part}(${sql})`,
  order: (sql, direction, { positional }) => `${positional ? `concat(${sql})` : sql} ${direction}`,
  lock: (mode) => (mode === 'share' ? ' lock in share mode' : ` for ${mode}`),

  async truncate(db, path, inTransaction) {
    if (inTransaction) return 'MySQL would commit the surrounding transaction';
    await db.execute({ sql: `truncate table ${path.map(identifier).join('.')}` });
    return undefined;
  },

  // INSERT IGNORE would also truncate long values and invent missing ones. Duplicates are counted in a variable,
  // because the server's own row count includes them.
  skipDuplicates: (column) =>
    `on duplicate key update ${column} = if(@phenomine_skipped := @phenomine_skipped + 1, ${column}, ${column})`,

  countInserted: (db, insert, rows) =>
    db.session(async () => {
      await db.execute({ sql: 'set @phenomine_skipped = 0' });
      await db.execute(insert);
      return rows - Number((await db.execute({ sql: 'select @phenomine_skipped as n' })).rows[0]?.['n'] ?? 0);
    }),

  proposed: (column) => `values(${column})`,

  // ON DUPLICATE KEY fires for any unique index, and would overwrite a row with other keys. The guard overflows in that
  // case, which is the only way to make the statement fail.
  updateDuplicates(keys, assignments) {
    const same = keys.map((key) => `${key} <=> values(${key})`).join(' and ');
    const guard = `${keys[0]} = if(${LARGEST_UNSIGNED} + (not (${same})), ${keys[0]}, ${keys[0]})`;
    return `on duplicate key update ${[guard, ...assignments].join(', ')}`;
  },

  hitOtherIndex: (cause) =>
    (cause as { errno?: number } | undefined)?.errno === OUT_OF_RANGE && messageOf(cause).includes(LARGEST_UNSIGNED),
};
