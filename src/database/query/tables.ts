// Builds a query's table and its joins from the user's arguments, which it checks.
import { applyCallback, checkPath, columnTerm, invalidQuery } from './arguments.js';
import { Join } from './conditions.js';
import { qualifiedName, type JoinDescription, type Source } from './description.js';
import { aliasOf, built, isSql, termOf } from './operands.js';
import type { Sign } from './predicates.js';
import type { Operand, Sql, TableArgument } from './row-types.js';

const JOINS = {
  inner: 'inner',
  left: 'left',
  leftOuter: 'left',
  right: 'right',
  rightOuter: 'right',
  full: 'full',
  cross: 'cross',
} as const;

/** Each method's name, and the type of join that it makes. */
export const JOIN_METHODS: readonly (readonly [string, JoinDescription['type']])[] = [
  ['join', 'inner'],
  ...Object.entries(JOINS).map(([name, type]) => [`${name}Join`, type] as const),
  ...(['inner', 'left', 'right'] as const).map((type) => [`${type}JoinOnEqual`, type] as const),
];

export type JoinName = `${keyof typeof JOINS}Join` | 'join';
export type ShortJoinName = `${'inner' | 'left' | 'right'}JoinOnEqual`;
export type JoinArguments<Name> = Name extends ShortJoinName
  ? [table: TableArgument, column: Operand, other: Operand]
  : Name extends 'crossJoin'
    ? [table: TableArgument, on?: (join: Join) => unknown]
    : | [table: TableArgument, on: (join: Join) => unknown]
      | [table: TableArgument, on: Sql]
      | [table: TableArgument, column: Operand, other: Operand]
      | [table: TableArgument, column: Operand, operator: Sign, other: Operand];

export function sourceOf(given: unknown, newSubquery: () => object): Source {
  if (typeof given === 'string') return { from: checkPath(given, 1) };
  const table = built(given, newSubquery);
  const term = termOf(table);
  const alias = aliasOf(table);
  if (term.kind === 'subquery' || term.kind === 'fragment')
    return { from: term.kind === 'fragment' ? term : term.query, alias };
  if (term.kind !== 'column') throw invalidQuery('A function cannot stand for a table.', 'Pass a name or a subquery.');
  return { from: checkPath(qualifiedName(term), 1), alias };
}

/** Returns the name that qualifies a source's columns. A subquery without an alias has none. */
export function qualifierOf({ from, alias }: Source): string | undefined {
  return alias ?? (typeof from === 'string' ? columnTerm(from).name : undefined);
}

/** `args` is a callback, a fragment, two columns, or two columns with an operator between them. */
export function joinOf(
  type: JoinDescription['type'],
  table: unknown,
  args: readonly unknown[],
  newSubquery: () => object,
): JoinDescription {
  const join = new Join(newSubquery);
  const [first] = args;
  if (args.length > 1) join.whereColumn(...(args as [Operand, Operand]));
  else if (isSql(first)) join.where(first as Sql);
  else if (first !== undefined) applyCallback(join, first);
  const on = join.condition;
  if (!on && type !== 'cross') throw invalidQuery('A join has no condition.', 'Name two columns, or use crossJoin().');
  return { type: on && type === 'cross' ? 'inner' : type, source: sourceOf(table, newSubquery), on };
}
