interface Common {
  readonly description?: string;
  /** By default an argument is required unless it has a default, and an option is not. */
  readonly required?: boolean;
}

type Valued<T> = Common &
  ({ readonly multiple?: false; readonly default?: T } | { readonly multiple: true; readonly default?: readonly T[] });

type Argument =
  | (Valued<string> & { readonly type?: 'string'; readonly choices?: readonly string[] })
  | (Valued<number> & { readonly type: 'integer' | 'number' });

/** An option that takes no value. One whose default is `true` is given as `--no-name`. */
interface Flag {
  readonly type: 'boolean';
  readonly description?: string;
  readonly default?: boolean;
}

type Option = (Argument | Flag) & { readonly short?: string };

/** What a command is called and what it takes. */
export interface Signature {
  readonly name: string;
  readonly description: string;
  /** The positional arguments, in the order that they are typed. */
  readonly arguments?: Readonly<Record<string, Argument>>;
  /** `dryRun` is typed as `--dry-run`. */
  readonly options?: Readonly<Record<string, Option>>;
}

/** Types a command's `static signature`. */
export function defineSignature<const S extends Signature>(signature: S): S {
  return signature;
}

type One<P> = P extends { choices: readonly (infer Choice)[] }
  ? Choice
  : P extends { type: 'integer' | 'number' }
    ? number
    : string;

type Value<P, Absent> = P extends { type: 'boolean' }
  ? boolean
  : P extends { multiple: true }
    ? One<P>[]
    : P extends { default: string | number } | { required: true }
      ? One<P>
      : One<P> | (P extends { required: false } | { default: unknown } ? undefined : Absent);

type Values<Group, Absent> = { [Key in keyof Group]: Value<Group[Key], Absent> };

/**
 * What `handle` is given: each argument and option under its key.
 *
 * @example async handle({ name }: Input<typeof GreetCommand>) {}
 */
export type Input<C extends { signature: Signature }> = (C['signature'] extends { arguments: infer Group }
  ? Values<Group, never>
  : unknown) &
  (C['signature'] extends { options: infer Group } ? Values<Group, undefined> : unknown);

/** An argument or an option, with every setting that either may have. */
export interface Parameter extends Common {
  readonly type?: 'string' | 'integer' | 'number' | 'boolean';
  readonly choices?: readonly string[];
  readonly multiple?: boolean;
  readonly default?: unknown;
  readonly short?: string;
}

export function isRequiredArgument(argument: Parameter): boolean {
  return argument.required ?? argument.default === undefined;
}
