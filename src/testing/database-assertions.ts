import { isDeepStrictEqual } from 'node:util';
import { DB, type QueryBuilder } from '../database/index.js';
import { counted, isPromise, isRecord } from '../support/index.js';
import { show } from './comparison.js';

/** Values by column, where `null` means IS NULL and JSON must be equal in full, or a function that adds conditions to the query. */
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
  }
  const { found, sample } = await (typeof criteria === 'function' ? counting(matching) : search(matching, criteria));
  if (count === 'some' ? found > 0 : found === count) return undefined;

  const wanted = count === 'some' ? 'a row' : count === 0 ? 'no row' : counted(count, 'row');
  const condition =
    typeof criteria === 'function' ? ' for the query' : columns.length > 0 ? ` with ${show(criteria)}` : '';
  const summary = `Expected ${wanted} in "${table}"${condition}, but found ${found === 0 ? 'none' : found}.`;
  if (found > 0) return `${summary}\n${formatRows(await sample(), found)}`;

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

/** How many rows match, and a way to read the first few of them. */
interface Matches {
  readonly found: number;
  readonly sample: () => Promise<readonly object[]>;
}

async function counting(query: QueryBuilder): Promise<Matches> {
  return { found: await query.count(), sample: () => query.limit(MAX_ROWS).get() };
}

/** JSON and arrays are compared here and not in SQL, where each engine has its own idea of equal documents. */
async function search(query: QueryBuilder, criteria: Readonly<Record<string, unknown>>): Promise<Matches> {
  const structured = (await query.structuredColumns()).filter((column) => (criteria[column] ?? null) !== null);
  for (const [column, value] of Object.entries(criteria))
    if (!structured.includes(column)) query.where(column, value as string);
  if (structured.length === 0) return counting(query);
  const asJson = (value: unknown): unknown => JSON.parse(JSON.stringify(value), exactNumbers);
  const rows = (await query.get()).filter((row) =>
    structured.every((column) => isDeepStrictEqual(asJson(row[column]), asJson(criteria[column]))),
  );
  return { found: rows.length, sample: async () => rows.slice(0, MAX_ROWS) };
}

/** A JSON reviver that keeps a number's text, since two long numbers can round to the same one. */
function exactNumbers(_key: string, value: unknown, { source }: { source?: string }): unknown {
  return typeof value === 'number' ? Symbol.for(source!) : value;
}

function formatRows(rows: readonly object[], total: number): string {
  const rest = total > rows.length ? [`… and ${total - rows.length} more`] : [];
  return [...rows.map((row) => show({ ...row })), ...rest].join('\n').replace(/^/gm, '  ');
}
