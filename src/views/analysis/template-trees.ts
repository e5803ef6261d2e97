import { ErrorCollector } from '../../support/index.js';
import { loadNunjucks, type SyntaxNode } from '../nunjucks/library.js';
import { optionalReads } from '../nunjucks/optional-reads.js';
import { parseTemplate } from '../nunjucks/parser.js';
import { textOf } from '../nunjucks/syntax-tree.js';
import type { ViewFile, ViewFolder } from '../view-folder.js';

export interface TemplateTree {
  readonly view: ViewFile;
  readonly root: SyntaxNode;
  readonly optional: ReadonlySet<SyntaxNode>;
}

/** The parsed nunjucks templates of an application. A broken or missing one is `undefined`: others report it. */
export class TemplateTrees {
  readonly #nunjucks = loadNunjucks();
  /** Holds nunjucks' built-in functions and tests. */
  readonly builtIn = new this.#nunjucks.Environment([], { autoescape: true });
  readonly #trees = new Map<string, TemplateTree | undefined>();

  constructor(private readonly folder: ViewFolder) {}

  of(view: ViewFile): TemplateTree | undefined {
    return this.#trees.getOrInsertComputed(view.name, () =>
      new ErrorCollector().attempt(() => {
        const root = parseTemplate(this.#nunjucks, this.folder.source(view), view.path);
        return { view, root, optional: optionalReads(root) };
      }),
    );
  }

  /** Returns the template that an `extends`, `include` or `import` names in quotes. */
  namedBy(tag: SyntaxNode, from: TemplateTree): TemplateTree | undefined {
    const name = textOf(tag.template);
    const view = name === undefined ? undefined : this.folder.find(name, from.view.name);
    return view && this.of(view);
  }
}
