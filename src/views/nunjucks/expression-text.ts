import type { SyntaxNode } from './library.js';

/** Returns an expression as text, for error messages. */
export function expressionText(node: SyntaxNode): string {
  switch (node.typename) {
    case 'Symbol':
    case 'Literal':
      return String(node.value);
    case 'LookupVal':
      return node.val.typename === 'Literal' && typeof node.val.value === 'string'
        ? `${expressionText(node.target)}.${node.val.value}`
        : `${expressionText(node.target)}[${expressionText(node.val)}]`;
    case 'FunCall':
      return `${expressionText(node.name)}()`;
    case 'Filter':
      return `${expressionText(node.args.children[0]!)} | ${expressionText(node.name)}`;
    default:
      return '(…)';
  }
}
