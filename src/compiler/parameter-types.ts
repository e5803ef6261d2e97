import type { Expression, Pattern, Span, TsType, TsTypeAnnotation } from '@swc/core';
import type { ParameterSignature } from '../support/index.js';

export interface TypeContext {
  readonly typeOnlyNames: ReadonlySet<string>;
  readonly textOf: (span: Span) => string;
}

type DeclaredType = Pick<ParameterSignature, 'type' | 'kind' | 'oneOf'>;

const PRIMITIVES = ['string', 'number', 'bigint', 'boolean'] as const;

const LITERAL_KINDS: Partial<Record<string, (typeof PRIMITIVES)[number]>> = {
  StringLiteral: 'string',
  NumericLiteral: 'number',
  BigIntLiteral: 'bigint',
  BooleanLiteral: 'boolean',
};

export function describeParameter(pattern: Pattern, context: TypeContext): ParameterSignature {
  if (pattern.type === 'AssignmentPattern') {
    const declared = describeParameter(pattern.left, context);
    return { ...declared, ...(declared.kind === 'untyped' && typeOfDefault(pattern.right)), optional: true };
  }
  const { typeAnnotation, optional } = pattern as { typeAnnotation?: TsTypeAnnotation; optional?: boolean };
  const type = typeAnnotation?.typeAnnotation;
  if (pattern.type === 'RestElement') {
    const element = type?.type === 'TsArrayType' ? type.elemType : type;
    return { name: nameOf(pattern.argument), ...describeType(element, context), optional: true, rest: true };
  }
  return {
    name: nameOf(pattern),
    ...describeType(type, context),
    ...((optional || allows(type, 'undefined')) && { optional: true }),
    ...(allows(type, 'null') && { nullable: true }),
  };
}

export function allows(type: TsType | undefined, keyword: 'null' | 'undefined'): boolean {
  if (type?.type === 'TsUnionType') return type.types.some((member) => allows(member, keyword));
  return type?.type === 'TsKeywordType' && type.kind === keyword;
}

function nameOf(pattern: Pattern): string {
  return pattern.type === 'Identifier' ? pattern.value : '{…}';
}

export function typeOfDefault(value: Expression): DeclaredType | undefined {
  const kind = LITERAL_KINDS[value.type === 'UnaryExpression' ? value.argument.type : value.type];
  return kind && { type: kind, kind };
}

export function describeType(annotation: TsType | undefined, context: TypeContext): DeclaredType {
  if (!annotation) return { type: '', kind: 'untyped' };
  const members = (annotation.type === 'TsUnionType' ? annotation.types : [annotation]).filter(
    (member) => !allows(member, 'null') && !allows(member, 'undefined'),
  );
  const type = members.map(({ span }) => context.textOf(span)).join(' | ');

  const literals = members.flatMap((member) => (member.type === 'TsLiteralType' ? [member.literal] : []));
  const literalKind = LITERAL_KINDS[literals[0]?.type ?? ''];
  if (literalKind && literals.filter((each) => LITERAL_KINDS[each.type] === literalKind).length === members.length) {
    // A literal's own span leaves out its minus sign.
    const oneOf = literals.map((each, index) =>
      each.type === 'StringLiteral' ? each.value : context.textOf(members[index]!.span),
    );
    return { type, kind: literalKind, oneOf };
  }

  const only = members.length === 1 ? members[0] : undefined;
  if (only?.type === 'TsKeywordType') {
    if (only.kind === 'any' || only.kind === 'unknown') return { type, kind: 'untyped' };
    return { type, kind: PRIMITIVES.find((primitive) => primitive === only.kind) ?? 'other' };
  }
  if (annotation.type !== 'TsTypeReference') return { type: context.textOf(annotation.span), kind: 'other' };
  return { type, kind: context.typeOnlyNames.has(type.split(/[.<]/)[0]!) ? 'type-only' : 'named' };
}
