/** The data that each view reads, by the view's name. `phenomine route:types` generates the members. */
export interface NamedViews {}

/** Chooses by whether the application has types for its views. */
export type IfTyped<Typed, Untyped> = [keyof NamedViews] extends [never] ? Untyped : Typed;

/** Accepts a view's name, and any name that is known only at run time. */
export type ViewName<Name extends string> = [UnknownName<Name>] extends [never] ? Name : keyof NamedViews;

type Spellings<Name extends string> = Name | `${Name}.njk` | `${Name}.liquid`;

/** A `string`, or a pattern such as `pages/${string}`, makes a record with no required key. */
type UnknownName<Name extends string> =
  Name extends Spellings<keyof NamedViews> ? never : {} extends Record<Name, true> ? never : Name;

/** What a view reads. */
export type ViewReads<Name> = Name extends keyof NamedViews ? NamedViews[Name] : {};

/** The data argument, which may be left out if the view needs none. */
export type ViewArguments<Name, Data> =
  {} extends ViewReads<Name> ? [data?: ViewData<Data, ViewReads<Name>>] : [data: ViewData<Data, ViewReads<Name>>];

/**
 * Accepts data that has what a view reads. Assignability is quick and settles most calls, but it would refuse an
 * optional member, an index signature, a union and `unknown`, so `Lacks` has the last word. Data that it refuses is
 * compared with `Reads` after all, so that tsc words the error.
 */
export type ViewData<Data, Reads> = [keyof Reads] extends [never]
  ? object
  : [Data] extends [Reads]
    ? Data
    : true extends LacksVariable<Data, Reads>
      ? { [Key in keyof WithOtherKeys<Reads>]: WithOtherKeys<Reads>[Key] }
      : Data;

type WithOtherKeys<Reads> = Reads & Record<string, unknown>;

/** Only `{}` has no variables: `object` could have any. */
type LacksVariable<Data, Reads> = unknown extends Data
  ? false
  : string extends Data
    ? {} extends Reads
      ? false
      : true
    : Lacks<Data, Reads>;

/** Includes `true` if the value is known to lack something that is read. Only objects can be known to. */
type Lacks<Value, Reads> = unknown extends Value | Reads
  ? false
  : [Extract<Value, object>] extends [never]
    ? false
    : LacksMember<Extract<Value, object>, NonNullable<Reads>> | LacksInItem<Value, NonNullable<Reads>>;

type LacksMember<Value, Reads, Key = MemberName<Reads>> = Key extends keyof Reads
  ? [Member<Value, Key>] extends [never]
    ? {} extends Pick<Reads, Key>
      ? false
      : true
    : Lacks<Member<Value, Key>[0], Reads[Key]>
  : never;

type MemberName<Reads> = Exclude<keyof Reads, Reads extends readonly unknown[] ? keyof unknown[] : never>;

type LacksInItem<Value, Reads> = Reads extends readonly (infer Item)[] ? Lacks<ItemOf<Value>, Item> : false;

/** One type of a union is enough to have a member, since the template may tell the types apart. */
type Member<Value, Key> = Value extends unknown
  ? Key extends keyof Value
    ? [Value[Key]]
    : [keyof Value] extends [never]
      ? [unknown]
      : never
  : never;

type ItemOf<Value> = Value extends Iterable<infer Item> ? Item : never;
