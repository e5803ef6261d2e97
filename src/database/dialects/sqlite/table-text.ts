// SQLite stores a table's definition only as its CREATE TABLE. This file parses that, and preserves its exact text.

/** A column's type, one of its constraints, or a constraint of the table. */
export interface Clause {
  /** The first keyword after any constraint name (`primary`, `not`, `check`, `references`, `foreign`…), or `type`. */
  readonly kind: string;
  readonly name?: string | undefined;
  /** The columns that the clause applies to, if it is a key. */
  readonly columns: readonly string[];
  readonly sql: string;
}

export interface ColumnText {
  readonly name: string;
  /** What comes before the clauses: the quoted name. */
  readonly head: string;
  readonly clauses: readonly Clause[];
}

export interface TableText {
  readonly columns: readonly ColumnText[];
  readonly constraints: readonly Clause[];
  /** What follows the closing parenthesis, such as `without rowid` or `strict`. */
  readonly options: string;
}

/** A word, quoted text, a symbol or a whole parenthesised group. `sql` includes the space and comments before it. */
interface Token {
  readonly text: string;
  readonly sql: string;
}

const TOKEN =
  /(?:\s|--[^\n]*|\/\*[^]*?\*\/)*([xX]?'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S|$)/gy;
const TABLE_KEYWORDS = /^(constraint|primary|unique|check|foreign)$/;
const COLUMN_KEYWORDS = /^(constraint|primary|unique|check|not|null|default|collate|references|generated|as)$/;

function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const [sql, text = ''] of source.matchAll(TOKEN)) {
    const group = depth > 0 ? tokens.pop()! : undefined;
    if (text !== '') tokens.push(group ? { text: group.text + sql, sql: group.sql + sql } : { text, sql });
    depth += Number(text === '(') - Number(text === ')');
  }
  return tokens;
}

const wordOf = (token: Token | undefined): string => token?.text.toLowerCase() ?? '';
const isGroup = ({ text }: Token): boolean => text.startsWith('(');
const sqlOf = (tokens: readonly Token[]): string => tokens.map(({ sql }) => sql).join('');

function nameOf({ text }: Token): string {
  const quote = text[0]!;
  if (quote === '[') return text.slice(1, -1);
  return '"`\''.includes(quote) ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

function itemsOf(group: Token): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokenize(group.text.slice(1, -1))) {
    if (token.text === ',') items.push([]);
    else items.at(-1)!.push(token);
  }
  return items;
}

/** A keyword opens a clause unless it continues one, as in `not null`, `default null` and `on delete set default`. */
function clausesOf(tokens: readonly Token[], keywords: RegExp, column?: string): Clause[] {
  const runs: Token[][] = [];
  for (const [at, token] of tokens.entries()) {
    const run = runs.at(-1);
    const named = wordOf(run?.[0]) === 'constraint' ? 2 : 0;
    const continues =
      (run && run.length <= named) ||
      (run?.length === named + 1 && /^(not|default)$/.test(wordOf(run[named]))) ||
      /^(set|always)$/.test(wordOf(tokens[at - 1])) ||
      wordOf(tokens[at + 1]) === 'deferrable';
    if (run && (continues || !keywords.test(wordOf(token)))) run.push(token);
    else runs.push([token]);
  }
  return runs.map((run) => {
    const name = wordOf(run[0]) === 'constraint' ? nameOf(run[1]!) : undefined;
    const word = wordOf(run[name === undefined ? 0 : 2]);
    const group = run.find(isGroup);
    const columns = column === undefined ? (group ? itemsOf(group).map(([first]) => nameOf(first!)) : []) : [column];
    return { kind: keywords.test(word) ? word : 'type', name, columns, sql: sqlOf(run) };
  });
}

export function parseColumn(sql: string): ColumnText {
  const [first, ...rest] = tokenize(sql) as [Token, ...Token[]];
  return { name: nameOf(first), head: first.sql, clauses: clausesOf(rest, COLUMN_KEYWORDS, nameOf(first)) };
}

export function parseTable(sql: string): TableText {
  const tokens = tokenize(sql);
  const body = tokens.findIndex(isGroup);
  const items = itemsOf(tokens[body]!);
  const isConstraint = ([first]: readonly Token[]): boolean => TABLE_KEYWORDS.test(wordOf(first));
  return {
    columns: items.filter((item) => !isConstraint(item)).map((item) => parseColumn(sqlOf(item))),
    constraints: items.filter(isConstraint).flatMap((item) => clausesOf(item, TABLE_KEYWORDS)),
    options: sqlOf(tokens.slice(body + 1)),
  };
}

/** Returns the part of CREATE TABLE that follows the table's name. */
export function bodySql({ columns, constraints, options }: TableText): string {
  const spaced = ({ sql }: Clause): string => (/^\s/.test(sql) ? sql : ` ${sql}`);
  const parts = [
    ...columns.map(({ head, clauses }) => head + clauses.map(spaced).join('')),
    ...constraints.map(({ sql }) => sql),
  ];
  return `(${parts.map((part) => part.trimStart()).join(', ')})${options}`;
}

export function allClauses({ columns, constraints }: TableText): Clause[] {
  return [...columns.flatMap(({ clauses }) => clauses), ...constraints];
}

/** Compares two lists of names without regard to case, as SQLite does. */
export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, at) => name.toLowerCase() === b[at]!.toLowerCase());
}

export function isForeignKey({ kind }: Clause): boolean {
  return kind === 'foreign' || kind === 'references';
}

/** Returns what a check has between its parentheses. */
export function conditionOf({ sql }: Clause): string {
  return tokenize(sql).find(isGroup)!.text.slice(1, -1);
}

/** Returns every word of a piece of SQL that may be a column's name. */
export function namesIn(sql: string): string[] {
  const words = [...sql.matchAll(TOKEN)].map(([, text = '']) => text).filter((text) => !/^('|$)/.test(text));
  return words.map((text) => nameOf({ text, sql: text }));
}

/** Returns a stored CREATE INDEX with another quoted name. */
export function withIndexName(sql: string, name: string): string {
  const tokens = tokenize(sql);
  const at = tokens.findIndex((token) => wordOf(token) === 'index') + 1;
  return sqlOf(tokens.with(at, { text: name, sql: ` ${name}` }));
}
