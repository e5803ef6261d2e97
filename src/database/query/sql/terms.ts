import { types } from 'node:util';
import type { ValueType } from '../../dialects/index.js';
import { invalidQuery, describeTerm } from '../arguments.js';
import type { Term, Value } from '../description.js';
import { conditionSql } from './conditions.js';
import { fragmentSql } from './fragments.js';
import { OPAQUE, type TypedSql, type Scope } from './scope.js';
import { orderSql, selectSql } from './selects.js';
import { groupKey, normalized, normalizedOrStored, sortKey } from './times.js';

const INTEGER: ValueType = { kind: 'integer' };

export function termSql(term: Term, scope: Scope): TypedSql {
  if (term.kind === 'column') {
    const aliased = term.table === undefined && scope.aliases?.get(term.name);
    if (aliased) return aliased;
    const table = term.table ?? scope.qualifier;
    const { type, nullable, computed } = scope.column(table, term.name);
    const name = scope.writer.dialect.identifier(term.name);
    return {
      sql: table === undefined ? name : `${scope.writer.quote(table)}.${name}`,
      type,
      nullable,
      computed,
    };
  }
  scope.sqlByTerm ??= new Map();
  const cache = scope.sqlByTerm;
  const key = scope.asGrouped(term);
  if (!cache.has(key)) {
    // Inside a function, a column takes precedence over an alias of the same name.
    const { aliases } = scope;
    scope.aliases = aliases && new Map([...aliases].filter(([name]) => !scope.find(undefined, name)));
    cache.set(key, { ...computedSql(term, scope), computed: term.kind !== 'position' });
    scope.aliases = aliases;
  }
  return cache.get(key)!;
}

function computedSql(term: Exclude<Term, { kind: 'column' }>, scope: Scope): TypedSql {
  const { dialect, bind } = scope.writer;
  switch (term.kind) {
    case 'aggregate':
      return aggregateSql(term, scope);
    case 'case':
      return caseSql(term, scope);
    case 'part': {
      const time = argumentSql(term, term.of, scope, ['date', 'instant']);
      return {
        sql: dialect.datePart(term.name, normalized(time, scope.writer)),
        type: term.name === 'date' ? { kind: 'date' } : INTEGER,
        nullable: time.nullable,
      };
    }
    case 'subquery': {
      const { sql, outputs } = selectSql(term.query, scope.writer, scope);
      return { sql: `(${sql})`, type: (outputs[0] ?? OPAQUE).type, nullable: true };
    }
    case 'fragment':
      return fragmentSql(term, scope);
    case 'value':
      if (Array.isArray(term.value)) scope.writer.require('arrays', 'To list several values, use sql.join(values).');
      return { ...OPAQUE, sql: bind(term.value) };
    case 'random':
      return { sql: dialect.random, type: { kind: 'float' }, nullable: false };
    case 'rowNumber':
      return { sql: rowNumberSql(term, scope), type: INTEGER, nullable: false };
    case 'json': {
      const sql = dialect.json.scalar(documentSql('whereJson', term.of, term.path, scope), term.path, term.as, bind);
      return { sql, type: { kind: term.as ?? 'other' }, nullable: true };
    }
    case 'position': {
      const inner = termSql(term.of, scope);
      const sql = inner.type.kind !== 'json' && dialect.position({ ...inner, sql: sortKey(inner, scope.writer) });
      if (sql) return { ...inner, sql };
      throw invalidQuery(
        `A cursor cannot hold ${describeTerm(term.of)}, which is ${inner.type.native ?? inner.type.kind}.`,
        'Sort by another column, or use paginate().',
      );
    }
  }
}

function rowNumberSql({ partition, orders }: Term & { kind: 'rowNumber' }, scope: Scope): string {
  const groups = partition.map((term) => termSql(term, scope).sql).join(', ');
  const sorts = orders.map((order) => orderSql(order, scope, [], [])).join(', ');
  return `row_number() over (partition by ${groups}${sorts && ` order by ${sorts}`})`;
}

/** Writes a term that holds a JSON document, whether or not it is declared as JSON. */
export function documentSql(method: string, of: Term, path: readonly string[], scope: Scope): string {
  const refusal = scope.writer.dialect.json.refusal?.(path);
  if (refusal) throw invalidQuery(refusal, 'Pass whereJsonContains() an object that has the key.');
  return argumentSql({ name: method }, of, scope, ['json', 'text']).sql;
}

