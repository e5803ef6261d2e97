import { messageOf } from '../../../support/index.js';
import type { Bind, QueryDialect, ValueType } from '../contract/queries.js';
import type { DefaultValue } from '../contract/schema.js';
import { standardQueries } from '../standard-queries.js';
import { columnsOf } from './column-types.js';
import { identifier, literal } from './columns.js';

/** A longer list is inlined in the SQL, because a statement's bindings are limited. */
const SHORT_LIST = 1000;
const MAX_DIGITS = 65;
const LARGEST_UNSIGNED = '18446744073709551615';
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
  if (typeof value !== 'string') return literal(value as DefaultValue);
  return isExact(type) && /^-?[\d.]+$/.test(value) ? value : `_utf8mb4 ${literal(Buffer.from(value))}`;
}

export const mysqlQueries: QueryDialect = {
  ...standardQueries,
  maxBindings: 65_535,
  havingNeedsAlias: true,
  returning: false,
  noLimit: LARGEST_UNSIGNED,
  defaultRow: '() values ()',
  identifier,
  columnsOf,
  operand,

  inList(left, values, type, bind) {
    const items = values.map((each) =>
      values.length > SHORT_LIST ? inlineValue(each, type) : operand(each, type, bind),
    );
    return `${left} in (${items.join(', ')})`;
  },

  // IN takes no LIMIT, except in a derived table.
  set: (query, limited) => (limited ? `(select * from (${query}) as limited)` : `(${query})`),

  like(text, pattern, caseSensitive, bind) {
    const fold = (sql: string): string => (caseSensitive ? sql : `lower(${sql})`);
    return `${fold(`convert(${text} using utf8mb4)`)} like ${fold(bind(pattern))} collate utf8mb4_bin`;
  },

  asText: (sql) => `cast(${sql} as char)`,
  asDouble: (sql) => `cast(${sql} as double)`,
  datePart: (part, sql) => `${part}(${sql})`,
  order: (sql, direction, { positional }) => `${positional ? `concat(${sql})` : sql} ${direction}`,
  lock: (mode) => (mode === 'share' ? ' lock in share mode' : ` for ${mode}`),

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

  // ON DUPLICATE KEY fires for any unique index, and would overwrite a row with other keys. The guard overflows in that
  // case, which is the only way to make the statement fail.
  updateDuplicates(keys, changed) {
    const same = keys.map((key) => `${key} <=> values(${key})`).join(' and ');
    const guard = `${keys[0]} = if(${LARGEST_UNSIGNED} + (not (${same})), ${keys[0]}, ${keys[0]})`;
    return `on duplicate key update ${[guard, ...changed.map((column) => `${column} = values(${column})`)].join(', ')}`;
  },

  hitOtherIndex: (cause) =>
    (cause as { errno?: number } | undefined)?.errno === OUT_OF_RANGE && messageOf(cause).includes(LARGEST_UNSIGNED),
};
