// The types that follow a row through a query. Nothing here exists at run time.
import type { Subquery } from './clauses.js';
import type { Expression } from './expressions.js';
import type { KnexSql } from './fragment-text.js';

export type AnyRow = Record<string, unknown>;

/** A key of the row, or any name qualified by a table. */
export type Column<Row> = (keyof Row & string) | `${string}.${string}`;

/** An `sql` fragment, a function, or SQL that knex wrote. */
export type Sql = Expression | KnexSql;

export type Operand<Row = AnyRow> = Column<Row> | Expression | KnexSql;

/** A `QueryBuilder` or a `Subquery`, recognised by a minimal set of shared methods. */
export interface Query {
  distinct(): unknown;
  offset(count: number): unknown;
}

export type SubqueryArgument = Query | Sql | ((subquery: Subquery) => unknown);

/** A table's name, `Alias.of(name).as(alias)`, a fragment or a subquery. */
export type TableArgument = string | Expression | SubqueryArgument;

export type Selectable<Row> = Operand<Row> | '*' | Subquery<string>;

/** A placeholder for the type of a column, resolved once the row's type is known. */
export interface ValueOf<Name extends string> {
  readonly column: Name;
}

export type LastName<Path> = Path extends `${string}.${infer Rest}` ? LastName<Rest> : Path & string;

export type TypeOf<Row, Path> = LastName<Path> extends keyof Row ? Row[LastName<Path>] : unknown;

type Resolved<Row, T> = T extends ValueOf<infer Name> ? TypeOf<Row, Name> : T;

type Named<Item> = Item extends { readonly types?: { name: infer Name extends string } } ? Name : never;

type NameOf<Item> = Item extends string ? Exclude<LastName<Item>, '*'> : Named<Item>;

export type ItemType<Row, Item> = Item extends string
  ? TypeOf<Row, Item>
  : Item extends Expression<infer T>
    ? Resolved<Row, T>
    : unknown;

type Flat<Item> = Item extends readonly (infer Inner)[] ? Inner : Item;

type Picked<Row, Item> = [Extract<Item, '*' | `${string}.*`>] extends [never]
  ? { [I in Item as NameOf<I>]: ItemType<Row, I> }
  : Row & { [I in Item as NameOf<I>]: ItemType<Row, I> };

/** The type of the result row for these arguments of `select`. */
export type Selected<Row, Items extends readonly unknown[]> = Items extends readonly []
  ? Row
  : Picked<Row, Flat<Items[number]>>;

export type Values<Row, Other = never> = { readonly [K in keyof Row]?: Row[K] | Other | undefined };

/** The type that `sum` returns: a string for a decimal column. */
export type Total<T> = unknown extends T ? number | string : T extends boolean ? number : T;

export type Key<Row> = keyof Row & string;
export type Rows<Row> = Values<Row, Computed> | readonly Values<Row, Computed>[];
export type Amount = number | bigint | string | Sql;

/** The columns of both rows. Where they share a name, the later one wins, as in a result row. */
export type Merged<Earlier, Later> = { [K in keyof Earlier as K extends keyof Later ? never : K]: Earlier[K] } & Later;

/** What a write takes in place of a value. */
export type Computed = Sql | Query;
