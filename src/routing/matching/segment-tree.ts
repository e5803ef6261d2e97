import { listParameters, soleParameter, type Segment, type Template } from '../paths/path-parser.js';
import { createSegmentMatcher, type SegmentMatcher } from './segment-matcher.js';

/** The test for one segment. All nodes with an equivalent segment share one edge. */
interface Edge {
  readonly key: string;
  /** The literal text, if the segment has no parameters. */
  readonly text: string | undefined;
  readonly precedence: readonly number[];
  readonly wildcard: boolean;
  readonly matches: SegmentMatcher;
}

// In a large table, matching time is dominated by cache misses, so a node is one small object and its children form a
// linked list.
interface Node<T> {
  readonly edge: Edge | undefined;
  /** The most specific child; the others follow through `sibling`. */
  child: Node<T> | undefined;
  sibling: Node<T> | undefined;
  /** The static children that were added after the linked list reached `MAX_LIST_LENGTH`. */
  overflow: Map<string, Node<T>> | undefined;
  leaf: T | undefined;
}

const MAX_LIST_LENGTH = 4;
const UNCONSTRAINED_RANK = 100;

const newNode = <T>(edge?: Edge): Node<T> => ({
  edge,
  child: undefined,
  sibling: undefined,
  overflow: undefined,
  leaf: undefined,
});

/** A trie of templates. Lookup time depends on the URL, not on the number of templates. */
export class SegmentTree<T> {
  readonly #root = newNode<T>();
  readonly #edges = new Map<string, Edge>();

  /** `join` builds a wildcard's value from the segments that it captured. */
  constructor(private readonly join: (segments: string[]) => string) {}

  /** Sets and returns the value for a template. Templates that differ only in parameter names share one value. */
  update(template: Template, change: (current: T | undefined) => T): T {
    const node = template.reduce((parent, segment) => findOrAddChild(parent, this.#edgeFor(segment)), this.#root);
    node.leaf = change(node.leaf);
    return node.leaf;
  }

  /** Calls `accept` with each matching leaf, most specific first, and returns its first defined result. */
  find<R>(
    segments: readonly string[],
    values: string[],
    accept: (leaf: T) => R | undefined,
    node = this.#root,
    index = 0,
  ): R | undefined {
    if (index === segments.length) return node.leaf === undefined ? undefined : accept(node.leaf);
    const text = segments[index]!;
    const staticChild = node.overflow?.get(text);
    let found = staticChild && this.find(segments, values, accept, staticChild, index + 1);

    for (let child = node.child; child && found === undefined; child = child.sibling) {
      const edge = child.edge!;
      if (edge.text !== undefined) {
        if (edge.text === text) found = this.find(segments, values, accept, child, index + 1);
        continue;
      }
      const valueCount = values.length;
      if (!edge.matches(edge.wildcard ? this.join(segments.slice(index)) : text, values)) continue;
      found = this.find(segments, values, accept, child, edge.wildcard ? segments.length : index + 1);
      if (found === undefined) values.length = valueCount;
    }
    return found;
  }

  #edgeFor(segment: Segment): Edge {
    const wildcard = soleParameter(segment)?.wildcard ?? false;
    const key = JSON.stringify([
      wildcard,
      ...segment.map((part) => (typeof part === 'string' ? part : [part.pattern?.key])),
    ]);
    let edge = this.#edges.get(key);
    if (!edge) {
      const parameters = listParameters([segment]);
      const literal = segment.filter((part) => typeof part === 'string').join('');
      const rankSum = parameters.reduce((sum, { pattern }) => sum + (pattern?.rank ?? UNCONSTRAINED_RANK), 0);
      // Static segments come first and wildcards last. In between, more literal text wins, then narrower patterns.
      const precedence = [Math.sign(parameters.length), Number(wildcard), -literal.length, rankSum];
      edge = {
        key,
        text: parameters.length === 0 ? literal : undefined,
        precedence,
        wildcard,
        matches: createSegmentMatcher(segment),
      };
      this.#edges.set(key, edge);
    }
    return edge;
  }
}

function findOrAddChild<T>(parent: Node<T>, edge: Edge): Node<T> {
  const children: Node<T>[] = [];
  for (let child = parent.child; child; child = child.sibling) children.push(child);
  const existing =
    children.find((child) => child.edge === edge) ??
    (edge.text === undefined ? undefined : parent.overflow?.get(edge.text));
  if (existing) return existing;

  const node = newNode<T>(edge);
  if (edge.text !== undefined && children.length >= MAX_LIST_LENGTH) {
    parent.overflow ??= new Map();
    parent.overflow.set(edge.text, node);
  } else {
    const sorted = [...children, node].sort((a, b) => compareEdges(a.edge!, b.edge!));
    for (const [at, child] of sorted.entries()) child.sibling = sorted[at + 1];
    parent.child = sorted[0];
  }
  return node;
}

/** A total order that depends on the segments alone, so that load order never decides a match. */
function compareEdges(a: Edge, b: Edge): number {
  return a.precedence.map((value, at) => value - b.precedence[at]!).find(Boolean) ?? (a.key < b.key ? -1 : 1);
}
