import type { Statement } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { coerceForWrite } from '../coercion.js';
import type { Assignments, QueryDescription } from '../description.js';
import { conditionSql } from './conditions.js';
import { columnToWrite } from './scope.js';
import { fromSql, selectSql } from './selects.js';
import { withStoredTimeFormats } from './stored-time-formats.js';
import { hasForeignTimeFormat, sameTimeSql } from './times.js';
import type { Writer } from './writer.js';

const MAX_ROWS = 1000;
/** Caps the total length of an insert's values, well below MySQL's packet limit even at three bytes a character. */
const MAX_LENGTH = 1_000_000;

export interface Insert extends Statement {
  readonly rows: number;
}

export interface InsertOptions {
  /** Returns the SQL that follows the values, such as ON CONFLICT, given the names of the columns. */
  readonly suffix?: (columns: readonly string[]) => string;
  /** Rows that are equal in these columns go in separate statements: PostgreSQL cannot upsert a row twice in one. */
  readonly keys?: readonly string[];
}

/** Returns the table that a write changes. Throws if the query has a clause that the write would ignore. */
export function tableToWrite(query: QueryDescription, method: string): string {
  const filters = ['update', 'increment', 'decrement', 'delete'].includes(method);
  const { source } = query;
  if (!source) throw invalidQuery(`${method}() has no table.`, 'Start with DB.table().');
  const clauses = {
    'a subquery as its table': typeof source.from !== 'string',
    'an alias': source.alias !== undefined,
    'limit()': query.limit !== undefined,
    'offset()': query.offset !== undefined,
    'a join': query.joins.length > 0,
    'groupBy()': query.groups.length > 0,
    'having()': query.having !== undefined,
    'distinct()': query.distinct,
    skipLocked: query.lock === 'update skip locked',
    'where()': !filters && query.where !== undefined,
  };
  const [clause] = Object.entries(clauses).find(([, used]) => used) ?? [];
  if (clause === undefined) return source.from as string;
  throw invalidQuery(
    `${method}() cannot be combined with ${clause}.`,
    filters ? 'Choose the rows by key, with whereIn() and a subquery.' : 'Call it straight on DB.table().',
  );
}

/** Splits rows into INSERT statements. Consecutive rows share a statement while they have the same columns. */
export function insertSql(
  writer: Writer,
  table: string,
  rows: readonly Assignments[],
  options: InsertOptions = {},
): Insert[] {
  const { dialect, bind } = writer;
  const statements: Insert[] = [];
  for (let next = 0; next < rows.length;) {
    const names = Object.keys(rows[next]!);
    const written = names.map((name) => columnToWrite(writer, table, name));
    const needsLookup = written.some(
      ({ type }) => hasForeignTimeFormat(type) && (options.keys ?? type.stored!.uniqueKey).length > 0,
    );
    const maxRows =
      names.length === 0 || needsLookup ? 1 : Math.min(MAX_ROWS, Math.floor(dialect.maxBindings / names.length));
    const keysSeen = new Set<string>();
    const tuples: string[] = [];
    for (let length = 0; next < rows.length && tuples.length < maxRows && length < MAX_LENGTH; next++) {
      const row = rows[next]!;
      if (Object.keys(row).length !== names.length || !names.every((name) => Object.hasOwn(row, name))) break;
      const values = names.map((name, index) => coerceForWrite(row[name], name, written[index]!.type, dialect));
      const key = options.keys && JSON.stringify(options.keys.map((name) => String(values[names.indexOf(name)])));
      if (key !== undefined) {
        if (keysSeen.has(key)) break;
        keysSeen.add(key);
      }
      for (const value of values) length += (value as { length?: number } | null)?.length ?? 8;
      const parts = needsLookup
        ? withStoredTimeFormats(writer, table, written, values, options.keys)
        : values.map(bind);
      tuples.push(`(${parts.join(', ')})`);
    }
    const columns = names.map((name) => dialect.identifier(name)).join(', ');
    const body = names.length === 0 ? dialect.defaultRow : `(${columns}) values ${tuples.join(', ')}`;
    const suffix = options.suffix ? ` ${options.suffix(names)}` : '';
    statements.push({ ...writer.finish(`insert into ${writer.quote(table)} ${body}${suffix}`), rows: tuples.length });
  }
  return statements;
}

export function insertFromSql(
  writer: Writer,
  table: string,
  names: readonly string[],
  query: QueryDescription,
): Statement {
  const columns = names.map((name) => writer.dialect.identifier(columnToWrite(writer, table, name).name));
  return writer.finish(`insert into ${writer.quote(table)} (${columns.join(', ')}) ${selectSql(query, writer).sql}`);
}

function whereSql(writer: Writer, query: QueryDescription): string {
  return query.where ? ` where ${conditionSql(query.where, fromSql(query, writer).scope)}` : '';
}

/** Writes an UPDATE. With a `sign`, each value is added to its column or subtracted from it. */
export function updateSql(
  writer: Writer,
  table: string,
  query: QueryDescription,
  values: Assignments,
  sign?: '+' | '-',
): Statement {
  const { dialect, bind } = writer;
  const changes = Object.entries(values).map(([name, given]) => {
    const { type } = columnToWrite(writer, table, name);
    if (sign && !['integer', 'decimal', 'float', 'other'].includes(type.kind)) {
      throw invalidQuery(`"${name}" is ${type.kind}, so nothing can be added to it.`, 'Name a column of numbers.');
    }
    const column = dialect.identifier(name);
    const value = coerceForWrite(given, name, type, dialect);
    if (!sign) {
      const sql = bind(value);
      if (!type.stored) return `${column} = ${sql}`;
      // A time that is written back unchanged keeps its stored format and precision.
      const isSame = sameTimeSql({ sql: column, type, nullable: true }, sql, writer);
      return `${column} = case when ${isSame} then ${column} else ${sql} end`;
    }
    // MySQL's driver binds a number as a float, which would make the sum a float too.
    const amount = type.kind === 'integer' || type.kind === 'decimal' ? String(value) : value;
    return `${column} = ${dialect.exact(`${column} ${sign} ${dialect.operand(amount, type, bind)}`, type)}`;
  });
  return writer.finish(`update ${writer.quote(table)} set ${changes.join(', ')}${whereSql(writer, query)}`);
}

export function deleteSql(writer: Writer, table: string, query: QueryDescription): Statement {
  return writer.finish(`delete from ${writer.quote(table)}${whereSql(writer, query)}`);
}
