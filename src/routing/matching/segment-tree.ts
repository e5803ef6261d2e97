import { listParameters, soleParameter, type Segment, type Template } from '../paths/path-parser.js';
import { segmentMatcher, type SegmentMatcher } from './segment-matcher.js';

/** One way of matching a segment, shared by every node that matches so. */
interface Step {
  readonly key: string;
  /** Set for a static segment. */
  readonly text: string | undefined;
  readonly precedence: readonly number[];
  readonly wildcard: boolean;
  readonly matches: SegmentMatcher;
}

// In a large table the time goes to cache misses, so a node is one small object and its children a linked list.
interface Node<T> {
  readonly step: Step | undefined;
  /** The most specific child; the others follow through `sibling`. */
  child: Node<T> | undefined;
  sibling: Node<T> | undefined;
  /** The static children that came after the list was full. */
  overflow: Map<string, Node<T>> | undefined;
  leaf: T | undefined;
}

const LONGEST_LIST = 4;
const UNCONSTRAINED = 100;

const newNode = <T>(step?: Step): Node<T> => ({
  step,
  child: undefined,
  sibling: undefined,
  overflow: undefined,
  leaf: undefined,
});

/** Finds what is stored under a template in time that depends on the URL, not on how much is stored. */
export class SegmentTree<T> {
  readonly #root = newNode<T>();
  readonly #steps = new Map<string, Step>();

  /** `join` makes a wildcard's value from the segments that it took. */
  constructor(private readonly join: (segments: string[]) => string) {}

  /** Sets the value under a template. Templates that differ only in the names of parameters share one. */
  update(template: Template, change: (current: T | undefined) => T): T {
    const node = template.reduce((parent, segment) => childOf(parent, this.#stepFor(segment)), this.#root);
    return (node.leaf = change(node.leaf));
  }

  /** Offers `accept` each leaf that fits, most specific first, until it returns something. */
  find<R>(
    segments: readonly string[],
    values: string[],
    accept: (leaf: T) => R | undefined,
    node = this.#root,
    index = 0,
  ): R | undefined {
    if (index === segments.length) return node.leaf === undefined ? undefined : accept(node.leaf);
    const text = segments[index]!;
    const listed = node.overflow?.get(text);
    let found = listed && this.find(segments, values, accept, listed, index + 1);

    for (let child = node.child; child && found === undefined; child = child.sibling) {
      const step = child.step!;
      if (step.text !== undefined) {
        if (step.text === text) found = this.find(segments, values, accept, child, index + 1);
        continue;
      }
      const taken = values.length;
      if (!step.matches(step.wildcard ? this.join(segments.slice(index)) : text, values)) continue;
      found = this.find(segments, values, accept, child, step.wildcard ? segments.length : index + 1);
      if (found === undefined) values.length = taken;
    }
    return found;
  }

  #stepFor(segment: Segment): Step {
    const wildcard = soleParameter(segment)?.wildcard ?? false;
    const key = JSON.stringify([
      wildcard,
      ...segment.map((part) => (typeof part === 'string' ? part : [part.pattern?.key])),
    ]);
    let step = this.#steps.get(key);
    if (!step) {
      const parameters = listParameters([segment]);
      const literal = segment.filter((part) => typeof part === 'string').join('');
      const looseness = parameters.reduce((sum, { pattern }) => sum + (pattern?.rank ?? UNCONSTRAINED), 0);
      // Static first and wildcards last; between them, more literal text first, then narrower patterns.
      const precedence = [Math.sign(parameters.length), Number(wildcard), -literal.length, looseness];
      step = {
        key,
        text: parameters.length === 0 ? literal : undefined,
        precedence,
        wildcard,
        matches: segmentMatcher(segment),
      };
      this.#steps.set(key, step);
    }
    return step;
  }
}

function childOf<T>(parent: Node<T>, step: Step): Node<T> {
  const children: Node<T>[] = [];
  for (let child = parent.child; child; child = child.sibling) children.push(child);
  const known =
    children.find((child) => child.step === step) ??
    (step.text === undefined ? undefined : parent.overflow?.get(step.text));
  if (known) return known;

  const node = newNode<T>(step);
  if (step.text !== undefined && children.length >= LONGEST_LIST) {
    (parent.overflow ??= new Map()).set(step.text, node);
  } else {
    const sorted = [...children, node].sort((a, b) => compareSteps(a.step!, b.step!));
    sorted.forEach((child, at) => (child.sibling = sorted[at + 1]));
    parent.child = sorted[0];
  }
  return node;
}

/** A total order that depends on the segments alone, so that load order never decides a match. */
function compareSteps(a: Step, b: Step): number {
  return a.precedence.map((value, at) => value - b.precedence[at]!).find(Boolean) ?? (a.key < b.key ? -1 : 1);
}
