import type { SyntaxNode } from './library.js';

function isNode(value: unknown): value is SyntaxNode {
  return typeof value === 'object' && value !== null && 'typename' in value;
}

/** Returns the nodes directly under a node. nunjucks' own `findAll()` misses those of `switch` and of comparisons. */
export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  return node.fields.flatMap((field): unknown => node[field]).filter(isNode);
}

/** Returns the nodes of these types, at any depth. */
export function descendantsOf(node: SyntaxNode, ...types: string[]): SyntaxNode[] {
  const found: SyntaxNode[] = [];
  const visit = (each: SyntaxNode): void => {
    if (types.includes(each.typename)) found.push(each);
    childrenOf(each).forEach(visit);
  };
  childrenOf(node).forEach(visit);
  return found;
}

/** Returns the text of a quoted string, and `undefined` for any other node. */
export function textOf(node: SyntaxNode | undefined): string | undefined {
  return node?.typename === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** Returns the name that a symbol, a filter or a call spells out. */
export function nameOf(node: SyntaxNode): string {
  return String((node.name ?? node).value);
}

/** Returns the exported name and the local name of an entry in `from … import a, b as c`. */
export function importedNames(entry: SyntaxNode): [SyntaxNode, SyntaxNode] {
  return entry.key ? [entry.key, entry.value as SyntaxNode] : [entry, entry];
}

/** Returns the positional arguments of a call or a macro, and then its `key=value` pairs. */
export function splitArguments({ args: { children } }: SyntaxNode): [SyntaxNode[], SyntaxNode[]] {
  const last = children.at(-1);
  return last?.typename === 'KeywordArgs' ? [children.slice(0, -1), last.children] : [children, []];
}
