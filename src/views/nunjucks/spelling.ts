import type { SyntaxNode } from './library.js';

/** Returns an expression as text, for error messages. */
export function spelling(node: SyntaxNode): string {
  switch (node.typename) {
    case 'Symbol':
    case 'Literal':
      return String(node.value);
    case 'LookupVal':
      return node.val.typename === 'Literal' && typeof node.val.value === 'string'
        ? `${spelling(node.target)}.${node.val.value}`
        : `${spelling(node.target)}[${spelling(node.val)}]`;
    case 'FunCall':
      return `${spelling(node.name)}()`;
    case 'Filter':
      return `${spelling(node.args.children[0]!)} | ${spelling(node.name)}`;
    default:
      return '(…)';
  }
}
