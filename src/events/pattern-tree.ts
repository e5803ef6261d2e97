/** A trie of patterns, split at the dots, so that matching a name visits only the patterns that could match. */
export class PatternTree {
  readonly #children = new Map<string, PatternTree>();
  #pattern: string | undefined;
  readonly #isWildcard: boolean;

  constructor(part: string = '') {
    this.#isWildcard = part === '*';
  }

  add(pattern: string, [part, ...rest]: readonly string[] = pattern.split('.')): void {
    if (part === undefined) {
      this.#pattern = pattern;
      return;
    }
    if (!this.#children.has(part)) this.#children.set(part, new PatternTree(part));
    this.#children.get(part)!.add(pattern, rest);
  }

  delete(pattern: string, [part, ...rest]: readonly string[] = pattern.split('.')): void {
    if (part === undefined) {
      this.#pattern = undefined;
      return;
    }
    const child = this.#children.get(part)!;
    child.delete(pattern, rest);
    if (child.#pattern === undefined && child.#children.size === 0) this.#children.delete(part);
  }

  /** Returns the patterns that match a name, where `*` matches one part or more. All branches advance together. */
  matching(name: string): string[] {
    let reached: PatternTree[] = [this];
    for (const part of name.split('.')) {
      const next: PatternTree[] = [];
      for (const node of reached) {
        addNew(next, node.#children.get(part));
        addNew(next, node.#children.get('*'));
        if (node.#isWildcard) addNew(next, node);
      }
      reached = next;
    }
    return reached.map((node) => node.#pattern).filter((pattern) => pattern !== undefined);
  }
}

function addNew(nodes: PatternTree[], node: PatternTree | undefined): void {
  if (node && !nodes.includes(node)) nodes.push(node);
}
