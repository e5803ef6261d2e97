import type { Connection } from '../../connection/index.js';
import type { Bind, QueryDialect, Statement, TableColumn } from '../../dialects/index.js';

/** Stops the writing of a statement until a table's columns have been read. */
class ColumnsWanted {
  constructor(readonly table: string) {}
}

/** Gathers a statement's values, and knows the columns of its tables. */
export class Writer {
  readonly dialect: QueryDialect;
  #values: unknown[] = [];

  /** `read` has the tables that were read for this statement. Without it, the writer makes do with what is known. */
  constructor(
    readonly connection: Connection,
    private readonly read?: ReadonlyMap<string, readonly TableColumn[]>,
  ) {
    this.dialect = connection.dialect.queries;
  }

  /** Gives a mark that no name can contain. So pieces of SQL can be written in any order, repeated or dropped. */
  readonly bind: Bind = (value) => `\0${this.#values.push(value) - 1}\0`;

  quote(path: string): string {
    if (!path.includes('.')) return this.dialect.identifier(path);
    return path
      .split('.')
      .map((name) => this.dialect.identifier(name))
      .join('.');
  }

  /** Empty if there is no such table, which the database will then say. */
  columnsOf(table: string): readonly TableColumn[] {
    if (!this.read) return this.connection.columnCache.columnsOf(table, Infinity) ?? [];
    const columns = this.read.get(table) ?? this.connection.columnCache.columnsOf(table);
    if (columns) return columns;
    throw new ColumnsWanted(table);
  }

  /** For a table that lacks a column that the statement names: another process may just have added it. */
  doubt(table: string): void {
    if (this.read?.has(table) === false) throw new ColumnsWanted(table);
  }

  /** Ends a statement. The writer can then begin another. */
  finish(marked: string): Statement {
    const parts = marked.split('\0');
    const bindings: unknown[] = [];
    const numbers: number[] = [];
    let sql = parts[0]!;
    for (let at = 1; at < parts.length; at += 2) {
      const index = Number(parts[at]);
      if (this.dialect.numbered) sql += `$${(numbers[index] ??= bindings.push(this.#values[index]))}`;
      else sql += (bindings.push(this.#values[index]), '?');
      sql += parts[at + 1]!;
    }
    this.#values = [];
    return { sql, bindings };
  }
}

const NOTHING_READ = new Map<string, readonly TableColumn[]>();

function attempt<T>(writer: Writer, write: (writer: Writer) => T): T | ColumnsWanted {
  try {
    return write(writer);
  } catch (error) {
    if (error instanceof ColumnsWanted) return error;
    throw error;
  }
}

/** Calls `write` until the columns of all its tables are known, then `run` with what it wrote. */
export async function writeAndRun<T, R>(
  connection: Connection,
  write: (writer: Writer) => T,
  run: (written: T) => R | Promise<R>,
): Promise<R> {
  let written = attempt(new Writer(connection, NOTHING_READ), write);
  if (!(written instanceof ColumnsWanted)) return run(written);

  // In a session, waiting for a query outside it could mean waiting for the session's own handle.
  const shared = !connection.current;
  const readFirst = async (): Promise<R> => {
    const read = new Map<string, readonly TableColumn[]>();
    const waitedFor = new Set<string>();
    while (written instanceof ColumnsWanted) {
      const { table } = written;
      // When this is due depends on the clock, so a test that counts queries must not see it.
      const ask = (): Promise<TableColumn[]> =>
        connection.withoutQueryListener(() => connection.dialect.queries.columnsOf(connection, table.split('.')));
      // Under load, every waiting request would otherwise ask the same.
      const reading = shared && !waitedFor.has(table) && connection.columnCache.reading(table);
      waitedFor.add(table);
      if (reading) await reading;
      else read.set(table, await connection.columnCache.learn(table, ask, shared));
      written = attempt(new Writer(connection, read), write);
    }
    return run(written);
  };
  // One turn for both steps, so that a transaction's statements still run in the order written.
  return shared ? readFirst() : connection.session(readFirst);
}
