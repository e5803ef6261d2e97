// Writes fragments and queries for schema statements, which take no bindings, with their values in the text.
import { types } from 'node:util';
import type { Connection } from '../../connection/index.js';
import { formatValue, invalidQuery } from '../arguments.js';
import { Subquery } from '../clauses.js';
import { queryOf, termOf } from '../operands.js';
import { Scope } from './scope.js';
import { selectSql } from './selects.js';
import { termSql } from './terms.js';
import { writeAndRun, Writer } from './writer.js';

function literalOf(value: unknown, { dialect: { schema } }: Connection): string {
  // The parentheses keep two minus signs from starting a comment.
  if (typeof value === 'number' || typeof value === 'bigint') return value < 0 ? `(${value})` : String(value);
  if (value === null || typeof value === 'boolean') return String(value);
  if (Array.isArray(value) && schema.arrayLiteral) return schema.arrayLiteral(value);
  if ((typeof value === 'string' && !value.includes('\0')) || types.isDate(value) || types.isUint8Array(value))
    return schema.literal(value);
  throw invalidQuery(
    `${formatValue(value)} cannot be part of a schema.`,
    'Pass a number, or text without a NUL character.',
  );
}

export function inlineExpression(connection: Connection, expression: unknown): string {
  const writer = new Writer(connection);
  const { sql, bare = sql } = termSql(termOf(expression), new Scope(writer));
  return writer.inline(bare, (value) => literalOf(value, connection));
}

export function inlineQuery(connection: Connection, query: unknown): Promise<string> {
  const description = queryOf(query, () => Subquery.make());
  const write = (writer: Writer): string =>
    writer.inline(selectSql(description, writer).sql, (value) => literalOf(value, connection));
  return writeAndRun(connection, write, (sql) => sql);
}
