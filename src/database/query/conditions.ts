// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import { isPlainObject } from '../../support/index.js';
import { applyCallback, invalidQuery, formatValue } from './arguments.js';
import { limitArguments } from './arity.js';
import type { Condition, Value } from './description.js';
import { negate } from './negation.js';
import { isQuery, isSql, queryOf, termOf } from './operands.js';
import { checkSign, compare, compareBy, type Operator, type Sign } from './predicates.js';
import type { AnyRow, Column, Operand, Sql, SubqueryArgument } from './row-types.js';
import { arityOf, FAMILIES, type Families } from './where-families.js';

type Methods<C> = {
  [Name in keyof Families<C> as `${'where' | 'orWhere'}${Name}`]: <Self>(
    this: Self,
    ...args: Families<C>[Name]
  ) => Self;
};

/** Values by column, each of which the column must equal. */
export type Criteria<Row> = { readonly [C in Column<Row>]?: Value | SubqueryArgument };

export interface Conditions<Row extends object = AnyRow> extends Methods<Operand<Row>> {}

/** The `where` methods. As in SQL, `and` binds more tightly than `or`. */
export class Conditions<Row extends object = AnyRow> {
  /** The inner lists are joined with `and`, and the outer list with `or`. */
  #alternatives: readonly (readonly Condition[])[] = [];
  /** The conditions that `seal` has fixed. They always apply, even if an `or` follows. */
  #scopes: readonly Condition[] = [];
  /** @internal */
  protected hasEmptyWhere: boolean = false;
  /** @internal */
  protected readonly newSubquery: () => object;

  /** @internal `newSubquery` creates the builder that a subquery callback receives. */
  constructor(newSubquery: () => object) {
    this.newSubquery = newSubquery;
  }

  static {
    for (const [name, make] of Object.entries(FAMILIES)) {
      for (const prefix of ['where', 'orWhere']) {
        function value(this: Conditions, ...args: unknown[]): Conditions {
          const condition = make(args, (operand) => queryOf(operand, this.newSubquery));
          return this.add(condition, prefix === 'orWhere');
        }
        Object.defineProperty(this.prototype, prefix + name, { value, writable: true, configurable: true });
        limitArguments(this.prototype, { [prefix + name]: arityOf(name) });
      }
    }
    limitArguments(this.prototype, { where: 3, orWhere: 3, whereNot: 3, orWhereNot: 3, when: 3 });
  }

