// The type of a model's query, which `ModelBuilder` implements. Nothing here exists at run time.
import type { Conditions, Criteria } from '../query/conditions.js';
import type { Value } from '../query/description.js';
import type { Operator } from '../query/predicates.js';
import type { QueryBuilder } from '../query/query-builder.js';
import type { AnyRow, Operand, Selectable, Selected, Sql, SubqueryArgument } from '../query/row-types.js';
import type { JoinArguments } from '../query/tables.js';
import type {
  Certain,
  InstanceOf,
  Loaded,
  Related,
  RelationName,
  RelationPath,
  RelationPaths,
  RelationValue,
  TableOf,
} from './relation-types.js';
import type { Changes, Expanded, KeyValue, RowOf } from './table-types.js';

/** A callback for each relation, which may add any clause to its query. */
export type Constraints<Subject, Given> = object & {
  readonly [Name in RelationName<Subject>]?: (query: ModelQuery<Related<Subject, Name>>) => unknown;
} & { readonly [Name in keyof Given]: Name extends RelationName<Subject> ? unknown : never };

type RowsOf<Callback, Otherwise> = Callback extends (query: never) => { get(): Promise<(infer Row)[]> }
  ? Row
  : Otherwise;

/** The members that loading relations through these callbacks adds to a row. */
export type Constrained<Subject, Given> = Expanded<{
  -readonly [Name in keyof Given]: RelationValue<
    Subject,
    Name,
    RowsOf<Given[Name], InstanceOf<Related<Subject, Name>>>
  >;
}>;

type Counts<Names extends string> = Expanded<{ [Name in Names as `${Name}_count`]: number }>;

type PathEnd<Subject, Path> = Path extends `${infer Name}.${infer Rest}`
  ? PathEnd<Related<Subject, Name>, Rest>
  : Related<Subject, Path>;

/** Refuses a literal that an enum column does not list. Any `string` passes, as one from a request does. */
type Comparable<Row, C, V> = C extends keyof Row
  ? [V, NonNullable<Row[C]>] extends [string, string]
    ? string extends V
      ? V
      : V extends Row[C]
        ? V
        : Row[C]
    : V
  : V;

interface Where<Row extends object, Self> {
  (condition: Sql | Criteria<Row> | ((conditions: Conditions<Row>) => unknown)): Self;
  <C extends Operand<Row>, V extends Value | SubqueryArgument>(column: C, value: Comparable<Row, C, V>): Self;
  (column: Operand<Row>, operator: Operator, value: Value | SubqueryArgument): Self;
}

type Joining<Subject, Result, Extra, Row extends object, Name> = <Other extends object = AnyRow>(
  ...args: JoinArguments<Name>
) => ModelQuery<Subject, Result, Extra, Row & Other>;

type Selections<Row> = readonly (Selectable<Row> | readonly Selectable<Row>[])[];

type Queries = (SubqueryArgument | readonly SubqueryArgument[])[];

/** A selection that has all of the table's columns gives instances. */
type Whole<Subject, Item> = [Extract<Item, '*' | `${TableOf<Subject> & string}.*`>] extends [never]
  ? unknown
  : InstanceOf<Subject>;

// oxlint-disable-next-line typescript/no-explicit-any
type Redeclared = any;

/**
 * The query builder, with no type for the methods that a model's query declares again. The compiler cannot prove that the
 * new declarations fit the old ones, and `Omit` would make every other method return a plain builder.
 */
interface Base<Row extends object, Result> extends QueryBuilder<Row, Result> {
  select: Redeclared;
  addSelect: Redeclared;
  selectAllColumns: Redeclared;
  clone: Redeclared;
  union: Redeclared;
  unionAll: Redeclared;
  update: Redeclared;
  join: Redeclared;
  innerJoin: Redeclared;
  leftJoin: Redeclared;
  leftOuterJoin: Redeclared;
  rightJoin: Redeclared;
  rightOuterJoin: Redeclared;
  fullJoin: Redeclared;
  crossJoin: Redeclared;
  innerJoinOnEqual: Redeclared;
  leftJoinOnEqual: Redeclared;
  rightJoinOnEqual: Redeclared;
}

/**
 * The query builder of a model. It returns `Result`s, to which `with()` and `withCount()` have added `Extra`.
 *
 * @example function open(query: ModelQuery<Ticket>): ModelQuery<Ticket>
 */
export interface ModelQuery<
  Subject,
  Result = InstanceOf<Subject>,
  Extra = unknown,
  Row extends object = RowOf<TableOf<Subject>>,
