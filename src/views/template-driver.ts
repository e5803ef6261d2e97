import type { ErrorCollector } from '../support/index.js';
import type { EngineSetup, Output, TemplateEngine } from './template-engine.js';
import { withOrigin } from './template-error.js';
import type { ViewFolder } from './view-folder.js';

/** The views that are written in one language. Its library loads when the first of them is needed. */
export class TemplateDriver {
  readonly folder: ViewFolder;
  readonly #engines: Partial<Record<Output, TemplateEngine>> = {};

  constructor(
    private readonly Engine: new (setup: EngineSetup) => TemplateEngine,
    private readonly setup: Omit<EngineSetup, 'output'>,
  ) {
    this.folder = setup.folder;
  }

  engine(output: Output): TemplateEngine {
    this.#engines[output] ??= new this.Engine({ ...this.setup, output });
    return this.#engines[output];
  }

  /** Whether a view, or any view that it uses, could read one of these variables. */
  mayRead(name: string, variables: readonly string[]): boolean {
    const seen = new Set<string>();
    const reads = (reference: string, from: string): boolean => {
      try {
        const view = this.folder.find(reference, from);
        if (!view || seen.has(view.name)) return false;
        seen.add(view.name);
        const { symbols, views } = this.engine('html').outline(view);
        return (
          variables.some((variable) => symbols.includes(variable)) ||
          views.some((each) => each === null || reads(each, view.name))
        );
      } catch {
        // A broken view reads nothing. Rendering reports it, with the line that led there.
        return false;
      }
    };
    return reads(name, '');
  }

  /** Collects every syntax error, and every reference to a missing view. */
  check(errors: ErrorCollector): void {
    const views = this.folder.all();
    const engine = views.length > 0 && errors.attempt(() => this.engine('html'));
    if (!engine) return;
    for (const view of views) {
      for (const { name, line } of errors.attempt(() => engine.references(view)) ?? []) {
        try {
          this.folder.get(name, view.name);
        } catch (error) {
          errors.add(withOrigin(error, { file: view.path, line }));
        }
      }
    }
  }
}
