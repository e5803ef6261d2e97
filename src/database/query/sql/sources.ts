// Writes a query's common table expressions and its FROM clause.
import { invalidQuery } from '../arguments.js';
import { isUnchangedSource, unionOf, type Cte, type QueryDescription, type Source } from '../description.js';
import { conditionSql } from './conditions.js';
import { fragmentSql } from './fragments.js';
import { OPAQUE, Scope, type Columns } from './scope.js';
import { selectSql, type Select } from './selects.js';
import { recursiveUnionSql } from './unions.js';
import type { Writer } from './writer.js';

function renamed({ outputs, isOpen }: Columns, names: readonly string[] | undefined): Columns {
  if (!names) return { outputs, isOpen };
  return { outputs: names.map((name, index) => ({ ...((!isOpen && outputs[index]) || OPAQUE), name })), isOpen: false };
}

function cteSql({ name, columns, query, recursive }: Cte, scope: Scope): string {
  const { writer } = scope;
  const define = (defined: Columns): unknown => scope.ctes!.set(name, renamed(defined, columns));
  let select: Select;
  if (recursive && unionOf(query).length > 0 && isUnchangedSource(query)) {
    const inner = withSql(query, writer, scope);
    const union = recursiveUnionSql(unionOf(query), writer, inner.scope, define);
    select = { ...union, sql: inner.prefix + union.sql };
  } else {
    if (recursive) define({ outputs: [], isOpen: true });
    // With a list of columns, those that share a name in the query must all stay.
    select = selectSql(query, writer, scope, !columns);
  }
  define(select);
  const list = columns ? ` (${columns.map((column) => writer.dialect.identifier(column)).join(', ')})` : '';
  return `${writer.dialect.identifier(name)}${list} as (${select.sql})`;
}

/** Returns the WITH clause, and a scope in which its names stand for tables. */
export function withSql(
  { target, ctes }: QueryDescription,
  writer: Writer,
  outer?: Scope,
): { prefix: string; scope: Scope | undefined } {
  if (target && target !== writer.connection.target)
    throw invalidQuery(`A subquery belongs to the connection "${target.name}".`, 'Run it first, and pass its values.');
  if (ctes.length === 0) return { prefix: '', scope: outer };
  const scope = new Scope(writer, outer);
  scope.ctes = new Map();
  const list = ctes.map((cte) => cteSql(cte, scope)).join(', ');
  return { prefix: `with ${ctes.some(({ recursive }) => recursive) ? 'recursive ' : ''}${list} `, scope };
}

function addSource({ from, alias }: Source, scope: Scope, outer: Scope | undefined): string {
  const { writer, relations } = scope;
  const as = (name: string | undefined): string => (name === undefined ? '' : ` as ${writer.dialect.identifier(name)}`);
  const add = (name: string, { outputs: columns, isOpen }: Columns, table?: string): unknown =>
    relations.push({ name, table, columns, isOpen, optional: false });

  if (typeof from === 'string') {
    const cte = scope.cte(from);
    const outputs = cte?.outputs ?? writer.columnsOf(from);
    if (!cte && outputs.length === 0) writer.reportUnknown(from);
    add(alias ?? from, cte ?? { outputs, isOpen: false }, cte ? undefined : from);
    return writer.quote(from) + as(alias);
  }
  const name = alias ?? `subquery_${relations.length + 1}`;
  if ('text' in from) {
    const { sql, bare } = fragmentSql(from, scope);
    add(name, { outputs: [], isOpen: true });
    // A fragment that is not a query may have an alias in its own text.
    return bare === undefined ? sql + as(name) : bare + as(alias);
  }
  const select = selectSql(from, writer, outer, true);
  add(name, select);
  return `(${select.sql})${as(name)}`;
}

/** Returns the WITH and FROM clauses, and a scope with the tables that they name. */
export function fromSql(
  query: QueryDescription,
  writer: Writer,
  around?: Scope,
): { prefix: string; sql: string; scope: Scope } {
  const { prefix, scope: outer } = withSql(query, writer, around);
  const scope = new Scope(writer, outer);
  if (!query.source) {
    if (query.columns.length > 0 && query.joins.length === 0) return { prefix, sql: '', scope };
    throw invalidQuery('A query has no table.', 'Call from().');
  }
  let sql = ` from ${addSource(query.source, scope, outer)}`;
  for (const { type, source, on } of query.joins) {
    if (type === 'full') writer.require('full joins', 'Take the union() of a leftJoin() and a rightJoin().');
    if (type === 'right' || type === 'full') for (const relation of scope.relations) relation.optional = true;
    sql += ` ${type} join ${addSource(source, scope, outer)}`;
    scope.relations.at(-1)!.optional = type === 'left' || type === 'full';
    if (on) sql += ` on ${conditionSql(on, scope)}`;
  }
  return { prefix, sql, scope };
}
