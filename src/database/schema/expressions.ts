// The SQL that a blueprint is given: for a check, a default, a generated column or an index.
import { SchemaRefusal } from '../dialects/index.js';
import { inlineExpression, isSql, type Sql } from '../query/index.js';
import type { Recording } from './commands.js';

export function sqlOf({ connection }: Recording, given: Sql | string, method: string): string {
  // A comment in the last line would otherwise swallow the rest of the statement.
  if (typeof given === 'string' && given.trim() !== '') return /(--|#).*$/.test(given) ? `${given}\n` : given;
  if (isSql(given)) return inlineExpression(connection, given);
  throw new SchemaRefusal(`${method}() was given no SQL.`, `Write it as a fragment: ${method}(sql\`…\`).`);
}

const ORDER = /(?:\s+(?:\w+_ops|asc|desc|nulls\s+(?:first|last)))*\s*$/i;
const NAME = /^\s*(?:\w+|"(?:[^"]|"")+"|`(?:[^`]|``)+`)(?:\(\d+\))?$/;

/** In an index, an expression needs parentheses. A column's name must have none, and a sort order stays outside them. */
export function indexPart(sql: string): string {
  const { index } = ORDER.exec(sql)!;
  const expression = sql.slice(0, index);
  return NAME.test(expression)
    ? sql.trim()
    : `(${expression}${sql.endsWith('\n') ? '\n' : ''})${sql.slice(index).trimEnd()}`;
}
