import type { Argument, Decorator, Expression, Span } from '@swc/core';
import type { DecoratorSignature } from '../support/index.js';
import type { TypeContext } from './parameter-types.js';

export function describeDecorators(
  decorators: readonly Decorator[] | undefined,
  context: TypeContext,
  lineOf: (span: Span) => number,
): DecoratorSignature[] {
  return (decorators ?? []).map(({ span, expression }) => {
    const name = /\w+(?=\s*(\(|$))/.exec(context.textOf(span))?.[0] ?? '';
    if (expression.type !== 'CallExpression') return [name, lineOf(span), false];
    const names = identifiersIn(expression.arguments);
    return names?.length
      ? [name, lineOf(span), false, names]
      : [name, lineOf(span), expression.arguments.every(isLiteralItem)];
  });
}

/** Returns the identifiers among arguments, nested arrays included, or `undefined` if any other is not a literal. */
export function identifiersIn(items: readonly (Argument | undefined)[]): string[] | undefined {
  const found = items.map((item) => {
    if (!item || item.spread) return undefined;
    const { expression } = item;
    if (expression.type === 'Identifier') return [expression.value];
    if (expression.type === 'ArrayExpression') return identifiersIn(expression.elements);
    return isLiteral(expression) ? [] : undefined;
  });
  return found.every((names) => names !== undefined) ? found.flat() : undefined;
}

function isLiteralItem(item: Argument | undefined): boolean {
  return Boolean(item && !item.spread && isLiteral(item.expression));
}

export function isLiteral(node: Expression): boolean {
  if (node.type === 'TemplateLiteral') return node.expressions.length === 0;
  if (node.type === 'UnaryExpression') return isLiteral(node.argument);
  if (node.type === 'ArrayExpression') return node.elements.every(isLiteralItem);
  if (node.type !== 'ObjectExpression') return node.type.endsWith('Literal');
  return node.properties.every((property) => {
    // Middleware need not be literal: it is not in the manifest, but is read from the class once that is loaded.
    if (property.type === 'Identifier') return property.value === 'middleware';
    if (property.type !== 'KeyValueProperty' || property.key.type === 'Computed') return false;
    return property.key.value === 'middleware' || isLiteral(property.value);
  });
}