  /**
   * Keeps the rows where a column equals a value, or compares with it by an operator. It also takes an object of
   * values by column, a fragment, or a callback that groups conditions in parentheses.
   *
   * @example query.where('age', '>=', 18).where((group) => group.where('role', 'admin').orWhere('role', 'editor'))
   */
  where(group: (conditions: Conditions<Row>) => unknown): this;
  where(condition: Sql | Criteria<Row>): this;
  where(column: Operand<Row>, value: Value | SubqueryArgument): this;
  where(column: Operand<Row>, operator: Operator, value: Value | Sql): this;
  where(column: Operand<Row>, operator: Sign, subquery: SubqueryArgument): this;
  where(...args: unknown[]): this {
    return this.add(this.#parseArguments(args), false);
  }

  /** Like `where`, but joined to the earlier conditions with `or`. */
  orWhere(group: (conditions: Conditions<Row>) => unknown): this;
  orWhere(condition: Sql | Criteria<Row>): this;
  orWhere(column: Operand<Row>, value: Value | SubqueryArgument): this;
  orWhere(column: Operand<Row>, operator: Operator, value: Value | Sql): this;
  orWhere(column: Operand<Row>, operator: Sign, subquery: SubqueryArgument): this;
  orWhere(...args: unknown[]): this {
    return this.add(this.#parseArguments(args), true);
  }

  /** Keeps the rows where the same arguments of `where` are false. As in SQL, a comparison with null is not false. */
  whereNot(group: (conditions: Conditions<Row>) => unknown): this;
  whereNot(condition: Sql | Criteria<Row>): this;
  whereNot(column: Operand<Row>, value: Value | SubqueryArgument): this;
  whereNot(column: Operand<Row>, operator: Operator, value: Value | SubqueryArgument): this;
  whereNot(...args: unknown[]): this {
    const condition = this.#parseArguments(args);
    return this.add(condition && negate(condition), false);
  }

  /** Like `whereNot`, but joined to the earlier conditions with `or`. */
  orWhereNot(group: (conditions: Conditions<Row>) => unknown): this;
  orWhereNot(condition: Sql | Criteria<Row>): this;
  orWhereNot(column: Operand<Row>, value: Value | SubqueryArgument): this;
  orWhereNot(column: Operand<Row>, operator: Operator, value: Value | SubqueryArgument): this;
  orWhereNot(...args: unknown[]): this {
    const condition = this.#parseArguments(args);
    return this.add(condition && negate(condition), true);
  }

  /**
   * Lets `add` add clauses if `value` is truthy, and otherwise lets `otherwise` do so.
   *
   * @example query.when(search, (query, text) => query.whereContains('name', text))
   */
  when<T>(value: T, add: (query: this, value: NonNullable<T>) => unknown, otherwise?: (query: this) => unknown): this {
    if (typeof add !== 'function')
      throw invalidQuery('when() was not given a callback.', 'Write when(value, (query) => query.where(…)).');
    if (value) return applyCallback(this, () => add(this, value));
    return otherwise === undefined ? this : applyCallback(this, otherwise);
  }

  /** @internal */
  get condition(): Condition | undefined {
    const of = this.#alternatives.map((each): Condition => (each.length === 1 ? each[0]! : { kind: 'all', of: each }));
    const open: Condition | undefined = of.length > 1 ? { kind: 'any', of } : of[0];
    const parts = open ? [...this.#scopes, open] : this.#scopes;
    return parts.length > 1 ? { kind: 'all', of: parts } : parts[0];
  }

  /** @internal */
  add(condition: Condition | undefined, or: boolean): this {
    if (!condition) return this;
    const before = this.#alternatives;
    const last = or ? undefined : before.at(-1);
    this.#alternatives = last ? before.with(-1, [...last, condition]) : [...before, [condition]];
    return this;
  }

  /** @internal Groups the conditions so far, so that later ones, even with `or`, can only narrow the result. */
  seal(): this {
    const { condition } = this;
    this.#scopes = condition ? [condition] : [];
    this.#alternatives = [];
    return this;
  }

  /** @internal */
  protected copyConditions(from: Conditions<Row>): void {
    this.#alternatives = from.#alternatives;
    this.#scopes = from.#scopes;
    this.hasEmptyWhere = from.hasEmptyWhere;
  }

  #parseArguments(args: readonly unknown[]): Condition | undefined {
    const [first, second, third] = args;
    if (args.length === 1 && typeof first !== 'string') return this.#parseCondition(first);
    const left = termOf(first);
    const operand = args.length > 2 ? third : second;
    if (!isQuery(operand)) return args.length > 2 ? compareBy(left, second, operand) : compare(left, '=', operand);
    const operator = args.length > 2 ? checkSign(second) : '=';
    return { kind: 'query', left: [left], operator, query: queryOf(operand, this.newSubquery) };
  }

  #parseCondition(given: unknown): Condition | undefined {
    if (isSql(given)) return { kind: 'true', left: termOf(given), not: false };
    const group = new Conditions(this.newSubquery);
    if (typeof given === 'function') applyCallback(group, given);
    else if (isPlainObject(given)) {
      for (const [column, value] of Object.entries(given)) group.where(column, value as Value);
      group.hasEmptyWhere = Object.keys(given).length === 0;
    } else {
      throw invalidQuery(
        `${formatValue(given)} is not a condition.`,
        'Pass a column and a value, an object of them, an sql fragment or a callback.',
      );
    }
    this.hasEmptyWhere ||= group.hasEmptyWhere;
    return group.condition;
  }
}

/** The conditions of a join: every `where` method, and `on` methods that compare two columns. */
export class Join extends Conditions {
  static {
    limitArguments(this.prototype, { onEqual: 2, orOnEqual: 2, onDistinct: 2, orOnDistinct: 2 });
  }

  /** Joins the rows where two columns are equal. */
  onEqual(column: Operand, other: Operand): this {
    return this.whereColumn(column, other);
  }

  orOnEqual(column: Operand, other: Operand): this {
    return this.orWhereColumn(column, other);
  }

  /** Joins the rows where two columns differ (`<>`). */
  onDistinct(column: Operand, other: Operand): this {
    return this.whereColumn(column, '<>', other);
  }

  orOnDistinct(column: Operand, other: Operand): this {
    return this.orWhereColumn(column, '<>', other);
  }
}

/** The conditions of `having()`: every `where` method. Aliases and `Functions` can be used as columns. */
export type Having = Conditions;
