import type { ClassMember, ClassProperty, HasSpan, Module, Span, TsEntityName, TsType } from '@swc/core';
import type { FieldSignature, TypeSignature } from '../support/index.js';
import { isLiteral } from './decorator-arguments.js';
import { allows, describeType, typeOfDefault, type TypeContext } from './parameter-types.js';

export interface FileScope extends TypeContext {
  readonly lineOf: (span: Span) => number;
  readonly aliases: ReadonlyMap<string, TsType>;
  /** Imported names that are referenced at run time only if the field that mentions them is decorated. */
  readonly guarded: ReadonlySet<string>;
}

const UNTYPED: TypeSignature = { type: '', kind: 'untyped' };

export function fileScope(module: Module, context: TypeContext, lineOf: FileScope['lineOf']): FileScope {
  const aliases = new Map<string, TsType>();
  for (const item of module.body) {
    const node = item.type === 'ExportDeclaration' ? item.declaration : item;
    if (node.type === 'TsTypeAliasDeclaration' && !node.typeParams) aliases.set(node.id.value, node.typeAnnotation);
  }
  // A reference keeps an import that swc would drop, so imports are guarded unless the file uses validation or OpenApi.
  const imports = module.body.filter((item) => item.type === 'ImportDeclaration');
  const validates = imports.some(({ source }) => ['phenomine/validation', 'class-validator'].includes(source.value));
  const names = imports.flatMap(({ specifiers }) => specifiers.map(({ local }) => local.value));
  const guarded = validates || names.includes('OpenApi') ? [] : names;
  return { ...context, lineOf, aliases, guarded: new Set(guarded) };
}

/** Describes a class's public properties, and lists the names that their types refer to. */
export function describeFields(
  members: readonly ClassMember[],
  scope: FileScope,
): { fields: FieldSignature[]; references: string[] } {
  const references: string[] = [];
  const fields = members.filter(isField).flatMap((field) => {
    const { key, value, typeAnnotation, isOptional, decorators } = field;
    if (key.type !== 'Identifier' && key.type !== 'StringLiteral') return [];
    const addReference = (name: string): number =>
      decorators?.length || !scope.guarded.has(name.split('.')[0]!) ? references.push(name) - 1 : -1;
    const written = typeAnnotation?.typeAnnotation;
    const type = written ? describeFieldType(written, scope, addReference) : inferredType(field, scope);
    const optional = isOptional || Boolean(value) || allows(written, 'undefined');
    return [
      {
        name: key.value,
        line: scope.lineOf(key.span),
        type,
        optional,
        ...(value && isLiteral(value) && { literalDefault: true }),
      },
    ];
  });
  return { fields, references };
}

function isField(member: ClassMember): member is ClassProperty {
  if (member.type !== 'ClassProperty' || member.isStatic || (member.accessibility ?? 'public') !== 'public')
    return false;
  return member.value?.type !== 'ArrowFunctionExpression' && member.value?.type !== 'FunctionExpression';
}

/** Infers a field's type from its default, as TypeScript does: `readonly role = 'user'` has the type `'user'`. */
function inferredType({ value, readonly }: ClassProperty, scope: FileScope): TypeSignature {
  const type = value && typeOfDefault(value);
  if (!type) return UNTYPED;
  if (!readonly) return type;
  return { ...type, oneOf: [value.type === 'StringLiteral' ? value.value : scope.textOf((value as HasSpan).span)] };
}

function describeFieldType(written: TsType, scope: FileScope, addReference: (name: string) => number): TypeSignature {
  const members = membersOf(written, scope, []);
  const union: TsType = { type: 'TsUnionType', span: written.span, types: members };
  const present = members.filter((member) => !allows(member, 'null') && !allows(member, 'undefined'));
  const only = present.length === 1 ? present[0] : undefined;
  const declared = {
    ...describeType(only ?? union, scope),
    type: scope.textOf(written.span),
    ...(allows(union, 'null') && { nullable: true }),
  };
  const collectionOf = (kind: 'list' | 'record', item: TsType): TypeSignature => {
    // Leaves out the aliases that were just followed, since a recursive alias would never end.
    const aliases = new Map([...scope.aliases].filter(([, { span }]) => !encloses(span, item.span)));
    return { ...declared, kind, of: describeFieldType(item, { ...scope, aliases }, addReference) };
  };

  if (only?.type === 'TsArrayType') return collectionOf('list', only.elemType);
  if (only?.type !== 'TsTypeReference') return declared;
  const name = nameOf(only.typeName);
  const [first, second] = only.typeParams?.params ?? [];
  if (first && (name === 'Array' || name === 'ReadonlyArray')) return collectionOf('list', first);
  if (first && second && name === 'Record' && scope.textOf(first.span) === 'string')
    return collectionOf('record', second);
  if (first) return { ...declared, kind: 'other' };
  return declared.kind === 'named' ? { ...declared, reference: addReference(name) } : declared;
}

const nameOf = (name: TsEntityName): string =>
  name.type === 'Identifier' ? name.value : `${nameOf(name.left)}.${name.right.value}`;

const encloses = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** Flattens a union into its members, looking through parentheses, `readonly` and the file's own type aliases. */
function membersOf(type: TsType, scope: FileScope, followed: readonly TsType[]): TsType[] {
  if (type.type === 'TsUnionType') return type.types.flatMap((member) => membersOf(member, scope, followed));
  if (type.type === 'TsParenthesizedType' || (type.type === 'TsTypeOperator' && type.op === 'readonly'))
    return membersOf(type.typeAnnotation, scope, followed);
  const alias = type.type === 'TsTypeReference' && scope.aliases.get(scope.textOf(type.span));
  return alias && !followed.includes(alias) ? membersOf(alias, scope, [...followed, alias]) : [type];
}
