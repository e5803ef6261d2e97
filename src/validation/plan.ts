import type { ValidationArguments, ValidatorConstraintInterface } from 'class-validator';
import type { Class } from '../support/index.js';

/** Text in which `$property`, `$value` and `$constraint1` are filled in, or a function that returns such text. */
export type Message = string | ((args: ValidationArguments) => string);

/** The validation schema of a class: its fields, with their types and rules. A recursive class has a cyclic plan. */
export interface Plan {
  readonly target: Class;
  readonly fields: readonly Field[];
}

export interface Field {
  readonly name: string;
  /** The name that messages use for the field. */
  readonly label: string;
  readonly type: FieldType;
  /** Whether the field may be left out. */
  readonly optional: boolean;
  /** Whether white space is trimmed from form text. */
  readonly trimmed: boolean;
  /** Whether text, from a form or from JSON, is put in lower case. */
  readonly lowercased: boolean;
  /** The conditions of `@ValidateIf()`. Unless all are true, the field may be left out and its rules do not run. */
  readonly conditions: readonly ((object: object, value: unknown) => unknown)[];
  /** The rules in the order that they run: as written, with the async rules last. */
  readonly rules: readonly Rule[];
  /** The custom messages of the field's class and of the application, keyed by rule. */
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

/** A rule with a `BatchCheck` among its constraints checks all of its values in an input at once. */
export class BatchCheck {
  /** `failures` returns the arguments that fail. It may stop once it has found `maxFailures`. */
  constructor(readonly failures: (all: readonly RuleArguments[], maxFailures: number) => Promise<Set<RuleArguments>>) {}
}

export interface Rule {
  /** The rule's name in class-validator, such as `isEmail` or `maxLength`. */
  readonly name: string;
  readonly constraints: readonly unknown[];
  /** Whether the rule applies to each item of a list. */
  readonly each: boolean;
  readonly async: boolean;
  readonly batch: BatchCheck | undefined;
  readonly message: Message | undefined;
  readonly condition: ((object: object, value: unknown) => unknown) | undefined;
  /** Whether the application implements the rule as a class. class-validator's own rules are inline objects. */
  readonly isClass: boolean;
  /** Returns the rule's implementation, resolved for the current request. */
  readonly constraint: () => ValidatorConstraintInterface;
}