/** Writes a function's argument, and throws unless its type is in `kinds`. Engines disagree about other types. */
function argumentSql(
  { name }: { name: string },
  of: Term,
  scope: Scope,
  kinds: readonly ValueType['kind'][],
): TypedSql {
  const fragment = termSql(of, scope);
  const { kind } = fragment.type;
  if (kind === 'other' || kinds.includes(kind)) return fragment;
  throw invalidQuery(`${name}() cannot take ${describeTerm(of)}, which is ${kind}.`, `It takes: ${kinds.join(', ')}.`);
}

function aggregateSql(term: Term & { kind: 'aggregate' }, scope: Scope): TypedSql {
  const { name, of } = term;
  const { dialect } = scope.writer;
  if (name === 'count' || !of) {
    const counted = of && termSql(of, scope);
    const sql = counted && term.distinct ? `distinct ${groupKey(counted, scope.writer)}` : (counted?.sql ?? '*');
    return { sql: `count(${sql})`, type: INTEGER, nullable: false };
  }
  if (name === 'min' || name === 'max') {
    const column = termSql(of, scope);
    const sql = dialect.aggregate(name, sortKey(column, scope.writer), column.type);
    if (!column.type.stored) return { sql, type: column.type, nullable: true };
    // The driver does not decode a computed value, so the time is normalized to a format that `decode` reads.
    return {
      sql: normalizedOrStored({ ...column, sql }, scope.writer),
      type: { kind: column.type.kind },
      nullable: true,
    };
  }
  const { sql, type } = argumentSql(term, of, scope, ['integer', 'decimal', 'float', 'boolean']);
  const sum = dialect.exact(dialect.aggregate('sum', type.single ? dialect.asDouble(sql) : sql, type), type);
  if (name === 'sum')
    return { sql: sum, type: type.kind === 'boolean' ? INTEGER : { ...type, single: false }, nullable: true };
  // Computed as sum / count, because each engine's avg() keeps a different number of digits.
  return { sql: `(${dialect.asDouble(sum)} / nullif(count(${sql}), 0))`, type: { kind: 'float' }, nullable: true };
}

function kindOf(value: NonNullable<Value>): ValueType['kind'] {
  if (typeof value === 'object') return types.isDate(value) ? 'instant' : 'binary';
  if (typeof value === 'string' || typeof value === 'boolean') return typeof value === 'string' ? 'text' : 'boolean';
  return typeof value === 'bigint' || Number.isSafeInteger(value) ? 'integer' : 'float';
}

function caseSql({ branches, otherwise }: Term & { kind: 'case' }, scope: Scope): TypedSql {
  const results = [...branches.map(({ result }) => result), otherwise];
  const values = results.flatMap((result) => (result.kind === 'value' ? [result.value as Value] : []));
  const kinds = new Set(values.filter((value) => value !== null).map(kindOf));
  if (kinds.has('float')) kinds.delete('integer');
  if (kinds.size > 1 || kinds.has('binary') || branches.length === 0) {
    throw invalidQuery(
      branches.length === 0 ? 'A case has no branch.' : `The results of a case are ${[...kinds].join(' and ')}.`,
      'Give it at least one when…(), and results that are all strings, all numbers, all booleans or all Dates.',
    );
  }
  const type: ValueType = { kind: [...kinds][0] ?? 'text' };
  const { dialect, bind } = scope.writer;
  const resultSql = (result: Term): string => {
    if (result.kind !== 'value') return termSql(result, scope).sql;
    const { value } = result;
    if (value === null || typeof value === 'string') return value === null ? 'null' : dialect.textValue(bind(value));
    return dialect.operand(typeof value === 'bigint' ? String(value) : value, type, bind);
  };
  const cases = branches.map(({ when, result }) => `when ${conditionSql(when, scope)} then ${resultSql(result)}`);
  const sql = `(case ${cases.join(' ')} else ${resultSql(otherwise)} end)`;
  return values.length < results.length ? { ...OPAQUE, sql } : { sql, type, nullable: values.includes(null) };
}
