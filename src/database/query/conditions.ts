// oxlint-disable typescript/no-unsafe-declaration-merging -- a static block adds the methods of the interface
import { applyCallback } from './arguments.js';
import type { Condition, Value } from './description.js';
import { builderOf, isQuery, QUERY, termOf } from './operands.js';
import { checkSign, compare, compareBy, type Operator, type Sign } from './predicates.js';
import type { AnyRow, Operand, SubqueryArgument } from './row-types.js';
import { FAMILIES, type Families } from './where-families.js';

type Methods<C> = {
  [Name in keyof Families<C> as `${'where' | 'orWhere'}${Name}`]: <Self>(
    this: Self,
    ...args: Families<C>[Name]
  ) => Self;
};

export interface Conditions<Row extends object = AnyRow> extends Methods<Operand<Row>> {}

/** The `where` methods. As in SQL, `and` binds more tightly than `or`. */
export class Conditions<Row extends object = AnyRow> {
  /** The inner lists are joined with `and`, and the outer list with `or`. */
  #alternatives: readonly (readonly Condition[])[] = [];
  /** The conditions that `seal` has fixed. They always apply, even if an `or` follows. */
  #scopes: readonly Condition[] = [];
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
          const condition = make(args, (operand) => builderOf(operand, this.newSubquery)[QUERY]);
          return this.add(condition, prefix === 'orWhere');
        }
        Object.defineProperty(this.prototype, prefix + name, { value, writable: true, configurable: true });
      }
    }
  }

  /**
   * Keeps the rows where a column equals a value, or compares with it by an operator. A callback groups conditions in
   * parentheses.
   *
   * @example query.where('age', '>=', 18).where((group) => group.where('role', 'admin').orWhere('role', 'editor'))
   */
  where(group: (conditions: Conditions<Row>) => unknown): this;
  where(column: Operand<Row>, value: Value | SubqueryArgument): this;
  where(column: Operand<Row>, operator: Operator, value: Value): this;
  where(column: Operand<Row>, operator: Sign, subquery: SubqueryArgument): this;
  where(...args: unknown[]): this {
    return this.add(this.#parseArguments(args), false);
  }

  /** Like `where`, but joined to the earlier conditions with `or`. */
  orWhere(group: (conditions: Conditions<Row>) => unknown): this;
  orWhere(column: Operand<Row>, value: Value | SubqueryArgument): this;
  orWhere(column: Operand<Row>, operator: Operator, value: Value): this;
  orWhere(column: Operand<Row>, operator: Sign, subquery: SubqueryArgument): this;
  orWhere(...args: unknown[]): this {
    return this.add(this.#parseArguments(args), true);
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
  }

  #parseArguments(args: readonly unknown[]): Condition | undefined {
    const [first, second, third] = args;
    if (typeof first === 'function' && args.length === 1)
      return applyCallback(new Conditions(this.newSubquery), first).condition;
    const left = termOf(first);
    const operand = args.length > 2 ? third : second;
    if (!isQuery(operand)) return args.length > 2 ? compareBy(left, second, operand) : compare(left, '=', operand);
    const operator = args.length > 2 ? checkSign(second) : '=';
    return { kind: 'query', left: [left], operator, query: builderOf(operand, this.newSubquery)[QUERY] };
  }
}

/** The conditions of a join: every `where` method, and `on` methods that compare two columns. */
export class Join extends Conditions {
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
