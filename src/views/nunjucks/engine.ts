import { Mistakes, PhenomineError, type CompiledCache } from '../../support/index.js';
import { settled } from '../promises.js';
import { located } from '../template-error.js';
import type { ViewFile, ViewFolder } from '../view-folder.js';
import { compilerFingerprint, templateCompiler, type Outline } from './compiler.js';
import { loadNunjucks, type Template } from './library.js';
import { createMarkup, type Output } from './markup.js';
import { createRuntime } from './runtime.js';

/** What the application gives its templates. It may add more at any time. */
export interface Additions {
  readonly globals: Record<string, unknown>;
  readonly filters: Map<string, (...args: never[]) => unknown>;
}

interface Loaded extends Outline {
  readonly source: string;
  readonly template: Template;
}

/** Compiles and runs the nunjucks templates of one folder. */
export class NunjucksEngine {
  readonly #nunjucks = loadNunjucks();
  readonly #compile = templateCompiler(this.#nunjucks);
  readonly #fingerprint = compilerFingerprint(this.#nunjucks);
  readonly #environment = new this.#nunjucks.Environment([], { autoescape: true });
  readonly #loaded = new Map<string, Loaded>();
  readonly #runtime: object;

  constructor(
    private readonly folder: ViewFolder,
    private readonly cache: CompiledCache,
    { globals, filters }: Additions,
    output: Output,
  ) {
    const environment = this.#environment;
    environment.globals = Object.setPrototypeOf(globals, environment.globals) as typeof globals;
    environment.getTemplate = (name, _eager, from, _ignoreMissing, done) => done(null, this.#template(name, from));
    this.#runtime = createRuntime(this.#nunjucks, {
      markup: createMarkup(this.#nunjucks, environment.filters, output),
      filters,
      template: (name, from, ignoreMissing) =>
        ignoreMissing && !folder.find(this.#nameOf(name), from) ? undefined : this.#template(name, from),
    });
  }

  render(name: string, data: object): string {
    return this.#template(name, '').render(settled(data, `the data of ${name}`));
  }

  mayRead(name: string, variables: readonly string[]): boolean {
    const seen = new Set<string>();
    const reads = (reference: string, from: string): boolean => {
      try {
        const view = this.folder.find(reference, from);
        if (!view || seen.has(view.name)) return false;
        seen.add(view.name);
        const { symbols, views } = this.#current(view);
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

  check(): void {
    const mistakes = new Mistakes();
    for (const view of this.folder.all()) {
      const compiled = mistakes.attempt(() => this.#compile(this.folder.source(view), view.path));
      for (const { name, line } of compiled?.references ?? []) {
        try {
          this.folder.get(name, view.name);
        } catch (error) {
          mistakes.add(located(error, { file: view.path, line }));
        }
      }
    }
    mistakes.throwIfAny();
  }

  #nameOf(name: unknown): string {
    if (typeof name === 'string') return name;
    if (name instanceof this.#nunjucks.runtime.SafeString) return name.val;
    throw new PhenomineError(
      'E_VIEW_NAME',
      `A view's name must be text, not ${name === null ? 'null' : typeof name}.`,
      {
        remedy: 'Put the name in quotes, or check the variable that holds it.',
      },
    );
  }

  #template(name: unknown, from: string): Template {
    return this.#current(this.folder.get(this.#nameOf(name), from)).template;
  }

  #current(view: ViewFile): Loaded {
    const source = this.folder.source(view);
    let loaded = this.#loaded.get(view.name);
    if (loaded?.source !== source) this.#loaded.set(view.name, (loaded = this.#load(view, source)));
    return loaded;
  }

  #load(view: ViewFile, source: string): Loaded {
    const inputs = this.#fingerprint + source;
    let code = this.cache.read(view.name, inputs);
    if (code === undefined) this.cache.write(view.name, inputs, (code = this.#compile(source, view.path).code));
    // oxlint-disable-next-line typescript/no-implied-eval -- this is how a compiled template is run
    const [functions, outline] = new Function('runtime', 'view', code)(this.#runtime, view) as [unknown, Outline];
    const template = new this.#nunjucks.Template({ type: 'code', obj: functions }, this.#environment, view.path, true);
    return { ...outline, source, template };
  }
}
