import { isPromise } from '../../../support/index.js';
import type { Connection } from '../../connection/index.js';
import type { Bind, Feature, QueryDialect, Statement, TableColumn } from '../../dialects/index.js';
import { formatValue, invalidQuery } from '../arguments.js';
import type { Condition, Filter, LateCondition } from '../description.js';

/** Thrown to interrupt the writing of a statement. `writeAndRun` reads the table's columns and starts again. */
class ColumnsNeeded {
  constructor(readonly table: string) {}
}

/** Like `ColumnsNeeded`, for a filter that has not been called yet. */
class FilterNeeded {
  constructor(readonly filter: LateCondition) {}
}

type FilterResults = ReadonlyMap<Filter, Condition | undefined>;

/** The state for writing a SQL statement: it collects the bindings, and looks up the columns of tables. */
export class Writer {
  readonly dialect: QueryDialect;
  /** The filters whose conditions are being written, the innermost last. */
  readonly openFilters: Filter[] = [];
  #values: unknown[] = [];
  #remedy: string | undefined;

  /** `read` has the columns that were fetched for this statement. Without it, only the column cache is used. */
  constructor(
    readonly connection: Connection,
    private readonly read?: ReadonlyMap<string, readonly TableColumn[]>,
    private readonly filterResults?: FilterResults,
  ) {
    this.dialect = connection.dialect.queries;
  }

  /** Returns a marker that no name can contain, so that pieces of SQL can be reordered, repeated or dropped. */
  readonly bind: Bind = (value) => `\0${this.#values.push(value) - 1}\0`;

  /** How many values have been bound since the last statement was finished. */
  get bindingCount(): number {
    return this.#values.length;
  }

  /** Notes a name that no table or column has. If it looks like SQL, the database's error gets the right spelling. */
  reportUnknown(name: string): void {
    const [, original, alias] = /^([^\s(]+)\s+as\s+(\S+)$/i.exec(name) ?? [];
    const rule = 'A string is only ever a name, and never SQL.';
    if (alias) this.#remedy = `${rule} Write Alias.of(${formatValue(original)}).as(${formatValue(alias)}).`;
    else if (/\w\(.*\)/.test(name))
      this.#remedy = `${rule} Use Functions, or a fragment such as sql\`count(*)\`.as('total').`;
  }

  /** Throws if the engine lacks the feature. */
  require(feature: Feature, remedy: string): void {
    if (this.dialect.lacks.includes(feature))
      throw invalidQuery(`${this.dialect.engine.name} has no ${feature}.`, remedy);
  }

  quote(path: string): string {
    if (!path.includes('.')) return this.dialect.identifier(path);
    return path
      .split('.')
      .map((name) => this.dialect.identifier(name))
      .join('.');
  }

  /** Returns a table's columns. The list is empty for a missing table, which the database will report. */
  columnsOf(table: string): readonly TableColumn[] {
    if (!this.read) return this.connection.columnCache.columnsOf(table, Infinity) ?? [];
    const columns = this.read.get(table) ?? this.connection.columnCache.columnsOf(table);
    if (columns) return columns;
    throw new ColumnsNeeded(table);
  }

  /**
   * Fetches a table's columns again when the statement names an unknown one: another process may just have added it.
   */
  refetchColumns(table: string): void {
    if (this.read?.has(table) === false) throw new ColumnsNeeded(table);
  }

  conditionOf(filter: Filter): Condition | undefined {
    if (typeof filter !== 'function') return filter;
    if (this.filterResults?.has(filter)) return this.filterResults.get(filter);
    if (this.filterResults) throw new FilterNeeded(filter);
    const condition = filter();
    if (!isPromise(condition)) return condition;
    condition.then(undefined, () => {});
    throw invalidQuery(
      "The query's SQL is not known until it runs, because its model's scope is async.",
      'Watch it with DB.listen(), or call withoutScope().',
    );
  }

  /** Replaces the markers of `bind` with the values themselves, for a schema statement, which takes no bindings. */
  inline(marked: string, literal: (value: unknown) => string): string {
    return marked.replace(/\0(\d+)\0/g, (_, index: string) => literal(this.#values[Number(index)]));
  }

  /** Replaces the markers of `bind` with placeholders, and returns the statement. The writer can then begin another. */
  finish(marked: string, numbered: boolean = this.dialect.numbered): Statement {
    const parts = marked.split('\0');
    const bindings: unknown[] = [];
    const numbers: number[] = [];
    let sql = parts[0]!;
    for (let at = 1; at < parts.length; at += 2) {
      const index = Number(parts[at]);
      if (numbered) {
        numbers[index] ??= bindings.push(this.#values[index]);
        sql += `$${numbers[index]}`;
      } else {
        bindings.push(this.#values[index]);
        sql += '?';
      }
      sql += parts[at + 1]!;
    }
    this.#values = [];
    return { sql, bindings, remedy: this.#remedy, hasExactIntegers: true };
  }
}

const NOTHING_READ = new Map<string, readonly TableColumn[]>();
const NO_FILTERS: FilterResults = new Map();

function attempt<T>(writer: Writer, write: (writer: Writer) => T): T | ColumnsNeeded | FilterNeeded {
  try {
    return write(writer);
  } catch (error) {
    if (error instanceof ColumnsNeeded || error instanceof FilterNeeded) return error;
    throw error;
  }
}

/**
 * Calls `write`, again after fetching the columns of each table and calling each filter that it needs, then passes its
 * result to `run`.
 */
export async function writeAndRun<T, R>(
  connection: Connection,
  write: (writer: Writer) => T,
  run: (written: T) => R | Promise<R>,
  filterResults: FilterResults = NO_FILTERS,
): Promise<R> {
  let written = attempt(new Writer(connection, NOTHING_READ, filterResults), write);
  if (written instanceof ColumnsNeeded) {
    // A session does not share a lookup with other callers: theirs could be waiting for the session's own handle.
    const shared = !connection.current;
    const readFirst = async (): Promise<R | FilterNeeded> => {
      const read = new Map<string, readonly TableColumn[]>();
      const waitedFor = new Set<string>();
      // A statement that held the session's handle before this one may have read the columns.
      if (!shared) written = attempt(new Writer(connection, read, filterResults), write);
      while (written instanceof ColumnsNeeded) {
        const { table } = written;
        // This lookup depends on when the cache expires, so a test that counts queries must not see it.
        const fetchColumns = (): Promise<TableColumn[]> =>
          connection.withoutQueryListener(() =>
            connection.dialect.queries.columnsOf(
              connection,
              table.split('.'),
              connection.columnCache.columnsOf(table, Infinity),
            ),
          );
        // Waits for a lookup that is under way. Under load, every request would otherwise send the same query.
        const reading = shared && !waitedFor.has(table) && connection.columnCache.pendingRead(table);
        waitedFor.add(table);
        if (reading) await reading;
        else read.set(table, await connection.columnCache.load(table, fetchColumns, shared));
        written = attempt(new Writer(connection, read, filterResults), write);
      }
      return written instanceof FilterNeeded ? written : run(written);
    };
    // The lookup and the statement hold the handle together, so that a transaction's statements stay in order.
    const result = await (shared ? readFirst() : connection.session(readFirst));
    if (!(result instanceof FilterNeeded)) return result;
    written = result;
  }
  if (!(written instanceof FilterNeeded)) return run(written);

  // No handle is held here, because the filter may send queries of its own.
  const pending = written.filter();
  const condition = isPromise(pending) ? await pending : pending;
  return writeAndRun(connection, write, run, new Map(filterResults).set(written.filter, condition));
}
