import type { SyntaxNode } from '../nunjucks/library.js';
import { comparedWithNothing } from '../nunjucks/optional-reads.js';
import { nameOf } from '../nunjucks/syntax-tree.js';
import { DataShape } from './data-shape.js';
import type { Value } from './scope.js';

/**
 * What a branch depends on. A `DataShape` means that it runs if that value is present, so the members that it reads
 * from that value are required. `'unknown'` means that it may never run, so it requires nothing.
 */
export type Guard = DataShape | 'unknown';

type Evaluate = (node: SyntaxNode) => Value;

/** Returns the guards of the branch that runs when a condition has this outcome. `valueOf` must have no effects. */
export function guardsOf(node: SyntaxNode, outcome: boolean, valueOf: Evaluate): Guard[] {
  const present = (operand: SyntaxNode, when: boolean): Guard[] => {
    const value = valueOf(operand);
    return value instanceof DataShape && outcome === when ? [value] : ['unknown'];
  };

  switch (node.typename) {
    case 'Group':
      return node.children.length === 1 ? guardsOf(node.children[0]!, outcome, valueOf) : ['unknown'];
    case 'Not':
      // nunjucks compiles `not a == b` to `!a == b`, which is not the opposite of `a == b`.
      return node.target.typename === 'Compare' ? ['unknown'] : guardsOf(node.target, !outcome, valueOf);
    case 'And':
    case 'Or':
      if (outcome !== (node.typename === 'And')) return ['unknown'];
      return [node.left, node.right].flatMap((operand) => guardsOf(operand, outcome, valueOf));
    case 'Is': {
      const test = nameOf(node.right);
      if (test === 'defined' || test === 'truthy') return present(node.left, true);
      return ['undefined', 'null', 'falsy'].includes(test) ? present(node.left, false) : ['unknown'];
    }
    case 'Compare': {
      const operator = node.ops[0]!.type;
      if (comparedWithNothing(node)) return present(node.expr, operator.startsWith('!'));
      const list = measuredList(node.expr, valueOf);
      if (list) return [list.item];
      // An equality may tell the types of a union apart, but `product.stock > 0` says nothing of the product's type.
      const value = valueOf(node.expr);
      const isOrdering = /[<>]/.test(operator) && node.ops[0]!.expr.typename === 'Literal';
      return isOrdering && value instanceof DataShape && value.owner?.owner ? [value.owner] : ['unknown'];
    }
    default: {
      if (valueOf(node) === outcome) return [];
      const list = measuredList(node, valueOf);
      return list && outcome ? [list.item] : present(node, true);
    }
  }
}

/** For `list | length` and `list.length`, returns the list. */
function measuredList(node: SyntaxNode, valueOf: Evaluate): DataShape | undefined {
  const isFilter = node.typename === 'Filter' && nameOf(node) === 'length';
  const isMember = node.typename === 'LookupVal' && node.val.value === 'length';
  const list = isFilter ? valueOf(node.args.children[0]!) : isMember && valueOf(node.target);
  return list instanceof DataShape ? list : undefined;
}
