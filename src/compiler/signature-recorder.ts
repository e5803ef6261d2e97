import type { ClassDeclaration, ClassMember, Module, Span } from '@swc/core';
import { EXTENDED_KEY, SIGNATURE_KEY, type MemberSignature } from '../support/index.js';
import { describeDecorators } from './decorator-arguments.js';
import { describeFields, fileScope } from './field-types.js';
import { describeParameter, type TypeContext } from './parameter-types.js';

/**
 * Adds to every class a static block that holds its `ClassSignature`. The block goes on the line of the closing brace,
 * so no line number changes.
 */
export function recordSignatures(source: string, module: Module, sourceUrl: string): string {
  // swc counts positions in bytes, from 1.
  const bytes = Buffer.from(source);
  const lineOf = lineFinder(bytes);
  const context: TypeContext = {
    typeOnlyNames: typeOnlyNames(module),
    textOf: ({ start, end }) => bytes.toString('utf8', start - 1, end - 1),
  };
  const scope = fileScope(module, context, lineOf);

  let output = '';
  let position = 0;
  for (const node of classesIn(module).sort((a, b) => a.span.end - b.span.end)) {
    const members = Object.fromEntries(node.body.flatMap((member) => describeMember(member, context, lineOf)));
    const { fields, references } = describeFields(node.body, scope);
    const signature = JSON.stringify({
      source: sourceUrl,
      line: lineOf(node.span),
      abstract: node.isAbstract,
      decorators: describeDecorators(node.decorators, context, lineOf),
      members,
      fields,
    });
    const thunks = references.map((name) => `() => ${name}`).join(', ');
    const notifyParent = node.superClass ? `this[globalThis.Symbol.for('${EXTENDED_KEY}')]?.(); ` : '';
    const closingBrace = node.span.end - 2;
    output += bytes.toString('utf8', position, closingBrace);
    output += `;static { ({}).constructor.defineProperty(this, globalThis.Symbol.for('${SIGNATURE_KEY}'), { value: { url: import.meta.url, references: [${thunks}], ...${signature} } }); ${notifyParent}}`;
    position = closingBrace;
  }
  return output + bytes.toString('utf8', position);
}

function describeMember(
  member: ClassMember,
  context: TypeContext,
  lineOf: (span: Span) => number,
): [string, MemberSignature][] {
  if (member.type !== 'Constructor' && (member.type !== 'ClassMethod' || member.kind !== 'method')) return [];
  if (member.key.type !== 'Identifier' && member.key.type !== 'StringLiteral') return [];
  const { params, body } = member.type === 'Constructor' ? member : member.function;
  if (!body) return [];
  const parameters = params
    .map((parameter) => describeParameter(parameter.type === 'Parameter' ? parameter.pat : parameter.param, context))
    .filter(({ name }) => name !== 'this');
  const prefix = member.type === 'ClassMethod' && member.isStatic ? 'static ' : '';
  const written = member.type === 'ClassMethod' ? member.function.decorators : [];
  const decorators = describeDecorators(written, context, lineOf);
  return [[prefix + member.key.value, { line: lineOf(member.key.span), decorators, parameters }]];
}

function classesIn(node: object, found: ClassDeclaration[] = []): ClassDeclaration[] {
  const { type, declare } = node as { type?: string; declare?: boolean };
  if (declare) return found;
  if (type === 'ClassDeclaration' || type === 'ClassExpression') found.push(node as ClassDeclaration);
  for (const child of Object.values(node) as unknown[]) {
    if (typeof child === 'object' && child !== null) classesIn(child, found);
  }
  return found;
}

function typeOnlyNames(module: Module): Set<string> {
  const names = new Set<string>();
  for (const item of module.body) {
    const node = item.type === 'ExportDeclaration' ? item.declaration : item;
    if (node.type === 'TsInterfaceDeclaration' || node.type === 'TsTypeAliasDeclaration') names.add(node.id.value);
    if (node.type !== 'ImportDeclaration') continue;
    for (const specifier of node.specifiers) {
      if (node.typeOnly || (specifier.type === 'ImportSpecifier' && specifier.isTypeOnly)) {
        names.add(specifier.local.value);
      }
    }
  }
  return names;
}

function lineFinder(bytes: Buffer): (span: Span) => number {
  const breaks: number[] = [];
  for (let at = bytes.indexOf('\n'); at !== -1; at = bytes.indexOf('\n', at + 1)) breaks.push(at);
  return ({ start }) => breaks.findLastIndex((at) => at < start - 1) + 2;
}
