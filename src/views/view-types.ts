/** The data that each view reads, by the view's name. `phenomine route:types` generates the members. */
export interface NamedViews {}

/** Chooses by whether the application has types for its views. */
export type IfTyped<Typed, Untyped> = [keyof NamedViews] extends [never] ? Untyped : Typed;

/**
 * Accepts a view's name, and any name that is known only at run time. Through `${Name}`, tsc infers `never` from a
 * caller's type parameter, for which it could not evaluate the conditions.
 */
export type ViewName<Name extends string> = [Name] extends [never]
  ? string
  : [UnknownName<Name>] extends [never]
    ? `${Name}`
    : keyof NamedViews;

type Spellings<Name extends string> = Name | `${Name}.njk` | `${Name}.liquid`;

/** A `string`, or a pattern such as `pages/${string}`, makes a record with no required key. */
type UnknownName<Name extends string> =
  Name extends Spellings<keyof NamedViews> ? never : {} extends Record<Name, true> ? never : Name;

/** What a view reads. */
export type ViewReads<Name> = [Name] extends [never] ? {} : Name extends keyof NamedViews ? NamedViews[Name] : {};

/** The data argument, which may be left out if the view needs none. */
export type ViewArguments<Name, Data> =
  {} extends ViewReads<Name> ? [data?: ViewData<Data, ViewReads<Name>>] : [data: ViewData<Data, ViewReads<Name>>];

/**
 * Accepts data that has what a view reads. Assignability is quick and settles most calls, but it would refuse an
 * optional member, an index signature, a union and `unknown`, so `Lacks` has the last word. Data that it refuses is
 * compared with what it lacks, so that tsc words the error.
 */
export type ViewData<Data, Reads> = [keyof Reads] extends [never]
  ? object
  : [Data] extends [Reads]
    ? Data
    : true extends LacksVariable<Data, Reads>
      ? Expected<Data, Reads, Record<string, unknown>>
      : Data;

/**
 * The part of `Reads` that a value lacks, so that tsc complains of nothing else. The keys come from `Reads` alone, which
 * lets tsc compare a value of a generic type. `Others` allows the further keys of an object literal.
 */
type Expected<Value, Reads, Others = unknown> =
  true extends LacksVariable<Value, OwnMembers<Reads>>
    ? { [Key in keyof (Reads & Others) as Exclude<Key, ListMember<Reads>>]: unknown }
    : true extends LacksInItem<Value, Reads>
      ? [Value] extends [readonly unknown[]]
        ? readonly ExpectedOf<ItemOf<Value>, ItemOf<Reads>>[]
        : Iterable<ExpectedOf<ItemOf<Value>, ItemOf<Reads>>>
      : {
          [Key in keyof (Reads & Others) as Exclude<Key, ListMember<Reads>>]?: Key extends keyof Reads
            ? ExpectedOf<Member<Value, Key>[0], Reads[Key]>
            : unknown;
        };

type ExpectedOf<Value, Reads> = unknown extends Reads
  ? unknown
  : true extends Lacks<Value, Reads>
    ? Expected<Extract<Value, object>, NonNullable<Reads>> | null | undefined
    : unknown;

/** Only `{}` has no variables: `object` could have any. */
type LacksVariable<Data, Reads> = unknown extends Data
  ? false
  : string extends Data
    ? {} extends Reads
      ? false
      : true
    : Lacks<Data, Reads>;

/**
 * Includes `true` if the value is known to lack something that is read. Only objects can be known to. The first two
 * conditions are apart, because tsc leaves `unknown extends {} | Reads` unevaluated.
 */
type Lacks<Value, Reads> = unknown extends Value
  ? false
  : unknown extends Reads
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

type OwnMembers<Reads> = { [Key in keyof Reads as Exclude<Key, ListMember<Reads>>]: unknown };

type MemberName<Reads> = Exclude<keyof Reads, ListMember<Reads>>;

type ListMember<Reads> = Reads extends readonly unknown[] ? keyof unknown[] : never;

type LacksInItem<Value, Reads> = Reads extends readonly (infer Item)[] ? Lacks<ItemOf<Value>, Item> : false;

/** One type of a union is enough to have a member, since the template may tell the types apart. */
type Member<Value, Key> = Value extends unknown
  ? Key extends keyof Value
    ? [Value[Key]]
    : [keyof Value] extends [never]
      ? [unknown]
      : RestrictedMember<Value & Record<Key & string, unknown>, Key>
  : never;

/** Finds the members that `keyof` leaves out. In an intersection, a private one gives `never`, and a protected one its type. */
type RestrictedMember<Both, Key> = [Both] extends [never]
  ? [unknown]
  : unknown extends Both[Key & keyof Both]
    ? never
    : [unknown];

type ItemOf<Value> = Value extends Iterable<infer Item> ? Item : never;
