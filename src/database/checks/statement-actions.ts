// Reads from a statement what two snapshots cannot show: that a thing was renamed and not dropped, that it was dropped
// and made again, and that rows were deleted or updated.
import type { Outline } from '../dialects/index.js';

export type Action =
  | { readonly type: 'alter' | 'drop-table' | 'delete-rows'; readonly table: string }
  | { readonly type: 'update-rows'; readonly table: string; readonly isPartial: boolean }
  | { readonly type: 'rename-table'; readonly table: string; readonly to: string }
  | { readonly type: 'drop-column'; readonly table: string; readonly column: string }
  | { readonly type: 'rename-column'; readonly table: string; readonly column: string; readonly to: string };

/** Makes a pattern in which NAME stands for a name, and NAMES for a list of them. */
function pattern(source: string): RegExp {
  return new RegExp(source.replaceAll('NAMES', 'NAME(?: , NAME)*').replaceAll('NAME', String.raw`[^\s,;()]+`), 'g');
}

const NO_COLUMN = String.raw`(?!(?:constraint|index|key|primary|foreign|check|partition|to|as) )`;
const ALTER = pattern(String.raw`\balter (?:online |ignore )*table (?:if exists )?(?:only )?(NAME)(.*)`);
const INDEX = pattern(String.raw`^create (?:or replace )?(?:\w+ )?index .*?\bon (NAME)`);
const RENAME_TABLES = pattern(String.raw`(?:^rename tables?| ,) (NAME) to (NAME)`);
const RENAME_TABLE = pattern(String.raw`(?:^| ,) rename (?:to |as )?(NAME)(?= ,|$)`);
const SET_SCHEMA = pattern(String.raw`^ set schema (NAME)`);
const RENAME_COLUMN = pattern(
  String.raw`(?:^| ,) (?:rename|change) (?:column )?(?:if exists )?${NO_COLUMN}(?!column )(NAME) (?:to )?(NAME)`,
);
const DROP_COLUMN = pattern(String.raw`(?:^| ,) drop (?:column )?(?:if exists )?${NO_COLUMN}(NAME)`);
const DROP_TABLES = pattern(String.raw`\b(?:drop|create or replace) tables? (?:if exists )?(NAMES)`);
const DELETE = pattern(
  String.raw`(?:\bdelete (?:NAMES )?from|(?:^|\b(?:begin|then|else|loop) )truncate(?: table)?) (?:only )?(NAMES)`,
);
const UPDATE = pattern(
  String.raw`(?<!\b(?:on|do|for|key|then) )\bupdate (?:only |ignore |or \w+ )?(NAME) (?:.* )?set (.*)`,
);

/** Table names are as the statement has them, with or without a schema. */
export function actionsOf({ text, quoted }: Outline): Action[] {
  const unquote = (name: string = ''): string =>
    name.replace(/(["'])(\d+)\1/g, (_, __, at: string) => quoted[Number(at)]!);
  // The body of a trigger or a routine does not run now.
  const statements = text
    .replace(/\bcreate [^;]*\b(trigger|procedure|function|event)\b[^;]* begin .*/, '')
    .split(/ ?; ?/);
  return statements.flatMap((statement) => {
    const all = (regex: RegExp, within: string = statement): RegExpExecArray[] => [...within.matchAll(regex)];
    const tables = (regex: RegExp): string[] => all(regex).flatMap(([, names]) => names!.split(' , ').map(unquote));
    if (/^(create (?!or replace table)|grant |revoke )/.test(statement))
      return tables(INDEX).map((table): Action => ({ type: 'alter', table }));

    const actions: Action[] = [];
    for (const [, name, clauses] of all(ALTER)) {
      const table = unquote(name);
      actions.push({ type: /^ (drop|truncate) partition /.test(clauses!) ? 'delete-rows' : 'alter', table });
      for (const [, column] of all(DROP_COLUMN, clauses))
        actions.push({ type: 'drop-column', table, column: unquote(column) });
      for (const [, column, to] of all(RENAME_COLUMN, clauses)) {
        // MySQL's CHANGE repeats the name of a column that keeps it.
        if (unquote(column) !== unquote(to))
          actions.push({ type: 'rename-column', table, column: unquote(column), to: unquote(to) });
      }
      for (const [, to] of all(RENAME_TABLE, clauses)) actions.push({ type: 'rename-table', table, to: unquote(to) });
      for (const [, schema] of all(SET_SCHEMA, clauses))
        actions.push({ type: 'rename-table', table, to: `${unquote(schema)}.${table.split('.').at(-1)}` });
    }
    for (const [, from, to] of statement.startsWith('rename ') ? all(RENAME_TABLES) : [])
      actions.push({ type: 'rename-table', table: unquote(from), to: unquote(to) });
    for (const table of tables(DROP_TABLES)) actions.push({ type: 'drop-table', table });
    for (const table of tables(DELETE)) actions.push({ type: 'delete-rows', table });
    for (const [, table, rest] of all(UPDATE))
      actions.push({ type: 'update-rows', table: unquote(table), isPartial: isPartial(rest!) });
    return actions;
  });
}

/** `where title is null` is how a new column is filled, and then it matches every row. */
function isPartial(clauses: string): boolean {
  return /\blimit\b|\bwhere (?!\S+ is null$)/.test(withoutGroups(clauses));
}

/** Removes what is in parentheses, such as a subquery with its own WHERE. */
function withoutGroups(text: string): string {
  const shorter = text.replace(/\([^()]*\)/g, '_');
  return shorter === text ? text : withoutGroups(shorter);
}
