// A unique index compares stored values. So a new row conflicts with a row that another program wrote only if both
// store their times in the same format.
import type { TableColumn, TimeKind } from '../../dialects/index.js';
import { hasForeignTimeFormat, normalized, sameTimeSql } from './times.js';
import type { Writer } from './writer.js';

interface Cell extends TableColumn {
  readonly value: unknown;
}

/** Returns SQL for a new row's values. A time is copied from the stored row with the same key, if the two are equal. */
export function withStoredTimeFormats(
  writer: Writer,
  table: string,
  columns: readonly TableColumn[],
  values: readonly unknown[],
  upsertKeys: readonly string[] | undefined,
): string[] {
  const row = columns.map((column, index) => ({ ...column, value: values[index] }));
  return row.map((cell) => storedTimeSql(writer, table, cell, row, upsertKeys) ?? writer.bind(cell.value));
}

function storedTimeSql(
  writer: Writer,
  table: string,
  cell: Cell,
  row: readonly Cell[],
  upsertKeys: readonly string[] | undefined,
): string | undefined {
  if (!hasForeignTimeFormat(cell.type) || cell.value === null) return undefined;
  const names = upsertKeys ?? cell.type.stored!.uniqueKey;
  const key = row.filter(({ name, value }) => names.includes(name) && value !== null);
  if (key.length === 0 || key.length < names.length) return undefined;

  const { dialect, bind } = writer;
  const stored = (each: Cell): Cell & { sql: string } => ({ ...each, sql: `stored.${dialect.identifier(each.name)}` });
  const tests = key.map((each) => `${normalized(stored(each), writer)} = ${bind(each.value)}`);
  if (!key.includes(cell)) tests.push(sameTimeSql(stored(cell), bind(cell.value), writer));
  let source = `${writer.quote(table)} as stored`;
  const time = key.find(({ type }) => type.stored);
  if (time) {
    const timestamp = new Date(time.value as Date | string).getTime();
    source = dialect.times!.rowsNear(source, stored(time).sql, timestamp, time.type.kind as TimeKind, bind);
  }
  return `coalesce((select ${stored(cell).sql} from ${source} where ${tests.join(' and ')}), ${bind(cell.value)})`;
}
