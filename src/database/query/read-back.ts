// Stands in for RETURNING on an engine that lacks it: in one transaction, it writes the rows and reads them by key.
import { UniqueViolationError } from '../connection/index.js';
import type { Row } from '../dialects/index.js';
import { invalidQuery } from './arguments.js';
import { any, columnNamed, EMPTY_QUERY, type Assignments, type Selection } from './description.js';
import { insert, insertGetId, matching, upsert, type UpsertColumns } from './inserts.js';
import { isSql } from './operands.js';
import { read } from './reads.js';
import { writeAndRun } from './sql/writer.js';
import { notYetDeleted } from './timestamps.js';
import { remove, type Write, type Written } from './updates.js';

const KEYS_PER_QUERY = 500;

export function cannotReturn({ connection }: Write, what: string): Error {
  const { name } = connection.dialect.queries.engine;
  return invalidQuery(`${name} has no RETURNING, so returning() cannot be used ${what}.`, 'Read the rows afterwards.');
}

const plain = (write: Write): Write => ({ ...write, returning: undefined });

async function primaryKeyOf(write: Write): Promise<string[]> {
  const columns = await writeAndRun(
    write.connection,
    (writer) => writer.columnsOf(write.table),
    (found) => found,
  );
  const key = columns.filter(({ primary }) => primary).map(({ name }) => name);
  // A table that does not exist is left for the database to report.
  if (key.length === 0 && columns.length > 0) throw cannotReturn(write, 'on a table without a primary key');
  return key;
}

function lockMatching({ connection, query }: Write, columns: readonly Selection[]): Promise<Row[]> {
  return read(connection, { ...query, columns, lock: 'update' });
}

function checkKeys(write: Write, rows: readonly Assignments[], key: readonly string[]): void {
  if (rows.some((row) => key.some((name) => row[name] === null || isSql(row[name]))))
    throw cannotReturn(write, 'where a key is null or is computed');
}

async function readByKey(write: Write, rows: readonly Assignments[], key: readonly string[]): Promise<Row[]> {
  const found: Row[] = [];
  for (let start = 0; start < rows.length; start += KEYS_PER_QUERY) {
    const where = any(...rows.slice(start, start + KEYS_PER_QUERY).map((row) => matching(row, key)));
    found.push(
      ...(await lockMatching(
        { ...write, query: { ...EMPTY_QUERY, source: { from: write.table }, where } },
        write.returning!,
      )),
    );
  }
  return found;
}

/** Throws, and so rolls back, if a trigger or a condition such as `rand() < 0.5` kept the rows from being found. */
function checked(write: Write, rows: Row[], ...counts: number[]): Row[] {
  if (counts.every((count) => count === rows.length)) return rows;
  throw cannotReturn(write, 'where the rows that were changed cannot be found again');
}

export async function insertAndRead(
  write: Write,
  rows: readonly Assignments[],
  skipsDuplicates: boolean,
): Promise<Row[]> {
  const key = await primaryKeyOf(write);
  const found: Row[] = [];
  for (const row of rows) {
    const missing = key.find((name) => row[name] === undefined || row[name] === null || isSql(row[name]));
    try {
      const made = missing === undefined ? {} : { [missing]: await insertGetId(plain(write), row, missing) };
      if (missing === undefined) await insert(plain(write), [row]);
      found.push(...checked(write, await readByKey(write, [{ ...row, ...made }], key), 1));
    } catch (error) {
      if (!skipsDuplicates || !(error instanceof UniqueViolationError)) throw error;
    }
  }
  return found;
}

export async function upsertAndRead(
  write: Write,
  rows: readonly Assignments[],
  columns: UpsertColumns,
): Promise<Row[]> {
  checkKeys(write, rows, columns.keys);
  const found: Row[] = [];
  for (const row of rows) {
    await upsert(plain(write), [row], columns);
    found.push(...checked(write, await readByKey(write, [row], columns.keys), 1));
  }
  return found;
}

/** `values` has the columns that `change` sets, so that a row whose key changes can be found again. */
export async function updateAndRead(
  write: Write,
  values: Assignments,
  change: (write: Write) => Promise<Written>,
): Promise<Row[]> {
  const key = await primaryKeyOf(write);
  checkKeys(write, [values], key);
  const before = await lockMatching(
    write,
    key.map((name) => ({ term: columnNamed(name) })),
  );
  const { affected } = await change(plain(write));
  return checked(
    write,
    await readByKey(
      write,
      before.map((row) => ({ ...row, ...values })),
      key,
    ),
    affected,
    before.length,
  );
}

export async function readAndDelete(write: Write): Promise<Row[]> {
  const { onDelete } = write.query.timestamps;
  if (onDelete !== undefined) return updateAndRead(notYetDeleted(write, onDelete), {}, remove);
  const rows = await lockMatching(write, write.returning!);
  return checked(write, rows, (await remove(plain(write))).affected);
}
