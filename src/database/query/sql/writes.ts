import type { Statement } from '../../dialects/index.js';
import { invalidQuery } from '../arguments.js';
import { EMPTY_QUERY, unionOf, type Assignments, type QueryDescription, type Selection } from '../description.js';
import { assignmentsSql, type Addition } from './assignments.js';
import { whereSql } from './conditions.js';
import { columnToWrite, type Output } from './scope.js';
import { listSql, selectSql } from './selects.js';
import { fromSql, withSql } from './sources.js';
import type { Writer } from './writer.js';

/** What a write changes, and what it returns. */
export interface WriteTarget {
  readonly table: string;
  readonly query: QueryDescription;
  /** An empty list returns every column. */
  readonly returning?: readonly Selection[] | undefined;
}

export interface WriteStatement extends Statement {
  readonly outputs: readonly Output[];
}

/** Returns the table that a write changes. Throws if the query has a clause that the write would ignore. */
export function tableToWrite(query: QueryDescription, method: string): string {
  const filters = ['update', 'updateOrInsert', 'increment', 'decrement', 'delete'].includes(method);
  const { source } = query;
  if (!source) throw invalidQuery(`${method}() has no table.`, 'Start with DB.table().');
  if (query.hasEmptyWhere) {
    throw invalidQuery(
      `${method}() follows a where() whose object is empty.`,
      'To change every row, leave where() out.',
    );
  }
  if (query.filters.length > 0 && (method === 'upsert' || method === 'truncate')) {
    throw invalidQuery(
      `${method}() could change rows that the model's scope or soft deletes leave out.`,
      `Use ${method === 'upsert' ? 'updateOrInsert' : 'delete'}(), or call withoutScope() and withTrashed() first.`,
    );
  }
  const tableName = typeof source.from === 'string' && source.from.toLowerCase();
  const clauses = {
    'union()': unionOf(query).length > 0,
    'a subquery or a fragment as its table': typeof source.from !== 'string',
    'a common table expression as its table': query.ctes.some(({ name }) => name.toLowerCase() === tableName),
    'an alias': source.alias !== undefined,
    'limit()': query.limit !== undefined,
    'offset()': query.offset !== undefined,
    'a join': query.joins.length > 0,
    'groupBy()': query.groups.length > 0,
    'having()': query.having !== undefined,
    'distinct()': query.distinct,
    skipLocked: query.lock === 'update skip locked',
    'withCte()': query.ctes.length > 0 && !filters && method !== 'insertFrom',
    'where()': !filters && query.where !== undefined,
  };
  const [clause] = Object.entries(clauses).find(([, used]) => used) ?? [];
  if (clause === undefined) return source.from as string;
  throw invalidQuery(
    `${method}() cannot be combined with ${clause}.`,
    filters ? 'Choose the rows by key, with whereIn() and a subquery.' : 'Call it straight on DB.table().',
  );
}

/** Adds the RETURNING clause, if there is one, and returns the statement. */
export function finishWrite(writer: Writer, sql: string, { table, returning }: WriteTarget): WriteStatement {
  if (!returning) return { ...writer.finish(sql), outputs: [] };
  const query = { ...EMPTY_QUERY, source: { from: table }, columns: returning };
  const { sql: list, outputs } = listSql(query, fromSql(query, writer).scope, false);
  return { ...writer.finish(`${sql} returning ${list}`), outputs };
}

export function insertFromSql(
  writer: Writer,
  target: WriteTarget,
  names: readonly string[],
  rows: QueryDescription,
): WriteStatement {
  const { table, query } = target;
  const columns = names.map((name) => writer.dialect.identifier(columnToWrite(writer, table, name).name));
  const { prefix, scope } = withSql(query, writer);
  const { sql } = selectSql(rows, writer, scope);
  const select = prefix && /^\s*with\b/i.test(sql) ? `select * from (${sql}) as inserted` : sql;
  return finishWrite(writer, `insert into ${writer.quote(table)} (${columns.join(', ')}) ${prefix}${select}`, target);
}

function scopeOf(writer: Writer, query: QueryDescription): ReturnType<typeof fromSql> {
  if (query.ctes.length > 0)
    writer.require('common table expressions in updates and deletes', 'Call withCte() on the subquery that uses it.');
  return fromSql(query, writer);
}

export function updateSql(
  writer: Writer,
  target: WriteTarget,
  values: Assignments,
  addition?: Addition,
): WriteStatement {
  const { table, query } = target;
  const { prefix, scope } = scopeOf(writer, query);
  const changes = assignmentsSql(table, values, scope, addition);
  return finishWrite(writer, `${prefix}update ${writer.quote(table)} set ${changes}${whereSql(query, scope)}`, target);
}

export function deleteSql(writer: Writer, target: WriteTarget): WriteStatement {
  const { table, query } = target;
  const { prefix, scope } = scopeOf(writer, query);
  return finishWrite(writer, `${prefix}delete from ${writer.quote(table)}${whereSql(query, scope)}`, target);
}
