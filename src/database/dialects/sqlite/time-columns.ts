import type { Executor, Row } from '../contract/driver.js';
import type { StoredTimes, TableColumn, TimeKind } from '../contract/queries.js';
import { identifier } from './quoting.js';
import { hasOwnLayout } from './time-queries.js';

/** How many rows are sampled from each end of a table: the first time, and each time that its columns are read again. */
const FIRST_SAMPLE = 50_000;
const LATER_SAMPLE = 200;

const LAYOUTS = ['own', 'sortable', 'mixed'] as const;

const INDEXED_COLUMNS = `select part.name, iif(list."unique", list.name, null) as unique_index,
    part.seqno = 0 and not list.partial and part.coll = 'BINARY' as leads,
    tables.type = 'table' and not tables.wr as has_rowid
  from pragma_table_list(?) as tables
    left join pragma_index_list(tables.name, tables.schema) as list
    left join pragma_index_xinfo(list.name, tables.schema) as part on part.key
  where tables.schema = coalesce(?, tables.schema) and tables.type <> 'view'`;

/** Returns SQL for the worst value's index in `LAYOUTS`. Text with a space and no time zone counts as `sortable`. */
function layoutSql({ name, type }: TableColumn): string {
  const value = identifier(name);
  const isOwn = `${value} is null or ${hasOwnLayout(value, type.kind as TimeKind)}`;
  const isSortable = `${value} glob '????-??-?? ??:??*' and substr(${value}, 12) not glob '*[^0-9:.]*'`;
  return `max(case when ${isOwn} then 0 when ${type.kind === 'instant' ? isSortable : 0} then 1 else 2 end) as ${value}`;
}

async function sample(
  db: Executor,
  table: string,
  columns: readonly TableColumn[],
  hasRowid: boolean,
  size: number,
): Promise<Row> {
  const names = columns.map(({ name }) => identifier(name)).join(', ');
  const ends = (hasRowid ? ['order by _rowid_', 'order by _rowid_ desc'] : ['']).map(
    (order) => `select * from (select ${names} from ${table} ${order} limit ${size})`,
  );
  const sql = `select ${columns.map(layoutSql).join(', ')} from (${ends.join(' union all ')})`;
  return (await db.execute({ sql })).rows[0]!;
}

/** Adds to each date or time column how its values are stored, and whether it is indexed. */
export async function withStoredTimes(
  db: Executor,
  path: readonly string[],
  columns: TableColumn[],
  earlier: readonly TableColumn[] | undefined,
): Promise<TableColumn[]> {
  const times = columns.filter(({ type }) => type.kind === 'date' || type.kind === 'instant');
  if (times.length === 0) return columns;
  const table = path.map(identifier).join('.');
  const { rows: parts } = await db.execute({ sql: INDEXED_COLUMNS, bindings: [path.at(-1), path.at(-2) ?? null] });
  // A view is not sampled, since even a few of its rows may take long to compute.
  const layouts =
    parts[0] && (await sample(db, table, times, parts[0]['has_rowid'] === 1, earlier ? LATER_SAMPLE : FIRST_SAMPLE));

  return columns.map((column) => {
    if (!times.includes(column)) return column;
    const indexes = parts.filter(({ name }) => name === column.name);
    const unique = indexes.find((part) => part['unique_index'] !== null)?.['unique_index'];
    const before = earlier?.find(({ name }) => name === column.name)?.type.stored?.layout ?? 'own';
    const stored: StoredTimes = {
      layout: layouts ? LAYOUTS[Math.max(Number(layouts[column.name]), LAYOUTS.indexOf(before))]! : 'mixed',
      indexed: indexes.length > 0,
      uniqueKey: parts.filter((part) => part['unique_index'] === unique).map(({ name }) => name as string),
      leads: indexes.some(({ leads }) => leads === 1) ? { table, column: identifier(column.name) } : undefined,
    };
    return { ...column, type: { ...column.type, stored } };
  });
}
