// A query as plain, immutable data that has already been checked. The files in sql/ turn it into a statement.
import type { Comparison, JsonKind, RowLock, Target } from '../dialects/index.js';

/** A value that can be compared with a column. */
export type Value = string | number | bigint | boolean | Date | Uint8Array | null;

export type Direction = 'asc' | 'desc';
export type Aggregate = 'count' | 'sum' | 'avg' | 'min' | 'max';
export type DatePart = 'date' | 'month' | 'year';

/** A SQL expression: anything that has a value in each row. */
export type Term =
  | { readonly kind: 'column'; readonly table: string | undefined; readonly name: string }
  | {
      readonly kind: 'aggregate';
      readonly name: Aggregate;
      readonly of: Term | undefined;
      readonly distinct?: boolean | undefined;
    }
  | { readonly kind: 'part'; readonly name: DatePart; readonly of: Term }
  | { readonly kind: 'case'; readonly branches: readonly Branch[]; readonly otherwise: Term }
  | { readonly kind: 'subquery'; readonly query: QueryDescription }
  | Fragment
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'random' }
  /** A row's place, from 1, among the rows that are equal to it in `partition`. */
  | { readonly kind: 'rowNumber'; readonly partition: readonly Term[]; readonly orders: readonly Ordering[] }
  /** The value at a path in a JSON document. It is null unless its type is `as`, if that is set. */
  | { readonly kind: 'json'; readonly of: Term; readonly path: readonly string[]; readonly as: JsonKind | undefined }
  /** The value of `of` for a pagination cursor, in a form that can be bound again without losing precision. */
  | { readonly kind: 'position'; readonly of: Term };

/** SQL that the application wrote. Each of `values` goes between two pieces of `text`. */
export interface Fragment {
  readonly kind: 'fragment';
  readonly text: readonly string[];
  readonly values: readonly Term[];
  /** For SQL that knex wrote, the dialect that it is in. */
  readonly engine?: string | undefined;
}

export interface Branch {
  readonly when: Condition;
  readonly result: Term;
}

export type Condition =
  /** An empty `all` is true, and an empty `any` is false. */
  | { readonly kind: 'all' | 'any'; readonly of: readonly Condition[] }
  | { readonly kind: 'null' | 'true'; readonly left: Term; readonly not: boolean }
  /** `part` is JSON text. */
  | {
      readonly kind: 'contains';
      readonly left: Term;
      readonly path: readonly string[];
      readonly part: Term;
      readonly not: boolean;
    }
  /** A `position` condition compares with a cursor's value, which a `position` term selected. */
  | { readonly kind: 'value' | 'position'; readonly left: Term; readonly operator: Comparison; readonly value: Value }
  | { readonly kind: 'term'; readonly left: Term; readonly operator: Comparison; readonly right: Term }
  | { readonly kind: 'list'; readonly left: Term; readonly values: readonly Value[]; readonly not: boolean }
  | { readonly kind: 'exists'; readonly query: QueryDescription; readonly not: boolean }
  | {
      readonly kind: 'like';
      readonly left: Term;
      readonly pattern: string | Term;
      readonly caseSensitive: boolean;
      readonly not: boolean;
    }
  | {
      readonly kind: 'query';
      readonly left: readonly Term[];
      readonly operator: Comparison | 'in' | 'not in';
      readonly quantifier?: 'any' | 'all' | undefined;
      readonly query: QueryDescription;
    };

export type Selection =
  | { readonly term: Term; readonly alias?: string | undefined }
  | { readonly term?: undefined; readonly table: string | undefined };

export interface Source {
  readonly from: string | QueryDescription | Fragment;
  readonly alias?: string | undefined;
}

export interface JoinDescription {
  readonly type: 'inner' | 'left' | 'right' | 'full' | 'cross';
  readonly source: Source;
  readonly on: Condition | undefined;
}

export interface Ordering {
  readonly term: Term;
  readonly direction: Direction;
  /** True for a fragment that ends in its own direction. */
  readonly isComplete?: boolean;
}

