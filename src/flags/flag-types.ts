/** The names in `config/flags.ts`, written by `phenomine route:types`. Any other name is then a compile error. */
export interface NamedFlags {}

export type FlagName = [keyof NamedFlags] extends [never] ? string : Extract<keyof NamedFlags, string>;

export type UserId = string | number | bigint;

/** Someone for whom a flag is decided. A provider is sent every attribute. */
export interface FlagUser {
  readonly id: UserId;
  readonly [attribute: string]: unknown;
}

/** A user, a user's id, or nobody. An interface or a class has no index signature, and so is no `FlagUser`. */
export type Whom = FlagUser | { readonly id: UserId } | UserId | null | undefined;

/** What decides flags. It may throw or never answer: its caller then gives the flag's default. */
export interface FlagDriver {
  enabled(name: string, fallback: boolean, user: FlagUser | undefined): Promise<unknown>;
}