> extends Base<Row, Result & Extra> {
  /**
   * Loads relations for the rows, with one query for each relation.
   *
   * @example Ticket.query().with('author', 'comments.author')
   * @example Ticket.query().with({ comments: (query) => query.latest().limit(3) })
   */
  with<Given extends Constraints<Subject, Given>>(
    relations: Given,
  ): ModelQuery<Subject, Result, Extra & Constrained<Subject, Given>, Row>;
  with<const Paths extends readonly string[]>(
    ...relations: RelationPaths<Subject, Paths>
  ): ModelQuery<Subject, Result, Extra & Loaded<Subject, Certain<Paths>>, Row>;

  /** Adds the number of related rows to each row, as `comments_count` for `comments`. */
  withCount<Given extends Constraints<Subject, Given>>(
    relations: Given,
  ): ModelQuery<Subject, Result, Extra & Counts<keyof Given & string>, Row>;
  withCount<Names extends readonly RelationName<Subject>[]>(
    ...relations: Names
  ): ModelQuery<Subject, Result, Extra & Counts<Certain<Names>>, Row>;

  /** Keeps the rows that have a related row, which must meet the callback's conditions if there is one. */
  whereHas: WhereHas<Subject, this>;
  orWhereHas: WhereHas<Subject, this>;
  /** Keeps the rows that `whereHas` would leave out. */
  whereDoesntHave: WhereHas<Subject, this>;

  /** Includes the rows that are soft-deleted. */
  withTrashed(): this;
  /** Keeps only the rows that are soft-deleted. */
  onlyTrashed(): this;
  /** Includes the rows that the model's scope leaves out. The scopes of related models still hold. */
  withoutScope(): this;

  /** Returns the matching row that has this primary key, or `undefined`. */
  find(key: KeyValue<TableOf<Subject>>): Promise<(Result & Extra) | undefined>;
  /** Like `find`, but throws a `RowNotFoundError`, which is a 404 over HTTP, if there is no such row. */
  findOrFail(key: KeyValue<TableOf<Subject>>): Promise<Result & Extra>;

  /** Updates the matching rows, and sets their `updated_at`. Returns the number of rows. */
  update<Names extends PropertyKey = never>(changes: Changes<TableOf<Subject>, Names>): Promise<number>;
  /** Brings back the matching rows that are soft-deleted. Returns the number of rows. */
  restore(): Promise<number>;
  /** Removes the matching rows from the table, even if the model has soft deletes. Returns the number of rows. */
  forceDelete(): Promise<number>;

  // These are the query builder's own. They are repeated so that they return a model's query.
  select<const Items extends Selections<Row>>(
    ...columns: Items
  ): ModelQuery<Subject, Whole<Subject, Items[number]> & Selected<Row, Items>, Extra, Row>;
  addSelect<const Items extends Selections<Row>>(
    ...columns: Items
  ): ModelQuery<Subject, Result & Selected<Row, Items>, Extra, Row>;
  selectAllColumns(): ModelQuery<Subject, InstanceOf<Subject>, Extra, Row>;
  clone(): this;
  union(...queries: Queries): this;
  unionAll(...queries: Queries): this;
  where: Where<Row, this>;
  orWhere: Where<Row, this>;
  whereNot: Where<Row, this>;
  orWhereNot: Where<Row, this>;
  join: Joining<Subject, Result, Extra, Row, 'join'>;
  innerJoin: Joining<Subject, Result, Extra, Row, 'innerJoin'>;
  leftJoin: Joining<Subject, Result, Extra, Row, 'leftJoin'>;
  leftOuterJoin: Joining<Subject, Result, Extra, Row, 'leftOuterJoin'>;
  rightJoin: Joining<Subject, Result, Extra, Row, 'rightJoin'>;
  rightOuterJoin: Joining<Subject, Result, Extra, Row, 'rightOuterJoin'>;
  fullJoin: Joining<Subject, Result, Extra, Row, 'fullJoin'>;
  crossJoin: Joining<Subject, Result, Extra, Row, 'crossJoin'>;
  innerJoinOnEqual: Joining<Subject, Result, Extra, Row, 'innerJoinOnEqual'>;
  leftJoinOnEqual: Joining<Subject, Result, Extra, Row, 'leftJoinOnEqual'>;
  rightJoinOnEqual: Joining<Subject, Result, Extra, Row, 'rightJoinOnEqual'>;
}

type WhereHas<Subject, Self> = <Path extends string>(
  relation: RelationPath<Subject, Path>,
  constrain?: (query: ModelQuery<PathEnd<Subject, Path>>) => unknown,
) => Self;
