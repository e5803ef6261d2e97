import type { Executor } from '../contract/driver.js';
import type { TableColumn, ValueType } from '../contract/queries.js';
import { withStoredTimes } from './time-columns.js';

/** The first pattern that matches a declared type wins. */
const KINDS: readonly (readonly [RegExp, ValueType['kind']])[] = [
  [/^boolean$/, 'boolean'],
  [/^json( text)?$/, 'json'],
  [/^date$/, 'date'],
  [/^time(\(\d\))?$/, 'time'],
  [/^(datetime|timestamp)/, 'instant'],
  [/^(decimal|numeric)\s*\(.*,/, 'decimal'],
  [/^(tiny|small|medium|big)?int(eger)?\b/, 'integer'],
  [/char|clob|text/, 'text'],
  [/real|floa|doub/, 'float'],
  [/^blob$/, 'binary'],
];

function typeOf(declared: string): ValueType {
  const kind = KINDS.find(([pattern]) => pattern.test(declared))?.[1] ?? 'other';
  const scale = kind === 'decimal' || kind === 'instant' ? /(\d+)\s*\)/.exec(declared)?.[1] : undefined;
  return scale === undefined ? { kind } : { kind, scale: Number(scale) };
}

export async function columnsOf(
  db: Executor,
  path: readonly string[],
  earlier?: readonly TableColumn[],
): Promise<TableColumn[]> {
  const { rows } = await db.execute({
    sql: `select name, type, "notnull", pk, hidden from pragma_table_xinfo(${path.length > 1 ? '?, ?' : '?'}) where hidden <> 1`,
    bindings: path.slice(-2).reverse(),
  });
  const columns = rows.map((row) => ({
    name: row['name'] as string,
    type: typeOf((row['type'] as string).toLowerCase()),
    nullable: row['notnull'] === 0,
    primary: row['pk'] !== 0,
    // Only an INTEGER PRIMARY KEY refuses null without being told to.
    mayRepeat: row['pk'] !== 0 && row['notnull'] === 0 && !/^integer$/i.test(row['type'] as string),
    generated: row['hidden'] !== 0,
  }));
  return withStoredTimes(db, path, columns, earlier);
}
