import { fileURLToPath } from 'node:url';
import type { Origin } from './origin.js';
import type { Place } from './phenomine-error.js';

/**
 * What the compiler records about a class, because decorator metadata says too little: it has no names or lines, and is
 * `Object` alike for `number | null`, an `import type` and an import cycle.
 */
export interface ClassSignature {
  /** The source file, relative to `url`, the module that runs. */
  readonly source: string;
  readonly url: string;
  readonly line: number;
  readonly abstract: boolean;
  readonly decorators: readonly DecoratorSignature[];
  /** By name: `constructor`, `show`, or `static show`. */
  readonly members: Readonly<Record<string, MemberSignature>>;
  /** The public properties of instances, in source order. */
  readonly fields?: readonly FieldSignature[];
  /** A getter for each name in the fields' types. A getter throws if its name does not exist at run time. */
  readonly references?: readonly (() => unknown)[];
}

export interface FieldSignature {
  readonly name: string;
  readonly line: number;
  readonly type: TypeSignature;
  /** Written with `?`, `| undefined` or a default. */
  readonly optional: boolean;
  /** Whether the field's default value is a literal. */
  readonly literalDefault?: boolean;
}

export interface TypeSignature extends Pick<ParameterSignature, 'type' | 'oneOf' | 'nullable'> {
  readonly kind: ParameterSignature['kind'] | 'list' | 'record';
  /** The items of a list or the values of a record. */
  readonly of?: TypeSignature;
  /** For a `named` type, its index in the class's `references`. */
  readonly reference?: number;
}

/**
 * Recorded because swc's source maps leave decorators out. `isLiteral` says that all arguments, middleware aside, are
 * literals. `names` are the identifiers among the arguments, if all the others are literals.
 */
export type DecoratorSignature = readonly [name: string, line: number, isLiteral: boolean, names?: readonly string[]];

export interface MemberSignature {
  readonly line: number;
  /** In source order. */
  readonly decorators: readonly DecoratorSignature[];
  readonly parameters: readonly ParameterSignature[];
}

export interface ParameterSignature {
  readonly name: string;
  /** The type as written, without `| null` and `| undefined`. */
  readonly type: string;
  /** `named` is a name that may exist at run time; `type-only` is one that cannot. */
  readonly kind: 'string' | 'number' | 'bigint' | 'boolean' | 'untyped' | 'named' | 'type-only' | 'other';
  /** The members of a union of literals, as text. */
  readonly oneOf?: readonly string[];
  readonly optional?: boolean;
  readonly nullable?: boolean;
  readonly rest?: boolean;
}

export const SIGNATURE_KEY = 'phenomine.signature';

/** Names the symbol of a static method that is called on each subclass as it is defined, exported or not. */
export const EXTENDED_KEY = 'phenomine.extended';

export interface DeclaredMember {
  readonly origin: Origin;
  readonly parameters: readonly ParameterSignature[];
}

function ownSignature(target: object): ClassSignature | undefined {
  return Object.getOwnPropertyDescriptor(target, Symbol.for(SIGNATURE_KEY))?.value as ClassSignature | undefined;
}

function originAt(signature: ClassSignature, line: number): Origin {
  return { file: fileURLToPath(new URL(signature.source, signature.url)), line };
}

/** Returns a member as this very class declares it, or `undefined` if it is inherited or was compiled elsewhere. */
export function declaredMember(target: object, member: string): DeclaredMember | undefined {
  const signature = ownSignature(target);
  if (!signature || !Object.hasOwn(signature.members, member)) return undefined;
  const { line, parameters } = signature.members[member]!;
  return {
    parameters,
    get origin() {
      return originAt(signature, line);
    },
  };
}

export interface DeclaredField extends FieldSignature {
  readonly origin: Origin;
  /** The class or enum that a `named` type stands for, if it exists. */
  readonly resolve: (type: TypeSignature) => unknown;
}

/** Returns the fields that this very class declares. A class that was compiled elsewhere has none. */
export function declaredFields(target: object): DeclaredField[] {
  const signature = ownSignature(target);
  if (!signature?.fields) return [];
  const resolve = ({ reference = -1 }: TypeSignature): unknown => {
    try {
      return signature.references?.[reference]?.();
    } catch {
      return undefined;
    }
  };
  return signature.fields.map((field) => ({ ...field, origin: originAt(signature, field.line), resolve }));
}

export function classOrigin(target: object): Origin | undefined {
  const signature = ownSignature(target);
  return signature && originAt(signature, signature.line);
}

/** Returns a class's location and name, for an error message. */
export function classPlace(target: { readonly name: string }): Place {
  return { origin: classOrigin(target), label: target.name };
}

export function isAbstract(target: object): boolean {
  return ownSignature(target)?.abstract ?? false;
}

/** The `nth` decorator from the bottom with that name, on a member or else on the class. */
function findDecorator(
  target: object,
  member: string | undefined,
  name: string,
  nth: number,
): DecoratorSignature | undefined {
  const signature = ownSignature(target);
  const declared = member === undefined ? signature : signature?.members[member];
  return declared?.decorators?.filter(([written]) => written === name).at(-1 - nth);
}

/** Returns the location of a decorator, or failing that of the member or class that it decorates. */
export function decoratorOrigin(target: object, member: string, name: string, nth: number): Origin | undefined {
  const signature = ownSignature(target);
  const line = findDecorator(target, member, name, nth)?.[1];
  return signature && originAt(signature, line ?? signature.members[member]?.line ?? signature.line);
}

/** Whether a decorator is written under its own name, not an alias, and all its arguments are literals. */
export function isLiteralDecorator(target: object, member: string | undefined, name: string, nth: number): boolean {
  return findDecorator(target, member, name, nth)?.[2] ?? false;
}

/**
 * Finds a decorator that is written under its own name. It has `names` if its arguments are literals and identifiers.
 */
export function declaredDecorator(
  target: object,
  member: string | undefined,
  name: string,
  nth: number,
): { origin: Origin; names: readonly string[] | undefined } | undefined {
  const [, line, isLiteral, names] = findDecorator(target, member, name, nth) ?? [];
  if (line === undefined) return undefined;
  return { origin: originAt(ownSignature(target)!, line), names: isLiteral ? [] : names };
}
