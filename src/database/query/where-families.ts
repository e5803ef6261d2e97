// Each entry of FAMILIES becomes two methods, `whereX` and `orWhereX`. `Families` declares their arguments.
import type { Comparison } from '../dialects/index.js';
import { checkList, invalidQuery } from './arguments.js';
import type { Condition, QueryDescription, Term, Value } from './description.js';
import { jsonComparison, jsonContainment, type JsonPath } from './json-predicates.js';
import { isQuery, isSql, termOf } from './operands.js';
import {
  inList,
  between,
  checkSign,
  checkText,
  compare,
  compareRow,
  COMPARISONS,
  like,
  type ComparisonName,
  type Operator,
  type Sign,
} from './predicates.js';
import type { Operand, Sql, SubqueryArgument } from './row-types.js';

type Name = ComparisonName;
type Matching = { readonly caseSensitive?: boolean };

type Each<Names extends string, Arguments> = { [N in Names]: Arguments };

type JsonArguments<C> =
  | [column: C, path: JsonPath, value: Value | Sql]
  | [column: C, path: JsonPath, operator: Operator, value: Value | Sql];

/** The arguments of each family, where `C` is a column. */
// prettier-ignore
export type Families<C> = Each<Name, [column: C, value: Value | SubqueryArgument]> &
  Each<`${'Any' | 'All' | 'Some'}${Name}` | 'In' | 'NotIn', [column: C, values: readonly (Value | Sql)[] | SubqueryArgument]> &
  Each<`Date${Name}`, [column: C, day: string | Date | Sql]> &
  Each<`${'Month' | 'Year'}${Name}`, [column: C, value: number | string | Sql]> &
  Each<`Row${Name}`, [columns: readonly C[], row: readonly (Value | Sql)[] | SubqueryArgument]> &
  Each<'RowIn' | 'RowNotIn', [columns: readonly C[], rows: readonly (readonly Value[])[] | SubqueryArgument]> &
  Each<'Null' | 'NotNull' | 'True' | 'False', [column: C]> &
  Each<'Between' | 'NotBetween', [column: C, range: readonly [Value | Sql, Value | Sql]]> &
  Each<'Exists' | 'NotExists', [subquery: SubqueryArgument]> &
  Each<'Like' | 'NotLike', [column: C, pattern: string | Sql, options?: Matching]> &
  Each<'Contains' | 'StartsWith' | 'EndsWith', [column: C, text: string, options?: Matching]> &
  Each<'Column', [column: C, other: Operand] | [column: C, operator: Sign, other: Operand]> &
  Each<'Json', JsonArguments<C>> &
  Each<'JsonContains', [column: C, value: unknown] | [column: C, path: JsonPath, value: unknown]>;

/** Converts an argument to the description of a subquery. */
export type Describe = (operand: unknown) => QueryDescription;
type MakeCondition = (args: readonly unknown[], describe: Describe) => Condition;

/** Whether an argument that may be a list is a subquery or a fragment. */
const isSet = (operand: unknown): boolean => isQuery(operand) || isSql(operand);

function termsOf(columns: unknown): Term[] {
  const terms = checkList(columns, 'the columns of a row').map(termOf);
  if (terms.length > 0) return terms;
  throw invalidQuery('A row comparison has no columns.', 'Name at least one.');
}

const plain =
  (operator: Comparison): MakeCondition =>
  ([column, value], describe) =>
    isQuery(value)
      ? { kind: 'query', left: [termOf(column)], operator, query: describe(value) }
      : compare(termOf(column), operator, value);

const quantified =
  (operator: Comparison, quantifier: 'any' | 'all'): MakeCondition =>
  ([column, set], describe) => {
    const left = termOf(column);
    if (isSet(set)) return { kind: 'query', left: [left], operator, quantifier, query: describe(set) };
    return { kind: quantifier, of: checkList(set, quantifier).map((value) => compare(left, operator, value)) };
  };

const search =
  (before: string, after: string): MakeCondition =>
  ([column, text, options]) =>
    like(termOf(column), before + checkText(termOf(column), text).replace(/[\\%_]/g, '\\$&') + after, options);

function comparisons(name: string, operator: Comparison): Record<string, MakeCondition> {
  const part =
    (which: 'date' | 'month' | 'year'): MakeCondition =>
    ([column, value]) =>
      compare({ kind: 'part', name: which, of: termOf(column) }, operator, value);
  return {
    [name]: plain(operator),
    [`Any${name}`]: quantified(operator, 'any'),
    [`Some${name}`]: quantified(operator, 'any'),
    [`All${name}`]: quantified(operator, 'all'),
    [`Date${name}`]: part('date'),
    [`Month${name}`]: part('month'),
    [`Year${name}`]: part('year'),
    [`Row${name}`]: ([columns, row], describe) =>
      isSet(row)
        ? { kind: 'query', left: termsOf(columns), operator, query: describe(row) }
        : compareRow(termsOf(columns), operator, row),
  };
}

function negatable(not: boolean): Record<string, MakeCondition> {
  const prefix = not ? 'Not' : '';
  const operator = not ? 'not in' : 'in';
  return {
    [`${prefix}In`]: ([column, set], describe) =>
      isSet(set)
        ? { kind: 'query', left: [termOf(column)], operator, query: describe(set) }
        : inList(termOf(column), set, not),
    [`Row${prefix}In`]: ([columns, set], describe) => {
      const left = termsOf(columns);
      if (isSet(set)) return { kind: 'query', left, operator, query: describe(set) };
      const of = checkList(set, 'the rows').map((row) => compareRow(left, not ? '<>' : '=', row));
      return { kind: not ? 'all' : 'any', of };
    },
    [`${prefix}Null`]: ([column]) => ({ kind: 'null', left: termOf(column), not }),
    [`${prefix}Between`]: ([column, range]) => between(termOf(column), range, not),
    [`${prefix}Exists`]: ([query], describe) => ({ kind: 'exists', query: describe(query), not }),
    [`${prefix}Like`]: ([column, pattern, options]) => like(termOf(column), pattern, options, not),
    [not ? 'False' : 'True']: ([column]) => compare(termOf(column), '=', !not),
  };
}

export const FAMILIES: Readonly<Record<string, MakeCondition>> = Object.assign(
  {
    Contains: search('%', '%'),
    StartsWith: search('', '%'),
    EndsWith: search('%', ''),
    Column: ([column, ...rest]) => ({
      kind: 'term',
      left: termOf(column),
      operator: rest.length < 2 ? '=' : checkSign(rest[0]),
      right: termOf(rest.at(-1)),
    }),
    Json: ([column, path, ...rest]) =>
      jsonComparison(column, path, rest.length < 2 ? '=' : rest[0], rest[rest.length < 2 ? 0 : 1]),
    JsonContains: ([column, ...rest]) =>
      jsonContainment(column, rest.length < 2 ? [] : rest[0], rest[rest.length < 2 ? 0 : 1]),
  } satisfies Record<string, MakeCondition>,
  negatable(false),
  negatable(true),
  ...Object.entries(COMPARISONS).map(([name, operator]) => comparisons(name, operator)),
) as Record<string, MakeCondition>;

/** Returns the most arguments that a family's methods take. */
export function arityOf(family: string): number {
  if (/^(Not)?(Null|Exists)$|^True$|^False$/.test(family)) return 1;
  if (/Like$|Contains$|With$|^Column$/.test(family)) return 3;
  return family === 'Json' ? 4 : 2;
}
