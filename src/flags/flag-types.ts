/** The names in `config/flags.ts`, written by `phenomine route:types`. Any other name is then a compile error. */
export interface NamedFlags {}

export type FlagName = [keyof NamedFlags] extends [never] ? string : Extract<keyof NamedFlags, string>;

export type UserId = string | number | bigint;

/** The user for whom a flag is evaluated. Every attribute is sent to the provider. */
export interface FlagUser {
  readonly id: UserId;
  readonly [attribute: string]: unknown;
}

/** A user, a user's id, or nobody. `{ id }` admits interfaces and classes, which lack `FlagUser`'s index signature. */
export type Whom = FlagUser | { readonly id: UserId } | UserId | null | undefined;

/** Evaluates flags. It may throw or hang, in which case `Flags` returns the flag's default. */
export interface FlagDriver {
  enabled(name: string, fallback: boolean, user: FlagUser | undefined): Promise<unknown>;
}
