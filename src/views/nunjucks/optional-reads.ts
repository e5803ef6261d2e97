import type { SyntaxNode } from './library.js';
import { childrenOf, descendantsOf, nameOf } from './syntax-tree.js';

/**
 * Returns the variables and members that may be missing, because the template tests them or gives them a default.
 * Strict variables and the views' types both use this, so that they agree.
 */
export function optionalReads(tree: SyntaxNode): Set<SyntaxNode> {
  const optional = new Set<SyntaxNode>();
  const sometimesSet = new Set(
    descendantsOf(tree, 'If', 'Switch')
      .flatMap((branch) => descendantsOf(branch, 'Set'))
      .flatMap(({ targets }) => targets.map(nameOf)),
  );
  const visit = (node: SyntaxNode): void => {
    if (node.typename === 'Symbol' && (isNothing(node) || sometimesSet.has(nameOf(node)))) optional.add(node);
    for (const operand of testedBy(node, optional.has(node))) optional.add(operand);
    childrenOf(node).forEach(visit);
  };
  visit(tree);
  return optional;
}

/** For an `if` or a `switch`, returns the names that its branches set in the scope around it. */
export function conditionalVariables(node: SyntaxNode): string[] {
  const setBy = (each: SyntaxNode): string[] => {
    if (['For', 'AsyncEach', 'AsyncAll', 'Macro', 'Caller', 'Block'].includes(each.typename)) return [];
    return [...(each.typename === 'Set' ? each.targets.map(nameOf) : []), ...childrenOf(each).flatMap(setBy)];
  };
  return node.typename === 'If' || node.typename === 'Switch' ? setBy(node) : [];
}

/** For `x == none` and the like, returns `x`. */
export function comparedWithNothing({ expr, ops }: SyntaxNode): SyntaxNode | undefined {
  return ops.length === 1 && isNothing(ops[0]!.expr) ? expr : undefined;
}

/** nunjucks has no literal `undefined`: the word works because no variable has that name. */
function isNothing({ typename, value }: SyntaxNode): boolean {
  return typename === 'Literal' ? value === null : typename === 'Symbol' && value === 'undefined';
}

/** Returns the operands that may be missing. `isTested` says whether the node's own value may be. */
function testedBy(node: SyntaxNode, isTested: boolean): SyntaxNode[] {
  switch (node.typename) {
    case 'If':
      return [node.cond];
    case 'InlineIf':
      return isTested ? childrenOf(node) : [node.cond];
    case 'Not':
      return [node.target];
    case 'Is':
      return [node.left];
    case 'And':
    case 'Or':
      return isTested ? [node.left, node.right] : [node.left];
    case 'Compare':
      return comparedWithNothing(node) ? [node.expr] : [];
    case 'Filter': {
      const name = nameOf(node);
      return name === 'default' || name === 'd' || (isTested && name === 'length') ? [node.args.children[0]!] : [];
    }
    case 'Group':
      return isTested ? node.children : [];
    case 'LookupVal':
      return isTested ? [node.target] : [];
    default:
      return [];
  }
}
