// A unique index compares stored values. So a new row conflicts with a row that another program wrote only if both
// spell their values in the same way.
import type { TimeKind, ValueType } from '../../dialects/index.js';
import type { TypedSql } from './scope.js';
import { hasForeignTimeFormat, normalized, sameTimeSql } from './times.js';
import type { Writer } from './writer.js';

/** One column of a new row. */
export interface Cell {
  readonly name: string;
  readonly type: ValueType;
  readonly given: unknown;
  /** The value to bind, or `undefined` if `given` is SQL. */
  readonly value: unknown;
}

/** Returns a subquery for the cell's value as the row with the same key has stored it, if it may be spelled otherwise. */
export function storedSpellingSql(
  writer: Writer,
  table: string,
  cell: Cell,
  row: readonly Cell[],
  upsertKeys: readonly string[] | undefined,
): string | undefined {
  if (cell.value === null) return undefined;
  const { dialect, bind } = writer;
  const stored = ({ name, type }: Cell): TypedSql => ({
    sql: `stored.${dialect.identifier(name)}`,
    type,
    nullable: true,
  });
  const select = (source: string, test: string): string => `(select ${stored(cell).sql} from ${source} where ${test})`;
  if (!hasForeignTimeFormat(cell.type)) {
    if (!dialect.dynamicTypes || !upsertKeys?.includes(cell.name)) return undefined;
    const test = dialect.readsAs(stored(cell), cell.given, { value: cell.value, sql: bind(cell.value) }, bind);
    // Rounding a decimal could use no index.
    return test && cell.type.kind !== 'decimal' ? select(`${writer.quote(table)} as stored`, test) : undefined;
  }

  const names = upsertKeys ?? cell.type.stored!.uniqueKey;
  const key = row.filter(({ name, value }) => names.includes(name) && value !== null && value !== undefined);
  if (key.length === 0 || key.length < names.length) return undefined;
  const tests = key.map((each) => `${normalized(stored(each), writer)} = ${bind(each.value)}`);
  if (!key.includes(cell)) tests.push(sameTimeSql(stored(cell), bind(cell.value), writer));
  let source = `${writer.quote(table)} as stored`;
  const time = key.find(({ type }) => type.stored);
  if (time) {
    const timestamp = new Date(time.value as Date | string).getTime();
    source = dialect.times!.rowsNear(source, stored(time).sql, timestamp, time.type.kind as TimeKind, bind);
  }
  return select(source, tests.join(' and '));
}
