// The types of relations. Nothing here exists at run time.
//
// A `Subject` is what a query is about: a model's instance type, or the name of a table that has no model.
import type { ColumnName, Expanded, RowOf, SchemaPart, TableName } from './table-types.js';

/** The model of each table that has one. `phenomine route:types` generates the members. */
export interface Models {}

export declare const TYPES: unique symbol;

/** What the compiler knows of a model. It has no value at run time. */
export interface ModelTypes<Table = unknown, Relations = unknown, IsFiltered = boolean> {
  readonly [TYPES]: { table: Table; relations: Relations; isFiltered: IsFiltered };
}

type TypesOf<Subject> = Subject extends ModelTypes
  ? Subject[typeof TYPES]
  : { table: Subject; relations: SchemaPart<Subject, 'relations'>; isFiltered: false };

export type TableOf<Subject> = TypesOf<Subject>['table'];
export type InstanceOf<Subject> = Subject extends string ? RowOf<Subject> : Subject;
export type RelationName<Subject> = Extract<keyof TypesOf<Subject>['relations'], string>;
export type RelationOf<Subject, Name> = TypesOf<Subject>['relations'][Name & RelationName<Subject>];

/** The subject at the other end of a relation. */
export type Related<Subject, Name> =
  RelationOf<Subject, Name> extends { readonly table: infer Table }
    ? Table extends keyof Models
      ? Models[Table]
      : Table
    : never;

/** A relation that no foreign key gives. `column` is the one that would have the foreign key. */
export type RelationDeclaration<Table, Declared> = Declared extends { readonly table: infer Other extends TableName }
  ? Declared extends { readonly kind: 'belongsTo' }
    ? { kind: 'belongsTo'; table: Other; column: ColumnName<Table>; references?: ColumnName<Other> }
    : Declared extends { readonly kind: 'manyToMany' }
      ? PivotDeclaration<
          Other,
          Declared extends { readonly through: infer Pivot extends TableName } ? Pivot : TableName
        >
      : { kind: 'hasOne' | 'hasMany'; table: Other; column: ColumnName<Other>; references?: ColumnName<Table> }
  : Declared extends string
    ? keyof SchemaPart<Table, 'relations'>
    : { kind: 'belongsTo' | 'hasOne' | 'hasMany' | 'manyToMany'; table: TableName; column: string };

interface PivotDeclaration<Other, Pivot> {
  kind: 'manyToMany';
  table: Other;
  through: Pivot;
  column: ColumnName<Pivot>;
  relatedColumn: ColumnName<Pivot>;
}

/** A table's relations after the `relations` option has renamed some and declared others. */
export type WithDeclared<Own, Declared> = [keyof Declared] extends [never]
  ? Own
  : Omit<Own, Extract<Declared[keyof Declared], string>> & {
      [Name in keyof Declared]: Declared[Name] extends keyof Own ? Own[Declared[Name]] : Declared[Name];
    };

/** `Path` itself if it leads through relations, as `comments.author` does. Otherwise the paths that would. */
export type RelationPath<Subject, Path extends string> =
  Path extends ValidPaths<Subject, Path> ? Path : ValidPaths<Subject, Path>;

export type RelationPaths<Subject, Paths extends readonly string[]> = {
  [Index in keyof Paths]: RelationPath<Subject, Paths[Index]>;
};

/** The names that are sure to be in a list. Of a union, such as `flag ? 'author' : 'tags'`, none is. */
export type Certain<Names> = Names extends readonly [infer Name extends string, ...infer Rest]
  ? Sole<Name, Name> | Certain<Rest>
  : never;

type Sole<Each, All> = Each extends unknown ? ([All] extends [Each] ? Each : never) : never;

type ValidPaths<Subject, Path> = Path extends `${infer Name extends RelationName<Subject>}.${infer Rest}`
  ? `${Name}.${ValidPaths<Related<Subject, Name>, Rest>}`
  : RelationName<Subject>;

type Head<Path> = Path extends `${infer Name}.${string}` ? Name : Path & string;
type Tail<Path, Name extends string> = Path extends `${Name}.${infer Rest}` ? Rest : never;

/** Whether a row always has the related row: its foreign key is not nullable, and no scope can hide the parent. */
type IsCertain<Subject, Name> =
  RelationOf<Subject, Name> extends {
    kind: 'belongsTo';
    columns: readonly (infer C extends ColumnName<TableOf<Subject>>)[];
  }
    ? null extends RowOf<TableOf<Subject>>[C]
      ? false
      : TypesOf<Related<Subject, Name>>['isFiltered'] extends false
        ? true
        : false
    : false;

/** What a loaded relation holds, if each related row is a `Row`. */
export type RelationValue<Subject, Name, Row, Missing = null> =
  RelationOf<Subject, Name> extends { kind: 'hasMany' | 'manyToMany' } ? Row[] : Row | Missing;

type WithLoaded<Subject, Paths> = [Paths] extends [never]
  ? InstanceOf<Subject>
  : InstanceOf<Subject> & Loaded<Subject, Paths>;

/** The members that loading these paths adds to a row. */
export type Loaded<Subject, Paths> = Expanded<{
  [Name in Head<Paths>]: RelationValue<
    Subject,
    Name,
    WithLoaded<Related<Subject, Name>, Tail<Paths, Name>>,
    IsCertain<Subject, Name> extends true ? never : null
  >;
}>;
