// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import { checkName, checkValue, columnTerm, applyCallback } from './arguments.js';
import { Subquery } from './clauses.js';
import { Conditions } from './conditions.js';
import type { Aggregate, Branch, Condition, DatePart, Term, Value } from './description.js';
import { isSql, TERM, termOf } from './operands.js';
import { compare, COMPARISONS, type ComparisonName } from './predicates.js';
import type { LastName, Operand, Sql, ValueOf } from './row-types.js';

/** A SQL expression, computed for each row or group. `T` is its value's type, and `Name` its key in a result row. */
export class Expression<T = unknown, Name extends string = string> {
  /** Carries type information only. It has no value at run time. */
  declare readonly types?: { value: T; name: Name };
  /** @internal */
  readonly [TERM]: Term;
  /** @internal */
  readonly alias: string | undefined;

  /** @internal */
  constructor(term: Term, alias?: string) {
    this[TERM] = term;
    this.alias = alias;
  }

  /** Returns a copy of the expression with an alias. */
  as<const Other extends string>(name: Other): Expression<T, Other> {
    return new Expression(this[TERM], checkName(name));
  }
}

/** Widens a literal type: `'a'` becomes `string`. */
type Wide<R> = R extends Sql
  ? Input<R>
  : R extends string
    ? string
    : R extends number
      ? number
      : R extends boolean
        ? boolean
        : R;

type Branches<T> = {
  [Name in ComparisonName as `when${Name}`]: <R extends Value | Sql>(
    column: Operand,
    value: Value | Sql,
    result: R,
  ) => Case<T | Wide<R>>;
} & {
  [Name in keyof typeof TESTS as `when${Name}`]: <R extends Value | Sql>(
    column: Operand,
    result: R,
  ) => Case<T | Wide<R>>;
};

const TESTS = { Null: ['=', null], NotNull: ['<>', null], True: ['=', true], False: ['=', false] } as const;

const resultOf = (result: unknown, subject: string = 'the result of a case'): Term =>
  isSql(result) ? termOf(result) : { kind: 'value', value: checkValue(result, subject) };

export interface Case<T> extends Branches<T> {}

/** A SQL CASE: its value is the result of the first branch that matches. Each method returns a new expression. */
export class Case<T> extends Expression<T | null, 'case'> {
  readonly #branches: readonly Branch[];

  /** @internal */
  constructor(branches: readonly Branch[]) {
    super({ kind: 'case', branches, otherwise: resultOf(null) });
    this.#branches = branches;
  }

  static {
    const define = (name: string, value: (this: Case<unknown>, ...args: unknown[]) => unknown): unknown =>
      Object.defineProperty(this.prototype, `when${name}`, { value, writable: true, configurable: true });
    for (const [name, operator] of Object.entries(COMPARISONS)) {
      define(name, function (column, value, result) {
        return this.#with(compare(termOf(column), operator, value), result);
      });
    }
    for (const [name, [operator, value]] of Object.entries(TESTS)) {
      define(name, function (column, result) {
        return this.#with(compare(termOf(column), operator, value), result);
      });
    }
  }

  /** Adds a branch whose conditions a callback builds with the `where` methods. */
  when<R extends Value | Sql>(group: (conditions: Conditions) => unknown, result: R): Case<T | Wide<R>> {
    const { condition } = applyCallback(new Conditions(() => Subquery.make()), group);
    return this.#with(condition ?? { kind: 'all', of: [] }, result);
  }

  /** Sets the result for when no branch matches, which is otherwise null. */
  defaultResult<R extends Value | Sql>(result: R): Expression<T | Wide<R>, 'case'> {
    return new Expression({ kind: 'case', branches: this.#branches, otherwise: resultOf(result, 'defaultResult()') });
  }

  #with<R>(when: Condition, result: unknown): Case<R> {
    return new Case([...this.#branches, { when, result: resultOf(result) }]);
  }
}

type Input<C> = C extends string ? ValueOf<C> : C extends Expression<infer T> ? T : never;

const apply = <T, Name extends Aggregate>(name: Name, column: Operand): Expression<T, Name> =>
  new Expression({ kind: 'aggregate', name, of: name === 'count' && column === '*' ? undefined : termOf(column) });

const part = <T, Name extends DatePart>(name: Name, column: Operand): Expression<T, Name> =>
  new Expression({ kind: 'part', name, of: termOf(column) });

/**
 * SQL functions that return the same values on every engine.
 *
 * @example DB.table('products').select('user_id', Functions.avg('price').as('average')).groupBy('user_id')
 */
export const Functions = {
  /** The number of rows, or of the rows where a column is not null. */
  count: (column: Operand = '*'): Expression<number, 'count'> => apply('count', column),
  /** The number of different values in a column, not counting null. */
  countDistinct: (column: Operand): Expression<number, 'count'> =>
    new Expression({ kind: 'aggregate', name: 'count', of: termOf(column), distinct: true }),
  /** The sum: a string for a decimal column, and otherwise a number. */
  sum: (column: Operand): Expression<number | string | null, 'sum'> => apply('sum', column),
  avg: (column: Operand): Expression<number | null, 'avg'> => apply('avg', column),
  min: <const C extends Operand>(column: C): Expression<Input<C> | null, 'min'> => apply('min', column),
  max: <const C extends Operand>(column: C): Expression<Input<C> | null, 'max'> => apply('max', column),
  /** The day in UTC, as `YYYY-MM-DD`. */
  date: (column: Operand): Expression<string | null, 'date'> => part('date', column),
  month: (column: Operand): Expression<number | null, 'month'> => part('month', column),
  year: (column: Operand): Expression<number | null, 'year'> => part('year', column),
  /**
   * Starts a CASE expression.
   *
   * @example Functions.case().whenGreaterThan('price', 100, 'high').defaultResult('low').as('band')
   */
  case: (): Case<never> => new Case([]),
};

/**
 * Gives a column or a table an alias.
 *
 * @example Alias.of('name').as('full_name')
 */
export const Alias = {
  of: <const Name extends string>(name: Name): Expression<ValueOf<Name>, LastName<Name>> =>
    new Expression(columnTerm(name)),
};
