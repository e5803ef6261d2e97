import type { ValidationArguments, ValidatorConstraintInterface } from 'class-validator';
import type { Class } from '../support/index.js';

/** Text in which `$property`, `$value` and `$constraint1` are filled in, or a function that gives such text. */
export type Message = string | ((args: ValidationArguments) => string);

/** What a class accepts. It holds itself if the class does. */
export interface Plan {
  readonly target: Class;
  readonly fields: readonly Field[];
}

export interface Field {
  readonly name: string;
  /** How messages name it. */
  readonly label: string;
  readonly type: FieldType;
  /** Whether it may be left out. */
  readonly optional: boolean;
  /** Whether form text loses the white space around it. */
  readonly trimmed: boolean;
  /** Whether text, from a form or from JSON, is put in lower case. */
  readonly lowercased: boolean;
  /** From `@ValidateIf()`. Unless all hold, the field may be left out and its rules do not run. */
  readonly conditions: readonly ((object: object, value: unknown) => unknown)[];
  /** In the order that they run: as written, with the async ones last. */
  readonly rules: readonly Rule[];
  /** The messages that its class and the application give, by rule. */
  readonly messages: Readonly<Record<string, Message>>;
}

export type ScalarKind = 'string' | 'number' | 'bigint' | 'boolean' | 'date' | 'file';

export type FieldType = { readonly nullable: boolean } & (
  | { readonly kind: ScalarKind; readonly oneOf?: readonly unknown[] | undefined }
  | { readonly kind: 'list' | 'record'; readonly of: FieldType }
  | { readonly kind: 'object'; readonly plan: Plan }
  | { readonly kind: 'unknown' }
);

export interface RuleArguments extends ValidationArguments {
  /** What the client sent for `object`, undeclared keys included. */
  readonly input: Readonly<Record<string, unknown>>;
}

/** Among a rule's constraints, it checks all of an input's values for that rule at once. */
export class BatchCheck {
  /** `failures` gives those of the arguments that fail. It may stop once it has found `enough`. */
  constructor(readonly failures: (all: readonly RuleArguments[], enough: number) => Promise<Set<RuleArguments>>) {}
}

export interface Rule {
  /** As class-validator has it: `isEmail`, `maxLength`. */
  readonly name: string;
  readonly constraints: readonly unknown[];
  /** Whether it is for each item of a list. */
  readonly each: boolean;
  readonly async: boolean;
  readonly batch: BatchCheck | undefined;
  readonly message: Message | undefined;
  readonly condition: ((object: object, value: unknown) => unknown) | undefined;
  /** Whether its code is a class of the application's, rather than given inline as class-validator's own rules are. */
  readonly isClass: boolean;
  /** Gives its code, for the request being handled. */
  readonly constraint: () => ValidatorConstraintInterface;
}
