import type { Connection } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { checkCount } from './arguments.js';
import type { Cursor } from './cursor.js';
import { isLimited, selectsFragment, type QueryDescription } from './description.js';
import { keysetRefusal, readSlice } from './keyset.js';
import { read, stream } from './reads.js';
import type { Output } from './sql/scope.js';
import { fromSql } from './sql/sources.js';
import { writeAndRun, type Writer } from './sql/writer.js';

/**
 * Yields a query's rows in batches. It never uses OFFSET, which skips rows when the reader changes those before them.
 * Rows that have a key are read with a query for each batch, and other rows with a single query.
 */
export async function* chunksOf(
  connection: Connection,
  query: QueryDescription,
  given: unknown,
): AsyncGenerator<Row[]> {
  const size = checkCount(given, 'chunk()', 1);
  const hasKeyset = (writer: Writer): boolean => {
    const { scope } = fromSql(query, writer);
    const isSortable = ({ type }: Output): boolean => type.kind !== 'json' && !type.native;
    const isUsable = (column: Output): boolean =>
      !column.mayRepeat &&
      (isSortable(column) || !query.orders.some(({ term }) => 'name' in term && term.name === column.name));
    return !keysetRefusal(query, scope, undefined) && scope.relations.every(({ columns }) => columns.every(isUsable));
  };
  const isPlain =
    !isLimited(query) && !selectsFragment(query) && query.orders.every(({ term }) => term.kind === 'column');
  if (isPlain && (await writeAndRun(connection, hasKeyset, Boolean))) return yield* byKeyset(connection, query, size);

  // A stream would keep the reader from querying where there is only one handle.
  const hasOneHandle = connection.current !== undefined || connection.dialect.driver.poolSize(connection.target) === 1;
  let batch: Row[] = [];
  for await (const row of hasOneHandle ? await read(connection, query) : stream(connection, query)) {
    if (batch.push(row) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

async function* byKeyset(connection: Connection, query: QueryDescription, size: number): AsyncGenerator<Row[]> {
  let cursor: Cursor | undefined;
  do {
    const start = cursor;
    const { rows, hasMore, positionOf } = await readSlice(connection, query, { size }, () => start);
    cursor = hasMore ? { side: 'after', values: positionOf('last') } : undefined;
    if (rows.length > 0) yield rows;
  } while (cursor);
}