/** A common table expression. */
export interface Cte {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly query: QueryDescription;
  readonly recursive: boolean;
}

export interface UnionPart {
  readonly query: QueryDescription;
  /** Whether duplicates are kept. */
  readonly all: boolean;
}

/** A condition on a query's own table. */
export type Filter = Condition | LateCondition;

/** Returns a condition. It is called for each statement, so it may depend on the request. */
export type LateCondition = () => Condition | undefined | Promise<Condition | undefined>;

/** The columns that a write sets to the current time, unless it is given a value for them. */
export interface Timestamps {
  readonly onInsert: readonly string[];
  readonly onUpdate: readonly string[];
  /** If set, a delete sets this column and keeps the row. */
  readonly onDelete?: string | undefined;
}

export interface QueryDescription {
  /** The database of the builder that made the query. A `Subquery` has none. */
  readonly target: Target | undefined;
  /** If set, this is the whole query. */
  readonly fragment: Fragment | undefined;
  /** If there are any, the query is the union of these and nothing more. */
  readonly union: readonly UnionPart[];
  readonly ctes: readonly Cte[];
  readonly source: Source | undefined;
  /** An empty list selects every column. */
  readonly columns: readonly Selection[];
  readonly distinct: boolean;
  readonly joins: readonly JoinDescription[];
  readonly where: Condition | undefined;
  /** A model's scope and soft deletes. They are apart from `where`, so that no other clause can undo them. */
  readonly filters: readonly Filter[];
  readonly timestamps: Timestamps;
  /** Whether `where()` was given an object with no keys, which a write refuses. */
  readonly hasEmptyWhere: boolean;
  readonly groups: readonly Term[];
  readonly having: Condition | undefined;
  readonly orders: readonly Ordering[];
  readonly limit: number | undefined;
  readonly offset: number | undefined;
  readonly lock: RowLock | undefined;
}

export const EMPTY_QUERY: QueryDescription = {
  target: undefined,
  fragment: undefined,
  union: [],
  ctes: [],
  source: undefined,
  columns: [],
  distinct: false,
  joins: [],
  where: undefined,
  filters: [],
  timestamps: { onInsert: [], onUpdate: [] },
  hasEmptyWhere: false,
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

/** Returns the term for a column without a table. A dot is part of the name. */
export const columnNamed = (name: string): Term => ({ kind: 'column', table: undefined, name });

/** Returns a column's name, after that of its table if it has one. */
export const qualifiedName = ({ table, name }: { readonly table: string | undefined; readonly name: string }): string =>
  table === undefined ? name : `${table}.${name}`;

export const isLimited = ({ limit, offset }: QueryDescription): boolean => limit !== undefined || offset !== undefined;

/** Returns the parts of the union that a query reads from. The list is empty if it reads from something else. */
export function unionOf({ source }: QueryDescription): readonly UnionPart[] {
  return typeof source?.from === 'object' && 'union' in source.from ? source.from.union : [];
}

/** Whether a query returns the rows of its source as they are. */
export function isUnchangedSource(query: QueryDescription): boolean {
  const { columns, joins, orders, filters, where, lock } = query;
  const isPlain = columns.length + joins.length + orders.length + filters.length === 0 && !where && !lock;
  return isPlain && !isAggregated(query) && !isLimited(query);
}

/** Returns the fragments in a term, nested ones included. A subquery is not searched. */
export function fragmentsOf(term: Term | undefined): Fragment[] {
  if (term?.kind === 'fragment') return [term, ...term.values.flatMap(fragmentsOf)];
  if (term?.kind === 'case') return [term.otherwise, ...term.branches.map(({ result }) => result)].flatMap(fragmentsOf);
  return term && 'of' in term ? fragmentsOf(term.of) : [];
}

export const selectsFragment = ({ columns }: QueryDescription): boolean =>
  columns.some(({ term }) => fragmentsOf(term).length > 0);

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
