import type { Argument, Decorator, Expression, Span } from '@swc/core';
import type { DecoratorSignature } from '../support/index.js';
import type { TypeContext } from './parameter-types.js';

export function describeDecorators(
  decorators: readonly Decorator[] | undefined,
  context: TypeContext,
  lineOf: (span: Span) => number,
): DecoratorSignature[] {
  return (decorators ?? []).map(({ span, expression }) => [
    /\w+(?=\s*(\(|$))/.exec(context.textOf(span))?.[0] ?? '',
    lineOf(span),
    expression.type === 'CallExpression' && expression.arguments.every(isLiteralItem),
  ]);
}

function isLiteralItem(item: Argument | undefined): boolean {
  return Boolean(item && !item.spread && isLiteral(item.expression));
}

function isLiteral(node: Expression): boolean {
  if (node.type === 'TemplateLiteral') return node.expressions.length === 0;
  if (node.type === 'UnaryExpression') return isLiteral(node.argument);
  if (node.type === 'ArrayExpression') return node.elements.every(isLiteralItem);
  if (node.type !== 'ObjectExpression') return node.type.endsWith('Literal');
  return node.properties.every((property) => {
    // Middleware is no part of a manifest: it is taken from the class when that loads.
    if (property.type === 'Identifier') return property.value === 'middleware';
    if (property.type !== 'KeyValueProperty' || property.key.type === 'Computed') return false;
    return property.key.value === 'middleware' || isLiteral(property.value);
  });
}
