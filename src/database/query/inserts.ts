import { randomUUID } from 'node:crypto';
import { QueryError, UniqueViolationError, type Connection } from '../connection/index.js';
import { checkList, checkRow, checkName, invalidQuery } from './arguments.js';
import { coerceForWrite } from './coercion.js';
import { decode } from './decoding.js';
import { all, columnNamed, type Assignments, type Condition, type QueryDescription } from './description.js';
import { isSql } from './operands.js';
import { compare } from './predicates.js';
import { exists } from './reads.js';
import { refusedColumnOf } from './sql/assignments.js';
import { insertSql, type Insert, type OnDuplicate } from './sql/inserts.js';
import { columnToWrite } from './sql/scope.js';
import { writeAndRun, type Writer } from './sql/writer.js';
import { insertFromSql } from './sql/writes.js';
import { stamped } from './timestamps.js';
import { run, send, update, type Write, type Written } from './updates.js';

export const rowsOf = (rows: unknown): Assignments[] => Array.from(Array.isArray(rows) ? rows : [rows], checkRow);

/** Returns the condition that each of the named columns has the value that it has in `row`. */
export function matching(row: Assignments, names: readonly string[] = Object.keys(row)): Condition {
  return all(...names.map((name) => compare(columnNamed(name), '=', row[name])));
}

/** Calls `write` for each item in turn, atomically, and adds up the results. */
function writeEach<T>(
  connection: Connection,
  items: readonly T[],
  write: (item: T) => Promise<Written>,
): Promise<Written> {
  if (items.length === 1) return write(items[0]!);
  const writeAll = async (): Promise<Written> => {
    const results: Written[] = [];
    for (const item of items) results.push(await write(item));
    return {
      affected: results.reduce((sum, { affected }) => sum + affected, 0),
      rows: results.flatMap(({ rows }) => rows),
    };
  };
  return items.length > 1 ? connection.transaction(writeAll) : writeAll();
}

function runAll(
  write: Write,
  rows: readonly Assignments[],
  onDuplicate?: OnDuplicate,
  sendOne: (insert: Insert) => Promise<Written> = (statement) => send(write.connection, statement),
): Promise<Written> {
  const { onInsert } = write.query.timestamps;
  const stampedRows = onInsert.length > 0 ? rows.map((row) => stamped(row, onInsert)) : rows;
  return writeAndRun(
    write.connection,
    (writer) => insertSql(writer, write, stampedRows, onDuplicate),
    (inserts) => writeEach(write.connection, inserts, sendOne),
  );
}

export const insert = (write: Write, rows: readonly Assignments[]): Promise<Written> => runAll(write, rows);

export function insertOrIgnore(write: Write, rows: readonly Assignments[]): Promise<Written> {
  if (rows.some((row) => Object.keys(row).length === 0))
    throw invalidQuery('insertOrIgnore() was given an empty row.', 'Give at least one column, or use insert().');
  const { connection, returning } = write;
  const count = async (statement: Insert): Promise<Written> => ({
    affected: await connection.dialect.queries.countInserted(connection, statement, statement.rows),
    rows: [],
  });
  return runAll(write, rows, { action: 'skip' }, returning ? undefined : count);
}

export function insertFrom(write: Write, columns: unknown, rows: QueryDescription): Promise<Written> {
  const names = checkList(columns, 'the columns of insertFrom()').map(checkName);
  return run(write, (writer) => insertFromSql(writer, write, names, rows));
}

/** The columns of an upsert's unique index, and those that it overwrites, if they were named. */
export interface UpsertColumns {
  readonly keys: readonly string[];
  readonly chosen: readonly string[] | undefined;
}

export function upsertColumnsOf(uniqueBy: unknown, update: unknown): UpsertColumns {
  const keys = [uniqueBy].flat().map(checkName);
  if (keys.length === 0) throw invalidQuery('upsert() was given no key.', 'Name the columns of a unique index.');
  return { keys, chosen: update === undefined ? undefined : [update].flat().map(checkName) };
}

