// A query as plain, immutable data that has already been checked. The files in sql/ turn it into a statement.
import type { Comparison, RowLock, Target } from '../dialects/index.js';

/** A value that can be compared with a column. */
export type Value = string | number | bigint | boolean | Date | Uint8Array | null;

export type Direction = 'asc' | 'desc';
export type Aggregate = 'count' | 'sum' | 'avg' | 'min' | 'max';
export type DatePart = 'date' | 'month' | 'year';

/** A SQL expression: anything that has a value in each row. */
export type Term =
  | { readonly kind: 'column'; readonly table: string | undefined; readonly name: string }
  | { readonly kind: 'aggregate'; readonly name: Aggregate; readonly of: Term | undefined }
  | { readonly kind: 'part'; readonly name: DatePart; readonly of: Term }
  | { readonly kind: 'case'; readonly branches: readonly Branch[]; readonly otherwise: Value }
  | { readonly kind: 'subquery'; readonly query: QueryDescription }
  /** The value of `of` for a pagination cursor, in a form that can be bound again without losing precision. */
  | { readonly kind: 'position'; readonly of: Term };

export interface Branch {
  readonly when: Condition;
  readonly result: Value;
}

export type Condition =
  /** An empty `all` is true, and an empty `any` is false. */
  | { readonly kind: 'all' | 'any'; readonly of: readonly Condition[] }
  | { readonly kind: 'null'; readonly left: Term; readonly not: boolean }
  /** A `position` condition compares with a cursor's value, which a `position` term selected. */
  | { readonly kind: 'value' | 'position'; readonly left: Term; readonly operator: Comparison; readonly value: Value }
  | { readonly kind: 'term'; readonly left: Term; readonly operator: Comparison; readonly right: Term }
  | { readonly kind: 'list'; readonly left: Term; readonly values: readonly Value[]; readonly not: boolean }
  | { readonly kind: 'exists'; readonly query: QueryDescription; readonly not: boolean }
  | {
      readonly kind: 'like';
      readonly left: Term;
      readonly pattern: string;
      readonly caseSensitive: boolean;
      readonly not: boolean;
    }
  | {
      readonly kind: 'query';
      readonly left: readonly Term[];
      readonly operator: Comparison | 'in' | 'not in';
      readonly quantifier?: 'any' | 'all';
      readonly query: QueryDescription;
    };

export type Selection =
  | { readonly term: Term; readonly alias?: string | undefined }
  | { readonly term?: undefined; readonly table: string | undefined };

export interface Source {
  readonly from: string | QueryDescription;
  readonly alias?: string | undefined;
}

export interface JoinDescription {
  readonly type: 'inner' | 'left' | 'right' | 'cross';
  readonly source: Source;
  readonly on: Condition | undefined;
}

export interface Ordering {
  readonly term: Term;
  readonly direction: Direction;
}

export interface QueryDescription {
  /** The database of the builder that made the query. A `Subquery` has none. */
  readonly target: Target | undefined;
  readonly source: Source | undefined;
  /** An empty list selects every column. */
  readonly columns: readonly Selection[];
  readonly distinct: boolean;
  readonly joins: readonly JoinDescription[];
  readonly where: Condition | undefined;
  readonly groups: readonly Term[];
  readonly having: Condition | undefined;
  readonly orders: readonly Ordering[];
  readonly limit: number | undefined;
  readonly offset: number | undefined;
  readonly lock: RowLock | undefined;
}

export const EMPTY_QUERY: QueryDescription = {
  target: undefined,
  source: undefined,
  columns: [],
  distinct: false,
  joins: [],
  where: undefined,
  groups: [],
  having: undefined,
  orders: [],
  limit: undefined,
  offset: undefined,
  lock: undefined,
};

export type Assignments = Readonly<Record<string, unknown>>;

export const all = (...of: Condition[]): Condition => ({ kind: 'all', of });
export const any = (...of: Condition[]): Condition => ({ kind: 'any', of });

/** Whether a result row can stand for several table rows, through DISTINCT, GROUP BY, HAVING or an aggregate. */
export function isAggregated({ distinct, groups, having, columns }: QueryDescription): boolean {
  return distinct || groups.length > 0 || having !== undefined || columns.some(({ term }) => hasAggregate(term));
}

export function hasAggregate(part: Term | Condition | undefined): boolean {
  if (part === undefined || part.kind === 'aggregate') return part !== undefined;
  if (part.kind === 'case') return part.branches.some(({ when }) => hasAggregate(when));
  if (part.kind === 'term' && hasAggregate(part.right)) return true;
  const inner: readonly (Term | Condition)[] =
    'of' in part ? [part.of].flat() : 'left' in part ? [part.left].flat() : [];
  return inner.some(hasAggregate);
}
