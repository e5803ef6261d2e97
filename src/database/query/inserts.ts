import { randomUUID } from 'node:crypto';
import { QueryError, UniqueViolationError, type Connection } from '../connection/index.js';
import { checkRow, checkName, invalidQuery } from './arguments.js';
import { coerceForWrite } from './coercion.js';
import { decode } from './decoding.js';
import type { Assignments } from './description.js';
import { columnToWrite } from './sql/scope.js';
import { writeAndRun, type Writer } from './sql/writer.js';
import { insertSql, type Insert } from './sql/writes.js';

const rowsOf = (rows: unknown): Assignments[] => Array.from(Array.isArray(rows) ? rows : [rows], checkRow);

/** Runs the inserts atomically, and returns the sum of the row counts that `send` returns. */
function runAll(
  connection: Connection,
  write: (writer: Writer) => Insert[],
  send: (insert: Insert) => Promise<number> = async (insert) => (await connection.execute(insert)).affected,
): Promise<number> {
  return writeAndRun(connection, write, (inserts) => {
    const sendAll = async (): Promise<number> => {
      let total = 0;
      for (const insert of inserts) total += await send(insert);
      return total;
    };
    return inserts.length > 1 ? connection.transaction(sendAll) : sendAll();
  });
}

export async function insert(connection: Connection, table: string, given: unknown): Promise<void> {
  const rows = rowsOf(given);
  await runAll(connection, (writer) => insertSql(writer, table, rows));
}

export function insertOrIgnore(connection: Connection, table: string, given: unknown): Promise<number> {
  const rows = rowsOf(given);
  const dialect = connection.dialect.queries;
  const suffix = ([column]: readonly string[]): string => {
    if (column !== undefined) return dialect.skipDuplicates(dialect.identifier(column));
    throw invalidQuery('insertOrIgnore() was given an empty row.', 'Give at least one column, or use insert().');
  };
  return runAll(
    connection,
    (writer) => insertSql(writer, table, rows, { suffix }),
    (statement) => dialect.countInserted(connection, statement, statement.rows),
  );
}

export async function upsert(
  connection: Connection,
  table: string,
  given: unknown,
  uniqueBy: unknown,
  update: unknown,
): Promise<void> {
  const rows = rowsOf(given);
  const keys = [uniqueBy].flat().map(checkName);
  const chosen = update === undefined ? undefined : [update].flat().map(checkName);
  const dialect = connection.dialect.queries;
  const quoted = (names: readonly string[]): string[] => names.map((name) => dialect.identifier(name));
  if (keys.length === 0) throw invalidQuery('upsert() was given no key.', 'Name the columns of a unique index.');
  const suffix = (columns: readonly string[]): string => {
    const absent = [...keys, ...(chosen ?? [])].find((name) => !columns.includes(name));
    if (absent !== undefined) {
      throw invalidQuery(`A row for upsert() has no "${absent}".`, 'Give every row its key and the columns to update.');
    }
    return dialect.updateDuplicates(quoted(keys), quoted((chosen ?? columns).filter((name) => !keys.includes(name))));
  };
  try {
    await runAll(connection, (writer) => insertSql(writer, table, rows, { suffix, keys }));
  } catch (error) {
    if (!(error instanceof QueryError) || !dialect.hitOtherIndex(error.cause)) throw error;
    const cause = new Error(`A row repeats a unique value other than ${keys.join(', ')}.`, { cause: error.cause });
    throw new UniqueViolationError(error.connection, error.sql, cause, undefined, 'E_UNIQUE_VIOLATION');
  }
}

export function insertGetId(connection: Connection, table: string, given: unknown, name: unknown): Promise<unknown> {
  const row = checkRow(given);
  const key = checkName(name);
  const dialect = connection.dialect.queries;

  const write = (writer: Writer): { statement: Insert; known?: unknown } => {
    const column = columnToWrite(writer, table, key);
    const suffix = (): string => `returning ${dialect.identifier(key)}`;
    if (dialect.returning) return { statement: insertSql(writer, table, [row], { suffix })[0]! };
    // An engine without RETURNING reports only an auto-increment value, so any other key must be known beforehand.
    const value = row[key] ?? (column.filledBy === 'uuid' ? randomUUID() : undefined);
    if (value === undefined) {
      if (column.filledBy || writer.columnsOf(table).length === 0)
        return { statement: insertSql(writer, table, [row])[0]! };
      throw invalidQuery(
        `insertGetId() cannot learn "${key}" on this engine.`,
        'Name an auto-incrementing or UUID key, or give its value.',
      );
    }
    const [known] = decode(
      [{ [key]: coerceForWrite(value, key, column.type, dialect) }],
      [{ ...column, computed: true }],
    );
    return { statement: insertSql(writer, table, [{ ...row, [key]: value }])[0]!, known: known![key] };
  };

  return writeAndRun(connection, write, async ({ statement, known }) => {
    const { rows, insertId } = await connection.execute(statement);
    return known ?? (dialect.returning ? rows[0]?.[key] : insertId);
  });
}
