import type { Connection } from '../connection/index.js';
import type { Row, Statement } from '../dialects/index.js';
import { invalidQuery } from './arguments.js';
import { decode } from './decoding.js';
import {
  columnNamed,
  EMPTY_QUERY,
  isAggregated,
  isLimited,
  selectsFragment,
  type Aggregate,
  type QueryDescription,
  type Selection,
  type Term,
} from './description.js';
import { mayName } from './fragment-text.js';
import type { Output } from './sql/scope.js';
import { isUnnamed, nameOf, selectSql } from './sql/selects.js';
import { writeAndRun, type Writer } from './sql/writer.js';

/** A query, or a function that builds it once the columns of its tables are known. */
type QueryOrFactory = QueryDescription | ((writer: Writer) => QueryDescription);

function prepare(writer: Writer, plan: QueryOrFactory): { statement: Statement; outputs: readonly Output[] } {
  const { sql, outputs } = selectSql(typeof plan === 'function' ? plan(writer) : plan, writer);
  const statement = writer.finish(sql);
  return {
    statement: outputs.some(({ type }) => type.single) ? { ...statement, readsFloats: true } : statement,
    outputs,
  };
}

export function checkLock(connection: Connection, { lock }: QueryDescription): void {
  if (!lock || (connection.current?.depth ?? 0) > 0) return;
  throw invalidQuery('Outside a transaction, a row lock ends at once.', 'Run the query in DB.transaction().');
}

export function read(connection: Connection, plan: QueryOrFactory): Promise<Row[]> {
  return writeAndRun(
    connection,
    (writer) => prepare(writer, plan),
    async ({ statement, outputs }) => decode((await connection.execute(statement)).rows, outputs),
  );
}

/** Reads one term from every row. The query's own columns stay, because its other clauses may use their aliases. */
export async function pluck(connection: Connection, query: QueryDescription, term: Term): Promise<unknown[]> {
  const name = term.kind === 'column' && term.table === undefined ? term.name : undefined;
  const isNamed = (each: Selection): boolean =>
    isUnnamed(each) ? mayName(each.term, name!) : !!each.term && nameOf(each) === name;
  if (name !== undefined && query.columns.some(isNamed)) {
    const rows = await read(connection, query);
    if (rows.length === 0 || Object.hasOwn(rows[0]!, name)) return rows.map((row) => row[name]);
  }
  const rows = await read(connection, { ...query, columns: [...query.columns, { term, alias: 'plucked' }] });
  return rows.map((row) => row['plucked']);
}

export async function* stream(connection: Connection, query: QueryDescription): AsyncGenerator<Row, void> {
  checkLock(connection, query);
  const { statement, outputs } = await writeAndRun(
    connection,
    (writer) => prepare(writer, query),
    (written) => written,
  );
  for await (const rows of connection.stream(statement)) yield* decode(rows, outputs);
}

/** Replaces `*` in a grouped query with the GROUP BY terms, for callers that only need the number of rows. */
function withMinimalColumns(query: QueryDescription): QueryDescription {
  if (query.distinct || query.groups.length === 0 || query.columns.some(({ term }) => term)) return query;
  return { ...query, columns: query.groups.map((term, index) => ({ term, alias: `group_${index}` })) };
}

/** Computes an aggregate over the rows that the query returns. */
export async function aggregate(
  connection: Connection,
  query: QueryDescription,
  name: Aggregate,
  of?: Term,
  distinct?: boolean,
): Promise<unknown> {
  const total = (term: Term | undefined): Selection[] => [
    { term: { kind: 'aggregate', name, of: term, distinct }, alias: 'value' },
  ];
  const limited = isLimited(query);
  // A fragment may be an aggregate, or change the number of rows in another way.
  const hasFragment = selectsFragment(query);
  const rows = limited ? query : { ...query, orders: [] };
  // An alias in the select list takes precedence over a table column of the same name.
  const inResult =
    of?.kind === 'column' &&
    query.columns.some((each) => (isUnnamed(each) ? mayName(each.term, of.name) : each.term && each.alias === of.name));
  const over = (from: QueryDescription, term: Term | undefined): QueryDescription => ({
    ...EMPTY_QUERY,
    source: { from },
    columns: total(term),
  });

  let whole: QueryDescription;
  if (isAggregated(query) || inResult)
    whole = over(of ? rows : withMinimalColumns(rows), of?.kind === 'column' ? { ...of, table: undefined } : of);
  else if (!limited && !query.lock && !hasFragment) whole = { ...rows, columns: total(of) };
  else if (!of) whole = over(rows, undefined);
  else {
    const columns = [...rows.columns, { term: of, alias: 'aggregated' }];
    whole = over({ ...rows, columns }, columnNamed('aggregated'));
  }
  return (await read(connection, whole))[0]?.['value'];
}

export async function exists(connection: Connection, query: QueryDescription): Promise<boolean> {
  const branches = [
    { when: { kind: 'exists', query: withMinimalColumns(query), not: false }, result: { kind: 'value', value: true } },
  ] as const;
  const term: Term = { kind: 'case', branches, otherwise: { kind: 'value', value: false } };
  // Inside EXISTS, MySQL and SQLite ignore DISTINCT, which affects the rows that an offset skips. So count instead.
  if (query.offset || query.limit === 0)
    return (await aggregate(connection, { ...query, limit: Math.min(1, query.limit ?? 1) }, 'count')) !== 0;
  return (await read(connection, { ...EMPTY_QUERY, columns: [{ term, alias: 'found' }] }))[0]?.['found'] === true;
}
