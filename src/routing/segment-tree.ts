import { segmentMatcher, type SegmentMatcher } from './segment-matcher.js';
import { parametersOf, soleParameter, type Segment, type Template } from './template.js';

interface Edge<T> {
  readonly key: string;
  readonly precedence: readonly number[];
  readonly wildcard: boolean;
  readonly matches: SegmentMatcher;
  readonly tree: SegmentTree<T>;
}

/** Finds what is stored under a template in time that depends on the URL, not on how much is stored. */
export class SegmentTree<T> {
  #static: Map<string, SegmentTree<T>> | undefined;
  readonly #dynamic: Edge<T>[] = [];
  #leaf: T | undefined;

  /** `join` makes a wildcard's value from the segments that it took. */
  constructor(private readonly join: (segments: string[]) => string) {}

  /** The value under a template. Templates that differ only in the names of parameters share one. */
  leaf(template: Template, create: () => T): T {
    const tree = template.reduce<SegmentTree<T>>((parent, segment) => parent.#child(segment), this);
    return (tree.#leaf ??= create());
  }

  /** Offers `accept` each leaf that fits, most specific first, until it returns something. */
  find<R>(segments: readonly string[], values: string[], accept: (leaf: T) => R | undefined, index = 0): R | undefined {
    const text = segments[index];
    if (text === undefined) return this.#leaf === undefined ? undefined : accept(this.#leaf);

    let found = this.#static?.get(text)?.find(segments, values, accept, index + 1);
    const taken = values.length;
    for (let at = 0; found === undefined && at < this.#dynamic.length; at++) {
      const { wildcard, matches, tree } = this.#dynamic[at]!;
      if (!matches(wildcard ? this.join(segments.slice(index)) : text, values)) continue;
      found = tree.find(segments, values, accept, wildcard ? segments.length : index + 1);
      if (found === undefined) values.length = taken;
    }
    return found;
  }

  #child(segment: Segment): SegmentTree<T> {
    const [first] = segment;
    if (segment.length === 1 && typeof first === 'string') {
      this.#static ??= new Map();
      if (!this.#static.has(first)) this.#static.set(first, new SegmentTree(this.join));
      return this.#static.get(first)!;
    }
    const wildcard = soleParameter(segment)?.wildcard ?? false;
    const key = JSON.stringify([
      wildcard,
      ...segment.map((part) => (typeof part === 'string' ? part : [part.pattern?.key])),
    ]);
    let edge = this.#dynamic.find((each) => each.key === key);
    if (!edge) {
      const precedence = precedenceOf(segment, wildcard);
      edge = { key, precedence, wildcard, matches: segmentMatcher(segment), tree: new SegmentTree(this.join) };
      this.#dynamic.push(edge);
      this.#dynamic.sort(compareEdges);
    }
    return edge.tree;
  }
}

const UNCONSTRAINED = 100;

/** Wildcards last; then more literal text first; then narrower patterns first. */
function precedenceOf(segment: Segment, wildcard: boolean): number[] {
  const literalLength = segment.filter((part) => typeof part === 'string').join('').length;
  const looseness = parametersOf([segment]).reduce((sum, { pattern }) => sum + (pattern?.rank ?? UNCONSTRAINED), 0);
  return [Number(wildcard), -literalLength, looseness];
}

/** A total order that depends on the segments alone, so that load order never decides a match. */
function compareEdges<T>(a: Edge<T>, b: Edge<T>): number {
  return a.precedence.map((value, at) => value - b.precedence[at]!).find(Boolean) ?? (a.key < b.key ? -1 : 1);
}
