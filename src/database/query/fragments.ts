import { checkList, checkValue, columnTerm, formatValue, invalidQuery } from './arguments.js';
import type { Term } from './description.js';
import { Expression } from './expressions.js';
import { checkText } from './fragment-text.js';
import { isSql, termOf } from './operands.js';
import type { LastName, ValueOf } from './row-types.js';

const checkedTexts = new WeakMap<TemplateStringsArray, readonly string[]>();

function textOf(strings: TemplateStringsArray): readonly string[] {
  // JavaScript freezes a template's strings, so no array from a request can pass for one.
  if (!Array.isArray(strings) || !Object.isFrozen(strings) || !Array.isArray(strings.raw)) {
    throw invalidQuery(
      `sql() was called with ${formatValue(strings)}, but a string never becomes SQL.`,
      'Write it as a template, without parentheses: sql`lower(name) = ${name}`.',
    );
  }
  return checkedTexts.getOrInsertComputed(strings, checkText);
}

function interpolated(value: unknown, index: number): Term {
  if (isSql(value)) return termOf(value);
  const check = (each: unknown): unknown =>
    Array.isArray(each) ? Array.from(each, check) : checkValue(each, `\${…} number ${index + 1} of an sql fragment`);
  return { kind: 'value', value: check(value) };
}

/**
 * A piece of SQL, which can stand wherever a column, value, condition, order or table can. Its values are bound. `T` is
 * the type that you expect it to have.
 *
 * @example DB.table('users').where(sql`lower(email) = ${email}`)
 */
export function sql<T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Expression<T, never> {
  return new Expression({ kind: 'fragment', text: textOf(strings), values: values.map(interpolated) });
}

/** The quoted name of a column or a table, such as `name` or `users.name`. */
sql.ref = <const Name extends string>(name: Name): Expression<ValueOf<Name>, LastName<Name>> =>
  new Expression(columnTerm(name));

/**
 * Values or fragments, separated by commas.
 *
 * @example sql`coalesce(${sql.join([sql.ref('nickname'), 'Anonymous'])})`
 */
sql.join = (items: readonly unknown[]): Expression<unknown, never> => {
  const values = checkList(items, 'sql.join()').map(interpolated);
  if (values.length === 0) throw invalidQuery('sql.join() was given no items.', 'Check for that, or use whereIn().');
  return new Expression({ kind: 'fragment', text: ['', ...values.slice(1).map(() => ', '), ''], values });
};
