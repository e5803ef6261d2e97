// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import { checkName, checkValue, columnTerm, filled } from './arguments.js';
import { Subquery } from './clauses.js';
import { Conditions } from './conditions.js';
import type { Aggregate, Branch, Condition, DatePart, Term, Value } from './description.js';
import { TERM, termOf } from './operands.js';
import { compare, COMPARISONS, type ComparisonName } from './predicates.js';
import type { LastName, Operand, ValueOf } from './row-types.js';

/** Something computed for each row or group. `T` is its value, and `Name` its key in a result. */
export class Expression<T = unknown, Name extends string = string> {
  /** For the compiler only. */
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

  /** The same, under another name. */
  as<const Other extends string>(name: Other): Expression<T, Other> {
    return new Expression(this[TERM], checkName(name));
  }
}

/** A result's type, without its literal. */
type Wide<R> = R extends string ? string : R extends number ? number : R extends boolean ? boolean : R;

type Branches<T> = {
  [Name in ComparisonName as `when${Name}`]: <R extends Value>(
    column: Operand,
    value: Value,
    result: R,
  ) => Case<T | Wide<R>>;
} & {
  [Name in keyof typeof TESTS as `when${Name}`]: <R extends Value>(column: Operand, result: R) => Case<T | Wide<R>>;
};

const TESTS = { Null: ['=', null], NotNull: ['<>', null], True: ['=', true], False: ['=', false] } as const;

export interface Case<T> extends Branches<T> {}

/** The result of the first branch that holds. Each method gives a new `Case`. */
export class Case<T> extends Expression<T | null, 'case'> {
  readonly #branches: readonly Branch[];

  /** @internal */
  constructor(branches: readonly Branch[]) {
    super({ kind: 'case', branches, otherwise: null });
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

  /** A branch with any conditions. */
  when<R extends Value>(group: (conditions: Conditions) => unknown, result: R): Case<T | Wide<R>> {
    const { condition } = filled(new Conditions(() => Subquery.make()), group);
    return this.#with(condition ?? { kind: 'all', of: [] }, result);
  }

  /** The result where no branch holds, in place of null. */
  defaultResult<R extends Value>(result: R): Expression<T | Wide<R>, 'case'> {
    return new Expression({ kind: 'case', branches: this.#branches, otherwise: checkValue(result, 'defaultResult()') });
  }

  #with<R>(when: Condition, result: unknown): Case<R> {
    return new Case([...this.#branches, { when, result: checkValue(result, 'the result of a case') }]);
  }
}

type Input<C> = C extends string ? ValueOf<C> : C extends Expression<infer T> ? T : never;

const apply = <T, Name extends Aggregate>(name: Name, column: Operand): Expression<T, Name> =>
  new Expression({ kind: 'aggregate', name, of: name === 'count' && column === '*' ? undefined : termOf(column) });

const part = <T, Name extends DatePart>(name: Name, column: Operand): Expression<T, Name> =>
  new Expression({ kind: 'part', name, of: termOf(column) });

/**
 * SQL functions that give the same values on every engine.
 *
 * @example DB.table('products').select('user_id', Functions.avg('price').as('average')).groupBy('user_id')
 */
export const Functions = {
  /** The number of rows, or of those where a column is not null. */
  count: (column: Operand = '*'): Expression<number, 'count'> => apply('count', column),
  /** A string for a decimal column, and otherwise a number. */
  sum: (column: Operand): Expression<number | string | null, 'sum'> => apply('sum', column),
  avg: (column: Operand): Expression<number | null, 'avg'> => apply('avg', column),
  min: <const C extends Operand>(column: C): Expression<Input<C> | null, 'min'> => apply('min', column),
  max: <const C extends Operand>(column: C): Expression<Input<C> | null, 'max'> => apply('max', column),
  /** The day in UTC, as `YYYY-MM-DD`. */
  date: (column: Operand): Expression<string | null, 'date'> => part('date', column),
  month: (column: Operand): Expression<number | null, 'month'> => part('month', column),
  year: (column: Operand): Expression<number | null, 'year'> => part('year', column),
  case: (): Case<never> => new Case([]),
};

/**
 * Another name for a column or a table.
 *
 * @example Alias.of('name').as('full_name')
 */
export const Alias = {
  of: <const Name extends string>(name: Name): Expression<ValueOf<Name>, LastName<Name>> =>
    new Expression(columnTerm(name)),
};
