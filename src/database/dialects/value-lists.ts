import type { ValueList } from './contract/types.js';
import { outlineOf } from './sql-outline.js';

/** What the engines add when they store a condition: casts to text, character sets and parentheses. */
const DECORATION = / : : (?:text|character varying)(?: \[ \])?|\b_\w+ (?=')|[()]/g;
/** PostgreSQL stores `in` as `= any`, and both servers store a list of one as an equality. */
const LIST = /^(?:"(?<quoted>\d+)"|(?<bare>\S+)) (?:in|=|= any array \[) (?<items>'\d+'(?: , '\d+')*)(?: \])?$/;

const unquote = (literal: string): string => literal.slice(1, -1).replaceAll("''", "'");

/** Reads a check's condition, if it says no more than that one of `columns` is in a list of strings. */
export function valueListOf(
  condition: string,
  engine: string,
  columns: readonly string[],
  decode: (literal: string) => string = unquote,
): ValueList[] {
  const { text, quoted } = outlineOf(condition, engine);
  const match = LIST.exec(text.replace(DECORATION, '').replace(/ +/g, ' ').trim())?.groups;
  if (!match) return [];
  const name = match['bare'] ?? quoted[Number(match['quoted'])]!;
  const column = columns.includes(name) ? name : columns.find((each) => each.toLowerCase() === name.toLowerCase());
  const values = match['items']!.match(/\d+/g)!.map((at) => decode(quoted[Number(at)]!));
  return column === undefined ? [] : [{ column, values }];
}