export async function upsert(write: Write, rows: readonly Assignments[], columns: UpsertColumns): Promise<Written> {
  const { connection, returning } = write;
  const { keys, chosen } = columns;
  const { onInsert, onUpdate } = write.query.timestamps;
  // An existing row keeps the time of its creation.
  const kept = onInsert.filter((name) => !onUpdate.includes(name) && !rows.every((row) => name in row));
  const changed = (names: readonly string[]): readonly string[] => {
    const absent = [...keys, ...(chosen ?? [])].find((name) => !names.includes(name));
    if (absent !== undefined)
      throw invalidQuery(`A row for upsert() has no "${absent}".`, 'Give every row its key and the columns to update.');
    const others = (chosen ? [...chosen, ...onUpdate] : names).filter(
      (name) => !keys.includes(name) && !kept.includes(name),
    );
    // A row is returned only if something in it is set.
    return others.length === 0 && returning ? keys : others;
  };
  try {
    return await runAll(
      write,
      rows.map((row) => stamped(row, onUpdate)),
      { action: 'update', keys, changed },
    );
  } catch (error) {
    if (refusedColumnOf(error)) {
      if (rows.length > 1) return writeEach(connection, rows, (row) => upsert(write, [row], columns));
      return updateExisting(write, rows[0]!, keys, changed(Object.keys(rows[0]!)), error);
    }
    if (!(error instanceof QueryError) || !connection.dialect.queries.hitOtherIndex(error.cause)) throw error;
    const cause = new Error(`A row repeats a unique value other than ${keys.join(', ')}.`, { cause: error.cause });
    throw new UniqueViolationError(error.connection, error.sql, cause, undefined, 'E_UNIQUE_VIOLATION');
  }
}

/** Upserts a row that cannot be inserted. `update` can still write it, if it is a row that was read from the table. */
async function updateExisting(
  write: Write,
  row: Assignments,
  keys: readonly string[],
  changed: readonly string[],
  refusal: unknown,
): Promise<Written> {
  const query = { ...write.query, where: matching(row, keys) };
  if (keys.some((key) => row[key] === null) || !(await exists(write.connection, query))) throw refusal;
  return update({ ...write, query }, Object.fromEntries(changed.map((name) => [name, row[name]])));
}

/** Returns true if it inserted a row. */
export async function updateOrInsert(write: Write, match: Assignments, values: Assignments): Promise<boolean> {
  const { connection } = write;
  const query = { ...write.query, where: all(write.query.where ?? all(), matching(match)) };
  const isUpdated = async (): Promise<boolean> =>
    Object.keys(values).length > 0
      ? (await update({ ...write, query }, values)).affected > 0
      : exists(connection, query);
  if (await isUpdated()) return false;
  const row = { ...match, ...values };
  const insertRow = async (): Promise<void> => {
    await insert(write, [row]);
    const where = all(write.query.where ?? all(), matching(row, Object.keys(match)));
    if (await exists(connection, { ...write.query, where })) return;
    throw invalidQuery(
      'updateOrInsert() would insert a row that it could not find again, and so insert it on every call.',
      "Give the row the values that the query's own conditions ask for, with no more digits than its columns keep.",
    );
  };
  try {
    await connection.transaction(insertRow);
    return true;
  } catch (error) {
    // Someone else may have inserted the row meanwhile.
    if (error instanceof UniqueViolationError && (await isUpdated())) return false;
    throw error;
  }
}

export function insertGetId(write: Write, row: Assignments, key: string): Promise<unknown> {
  const { connection, table } = write;
  const dialect = connection.dialect.queries;
  const returning = dialect.returning ? [{ term: columnNamed(key) }] : undefined;

  const plan = (writer: Writer): { statement: Insert; known?: unknown } => {
    const column = columnToWrite(writer, table, key);
    const statementFor = (values: Assignments): Insert =>
      insertSql(writer, { ...write, returning }, [stamped(values, write.query.timestamps.onInsert)])[0]!;
    if (returning) return { statement: statementFor(row) };
    // An engine without RETURNING reports only an auto-increment value, so any other key must be known beforehand.
    const value = row[key] ?? (column.filledBy === 'uuid' ? randomUUID() : undefined);
    if (value === undefined || isSql(value)) {
      if (column.filledBy === 'counter' || writer.columnsOf(table).length === 0)
        return { statement: statementFor(row) };
      throw invalidQuery(
        `The new row's "${key}" cannot be learned on ${dialect.engine.name}.`,
        'Name an auto-incrementing or UUID key, or give its value.',
      );
    }
    const [known] = decode(
      [{ [key]: coerceForWrite(value, key, column.type, dialect) }],
      [{ ...column, computed: true }],
    );
    return { statement: statementFor({ ...row, [key]: value }), known: known![key] };
  };

  return writeAndRun(connection, plan, async ({ statement, known }) => {
    const { rows, insertId } = await connection.execute(statement);
    return known ?? (returning ? rows[0]?.[key] : insertId);
  });
}
