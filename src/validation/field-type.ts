import { isPlainObject, type Class, type TypeSignature } from '../support/index.js';
import { knownRule } from './known-rules.js';
import type { FieldType, Plan, Rule, ScalarKind } from './plan.js';

/** What `fieldTypeOf` needs to resolve one field's declared type. */
export interface TypeSource {
  readonly rules: readonly Rule[];
  readonly fileClass: Class;
  readonly resolve: (type: TypeSignature) => unknown;
  /** Returns `undefined` for a class without fields. */
  readonly planOf: (target: Class) => Plan | undefined;
  readonly refuse: (reason: string, remedy: string) => never;
}

const TYPES =
  'string, number, bigint, boolean, Date, UploadedFile, a union of literals, an enum, a class with fields, a list or ' +
  'Record<string, …> of these, or unknown';

// Matched by name, because under jest the built-in classes come from more than one realm.
const BUILT_IN = new Map<string, ScalarKind>([
  ['String', 'string'],
  ['Number', 'number'],
  ['BigInt', 'bigint'],
  ['Boolean', 'boolean'],
  ['Date', 'date'],
]);

const LITERALS = {
  string: (text: string) => text,
  number: (text: string) => Number(text.replaceAll('_', '')),
  bigint: (text: string) => BigInt(text.replace(/[_n]/g, '')),
  boolean: (text: string) => text === 'true',
};

export function fieldTypeOf(written: TypeSignature, source: TypeSource, isItem: boolean = false): FieldType {
  const { kind, nullable = false } = written;
  if (kind === 'list' || kind === 'record') return { kind, nullable, of: fieldTypeOf(written.of!, source, true) };
  if (kind === 'untyped' && written.type !== '') return { kind: 'unknown', nullable: true };
  if (kind in LITERALS) {
    const scalar = kind as keyof typeof LITERALS;
    return { kind: scalar, nullable, oneOf: written.oneOf?.map<unknown>(LITERALS[scalar]) };
  }
  const type = namedType(source.resolve(written), source) ?? impliedType(source.rules, isItem);
  return type ? { ...type, nullable } : refuseType(written, source);
}

function namedType(value: unknown, { fileClass, planOf }: TypeSource): FieldType | undefined {
  if (isPlainObject(value)) return choiceOf(enumValues(value));
  if (typeof value !== 'function') return undefined;
  const kind = value === fileClass ? 'file' : BUILT_IN.get(value.name);
  if (kind) return { kind, nullable: false };
  const plan = planOf(value as Class);
  return plan && { kind: 'object', nullable: false, plan };
}

/** Skips numeric keys, because a numeric enum also maps each value back to its name. */
function enumValues(members: Record<string, unknown>): unknown[] {
  return Object.keys(members).flatMap((key) => (Number.isNaN(Number(key)) ? [members[key]] : []));
}

function choiceOf(values: unknown): FieldType | undefined {
  if (!Array.isArray(values) || values.length === 0) return undefined;
  const kind = (['string', 'number'] as const).find((each) => values.every((value) => typeof value === each));
  return kind && { kind, nullable: false, oneOf: values };
}

/** Infers a type from the field's rules when the declared type cannot be read, as with an alias from another file. */
function impliedType(rules: readonly Rule[], isItem: boolean): FieldType | undefined {
  for (const rule of rules) {
    const needs = knownRule(rule)?.needs;
    const kind = needs?.length === 1 ? needs[0] : undefined;
    const choices = rule.name === 'isIn' ? rule.constraints[0] : rule.name === 'isEnum' && rule.constraints[1];
    const type = kind && kind !== 'list' ? { kind: kind as ScalarKind, nullable: false } : choiceOf(choices);
    if (type && rule.each === isItem) return type;
    if (type && rule.each && kind !== 'file') return { kind: 'list', nullable: false, of: type };
  }
  return undefined;
}

function refuseType({ type, kind, reference }: TypeSignature, { refuse }: TypeSource): never {
  if (type === '') return refuse('has no type that can be read', `Declare it as ${TYPES}.`);
  if (kind === 'type-only') {
    return refuse(
      `is declared as ${type}, which is only a type here`,
      'If that is a class or an enum, import it without `type`. Make an interface a class. For an alias of text or ' +
        'numbers, add a rule that says which, such as @IsIn([…]) or @IsString().',
    );
  }
  if (reference === -1) {
    return refuse(
      `is declared as ${type}, but has no decorator`,
      "Put @Allow() from 'phenomine/validation' on it, so that the compiler records its type.",
    );
  }
  return refuse(
    `is declared as ${type}, which input cannot be converted to`,
    `Declare it as ${TYPES}. If it is not input, make it private.`,
  );
}
