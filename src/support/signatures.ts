import { fileURLToPath } from 'node:url';
import type { Origin } from './origin.js';

/**
 * What the compiler records about a class, because decorator metadata says too little: it has no names or lines,
 * and gives `Object` alike for `number | null`, an `import type` and an import cycle.
 */
export interface ClassSignature {
  /** The source file, relative to `url`, the module that runs. */
  readonly source: string;
  readonly url: string;
  readonly line: number;
  readonly abstract: boolean;
  /** By name: `constructor`, `show`, or `static show`. */
  readonly members: Readonly<Record<string, MemberSignature>>;
}

export interface MemberSignature {
  readonly line: number;
  /** The name and line of each decorator, from the top. swc's source maps leave decorators out. */
  readonly decorators: readonly (readonly [string, number])[];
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

/** A member as this very class declares it. Nothing for inherited members and for code compiled elsewhere. */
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

export function classOrigin(target: object): Origin | undefined {
  const signature = ownSignature(target);
  return signature && originAt(signature, signature.line);
}

export function isAbstract(target: object): boolean {
  return ownSignature(target)?.abstract ?? false;
}

/** Where a member's decorator stands: the `nth` from the bottom with that name, or else the member itself. */
export function decoratorOrigin(target: object, member: string, name: string, nth: number): Origin | undefined {
  const signature = ownSignature(target);
  const declared = signature?.members[member];
  const line = declared?.decorators?.filter(([written]) => written === name).at(-1 - nth)?.[1];
  return signature && originAt(signature, line ?? declared?.line ?? signature.line);
}
