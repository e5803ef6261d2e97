// oxlint-disable typescript/no-redundant-type-constituents, typescript/no-duplicate-type-constituents -- until an application declares its tables, a column's name is never
// The types that `db/schema.ts` gives a table. Nothing here exists at run time.
import type { Computed } from '../query/row-types.js';
import type { Tables } from './schema-format.js';

export type TableName = keyof Tables & string;

/**
 * The columns of a table, as a plain object.
 *
 * @example function label(user: TableRow<'users'>): string
 */
export type TableRow<Table extends TableName> = RowOf<Table>;

export type RowOf<Table> = Tables[Table & keyof Tables] extends { row: infer Row extends object } ? Row : never;

/** One member of a table's description in `db/schema.ts`. */
export type SchemaPart<Table, Part extends string> = Tables[Table & keyof Tables] extends {
  schema: { readonly [P in Part]: infer Value };
}
  ? Value
  : never;

export type ColumnName<Table> = Extract<keyof RowOf<Table>, string>;

type NamesWhere<Columns, Test> = { [C in keyof Columns]: Columns[C] extends Test ? C : never }[keyof Columns];
type ColumnsWhere<Table, Test> = NamesWhere<SchemaPart<Table, 'columns'>, Test>;

type Writable<Table> = Exclude<ColumnName<Table>, ColumnsWhere<Table, { generated: true }>>;

type Optional<Table> =
  | ColumnsWhere<Table, { nullable: true } | { hasDefault: true }>
  | (ColumnsWhere<Table, { type: 'instant' }> & ('created_at' | 'updated_at'));

/** Makes the compiler print a type's members in a message, and not the names of the types that computed it. */
export type Expanded<T> = { [K in keyof T]: T[K] } & {};

/** Named for the compiler's message: "… is not assignable to type 'NoSuchColumn'". */
interface NoSuchColumn {
  readonly noSuchColumn: never;
}

type ValueFor<Table, Name, Other> =
  Name extends Writable<Table> ? RowOf<Table>[Name] | Other | undefined : Name extends symbol ? unknown : NoSuchColumn;

/**
 * What a write takes. The compiler infers `Names` from the argument, and so refuses an unknown column in a variable too,
 * such as a form's field whose column has been renamed. By itself it would check only a literal.
 */
export type Changes<Table, Names extends PropertyKey = Writable<Table>, Other = Computed> = {
  [Name in Names]?: ValueFor<Table, Name, Other>;
};

/** What an insert takes. */
export type NewRow<Table, Names extends PropertyKey, Given = never> = Expanded<{
  [Name in Exclude<Writable<Table>, Optional<Table> | Given>]: RowOf<Table>[Name];
}> &
  Changes<Table, Names, never>;

/** What `find()` takes. A table whose key is not one column has none. */
export type KeyValue<Table> = SchemaPart<Table, 'key'> extends readonly [string] ? string | number | bigint : never;
