import { DB, type QueryBuilder } from '../database/index.js';
import { counted, isPromise, isRecord } from '../support/index.js';
import { show } from './comparison.js';

/** Values by column, where `null` means IS NULL, or a function that adds conditions to the query. */
export type Criteria = Readonly<Record<string, unknown>> | ((query: QueryBuilder) => unknown);

export interface DatabaseOptions {
  /** The connection's name. By default, the default connection. */
  readonly connection?: string;
}

export interface RowExpectation extends DatabaseOptions {
  readonly table: string;
  readonly criteria: Criteria;
  readonly count: number | 'some';
}

const MAX_ROWS = 5;

/** Returns a message that says how the table differs from the expectation, or `undefined` if it does not. */
export async function rowMismatch({ table, criteria, count, connection }: RowExpectation): Promise<string | undefined> {
  if (count !== 'some' && !Number.isInteger(count)) return `The count is ${show(count)}. Give a whole number.`;
  if (typeof criteria !== 'function' && (!isRecord(criteria) || isPromise(criteria)))
    return `The criteria are ${show(criteria)}. Give values by column, such as { id: 1 }.`;
  const all = (): QueryBuilder => (connection === undefined ? DB : DB.connection(connection)).table(table);
  const matching = all();
  const columns = typeof criteria === 'function' ? [] : Object.keys(criteria);
  if (typeof criteria === 'function') {
    await criteria(matching);
    if (matching.toSql().sql === all().toSql().sql)
      return "The function added no condition. It gets the query, not a row: (query) => query.where('id', 1).";
  } else for (const column of columns) matching.where(column, criteria[column] as string);

  const found = Number(await matching.clone().count());
  if (count === 'some' ? found > 0 : found === count) return undefined;

  const wanted = count === 'some' ? 'a row' : count === 0 ? 'no row' : counted(count, 'row');
  const condition =
    typeof criteria === 'function' ? ' for the query' : columns.length > 0 ? ` with ${show(criteria)}` : '';
  const summary = `Expected ${wanted} in "${table}"${condition}, but found ${found === 0 ? 'none' : found}.`;
  if (found > 0) return `${summary}\n${formatRows(await matching.limit(MAX_ROWS).get(), found)}`;

  const total = Number(await all().count());
  if (total === 0) return `${summary} The table is empty.`;
  if (typeof criteria === 'function')
    return `${summary} The table has:\n${formatRows(await all().limit(MAX_ROWS).get(), total)}`;
  const similarity = (row: Record<string, unknown>): number =>
    columns.filter((column) => show(row[column]) === show(criteria[column])).length;
  const rows = await all().select(columns).limit(1000).get();
  const nearest = rows.sort((a, b) => similarity(b) - similarity(a)).slice(0, MAX_ROWS);
  return `${summary} The nearest rows:\n${formatRows(nearest, total)}`;
}

function formatRows(rows: readonly object[], total: number): string {
  const rest = total > rows.length ? [`… and ${total - rows.length} more`] : [];
  return [...rows.map((row) => show({ ...row })), ...rest].join('\n').replace(/^/gm, '  ');
}
