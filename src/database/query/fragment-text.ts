// Checks the text of an SQL fragment, and turns knex's SQL into one.
import { invalidQuery } from './arguments.js';
import { EMPTY_QUERY, fragmentsOf, type Fragment, type Term } from './description.js';

/** Stands for a value while the text is scanned. */
const GAP = '\0';
const COMMENTS = String.raw`--.*|/\*[^]*?\*/`;
/** Quoted text and comments. MySQL lets a backslash escape a quote, and the other engines do not. */
const QUOTED = new RegExp(`'[^']*'|"[^"]*"|\`[^\`]*\`|${COMMENTS}`, 'g');
const QUOTED_WITH_ESCAPES = new RegExp(String.raw`'(?:\\[^]|[^'\\])*'|"(?:\\[^]|[^"\\])*"|${COMMENTS}`, 'g');
const KNEX_TOKEN = new RegExp(String.raw`${QUOTED.source}|\\?\?`, 'g');

/** Returns the fragment's own SQL, without its values, quoted text and comments. */
const wordsOf = ({ text }: Pick<Fragment, 'text'>): string => text.join(GAP).replace(QUOTED, ' ');

/** Whether the term has a fragment whose own SQL matches the pattern. */
export const mentions = (term: Term | undefined, pattern: RegExp): boolean =>
  fragmentsOf(term).some((each) => pattern.test(wordsOf(each)));

export const isSelect = (fragment: Fragment): boolean => /^\s*(?:select|with|values)\b/i.test(wordsOf(fragment));

export const endsInDirection = (fragment: Fragment): boolean =>
  /\b(?:asc|desc|nulls\s+(?:first|last))\s*$/i.test(wordsOf(fragment));

/** Whether the term is a fragment that may give a column this name in its own text. */
export function mayName(term: Term | undefined, name: string): boolean {
  const alias = new RegExp(`\\bas\\s+["\`]?${RegExp.escape(name)}(?![\\w$])`, 'i');
  return fragmentsOf(term).some(({ text }) => alias.test(text.join(GAP)));
}

/** Checks the pieces of text that surround a fragment's values. */
export function checkText(given: readonly (string | undefined)[]): readonly string[] {
  if (given.some((piece) => piece === undefined || piece.includes(GAP)))
    throw invalidQuery('An sql fragment has an invalid escape or a NUL character.', 'Write a backslash as \\\\.');
  const text = given as readonly string[];
  const whole = text.join(GAP);
  if ([QUOTED, QUOTED_WITH_ESCAPES].every((quoted) => whole.match(quoted)?.some((each) => each.includes(GAP)))) {
    throw invalidQuery(
      `An sql fragment has a value inside quotes or a comment: ${text.join('${…}')}`,
      'A value is bound, so it needs no quotes. For a pattern, write like ${`%${text}%`}, and for a name, ${sql.ref(name)}.',
    );
  }
  // A comment in the last line would otherwise swallow the rest of the statement.
  return /(?:--|#).*$/.test(whole) ? text.with(-1, `${text.at(-1)!}\n`) : text;
}

interface Compiled {
  readonly method: string;
  readonly sql: string;
  readonly bindings?: readonly unknown[];
  readonly as?: string;
}

/** A knex builder, or the result of `knex.raw()`. */
export interface KnexSql {
  toSQL(): unknown;
}

export function isKnexSql(operand: unknown): operand is KnexSql {
  return typeof (operand as Partial<KnexSql> | null | undefined)?.toSQL === 'function';
}

export const knexAliasOf = (operand: KnexSql): string | undefined => (operand.toSQL() as Compiled).as;

export function knexTerm(operand: KnexSql): Term {
  const { method, sql, bindings = [] } = operand.toSQL() as Compiled;
  if (!['raw', 'select', 'first', 'pluck'].includes(method))
    throw invalidQuery('A knex builder that does not select cannot be part of a query.', 'Run it by itself.');
  const marked = sql.replace(KNEX_TOKEN, (token) => (token === '?' ? GAP : token.replaceAll('\\?', '?')));
  const text = checkText(marked.split(GAP));
  if (text.length !== bindings.length + 1) {
    throw invalidQuery(
      `knex's SQL has ${text.length - 1} placeholders for ${bindings.length} values: ${sql}`,
      'Give one value for each ?, and put no ? in quotes. Write an operator that has a question mark with \\\\?.',
    );
  }
  const fragment: Fragment = {
    kind: 'fragment',
    text,
    values: bindings.map((value) => ({ kind: 'value', value })),
    engine: (operand as { client?: { dialect?: string } }).client?.dialect,
  };
  return method === 'raw' ? fragment : { kind: 'subquery', query: { ...EMPTY_QUERY, fragment } };
}
