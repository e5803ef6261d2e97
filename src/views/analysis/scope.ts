import type { SyntaxNode } from '../nunjucks/library.js';
import type { DataShape } from './data-shape.js';
import type { TemplateTree } from './template-trees.js';

/** A macro, or the body of a `call`, with the place where it is written. */
export class Macro {
  constructor(
    readonly node: SyntaxNode,
    readonly place: Place,
  ) {}
}

/**
 * What is known of an expression: that it is a part of the data, a macro, an imported template, or a literal that is
 * true or false. `undefined` stands for anything else.
 */
export type Value = DataShape | Macro | Scope | boolean | undefined;

/** One level of a template's variables. */
export class Scope {
  readonly variables = new Map<string, Value>();

  constructor(
    readonly parent?: Scope,
    readonly isLoop = false,
  ) {}

  /** Returns the innermost scope that has this variable. */
  find(name: string): Scope | undefined {
    return this.variables.has(name) ? this : this.parent?.find(name);
  }
}

/** A template that is being rendered, together with its layouts. */
export interface Page {
  /** Missing in a template that is imported without context. */
  readonly data: DataShape | undefined;
  readonly scope: Scope;
  /** The versions of each block, beginning with the one that overrides the others. */
  readonly blocks: Map<string, { readonly node: SyntaxNode; readonly tree: TemplateTree }[]>;
}

/** The context in which a node runs. */
export interface Place {
  readonly tree: TemplateTree;
  readonly page: Page;
  readonly scope: Scope;
  /** The enclosing block, which of its versions this is, and the scope around it. */
  readonly block?: { readonly name: string; readonly version: number; readonly scope: Scope };
}
