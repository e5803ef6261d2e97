import { invalidQuery } from '../arguments.js';
import { qualifiedName, type Fragment, type Term } from '../description.js';
import { isSelect } from '../fragment-text.js';
import { OPAQUE, type Scope, type TypedSql } from './scope.js';
import { termSql } from './terms.js';

/** Returns a fragment's SQL just as it was written, with its values bound. */
export function fragmentText({ text, values, engine }: Fragment, scope: Scope): string {
  const { name, inKnex } = scope.writer.dialect.engine;
  // Another engine's quotes can turn a name into a string.
  if (engine !== undefined && engine !== inKnex)
    throw invalidQuery(
      `knex wrote this SQL for ${engine}, and the query runs on ${name}.`,
      "Use this connection's knex().",
    );
  return values.reduce((sql, value, index) => sql + nestedSql(value, scope) + text[index + 1]!, text[0]!);
}

function nestedSql(term: Term, scope: Scope): string {
  if (term.kind === 'fragment') return fragmentText(term, scope);
  if (term.kind !== 'column') return termSql(term, scope).sql;
  // Inside a fragment, a name need not be a column's, so it is not looked up.
  return scope.writer.quote(qualifiedName(term));
}

/** The parentheses keep an `or` or an operator in the fragment from binding to what surrounds it. */
export function fragmentSql(fragment: Fragment, scope: Scope): TypedSql {
  const bare = fragmentText(fragment, scope);
  return { ...OPAQUE, sql: `(${bare})`, bare: isSelect(fragment) ? undefined : bare };
}
