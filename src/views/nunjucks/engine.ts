import type { CompiledCache } from '../../support/index.js';
import { refusePromise } from '../promises.js';
import type { EngineSetup, Outline, Reference, TemplateEngine } from '../template-engine.js';
import { nameError, unknownFilter } from '../template-error.js';
import type { ViewFile, ViewFolder } from '../view-folder.js';
import { Captured, MarkupTracker } from './captured.js';
import { compilerFingerprint, templateCompiler } from './compilation.js';
import { loadNunjucks, type Template } from './library.js';
import { createMarkup } from './markup.js';
import { createRuntime } from './runtime.js';
import { createScopes } from './scopes.js';

interface Loaded extends Outline {
  readonly source: string;
  readonly template: Template;
}

/** Compiles and runs nunjucks templates. */
export class NunjucksEngine implements TemplateEngine {
  readonly #nunjucks = loadNunjucks();
  readonly #compile = templateCompiler(this.#nunjucks);
  readonly #fingerprint = compilerFingerprint(this.#nunjucks);
  readonly #environment = new this.#nunjucks.Environment([], { autoescape: true });
  readonly #loaded = new Map<string, Loaded>();
  readonly #runtime: object;
  readonly #filterNames: () => string[];
  readonly #folder: ViewFolder;
  readonly #cache: CompiledCache;

  constructor({ folder, cache, extensions: { globals, filters }, output, strictVariables }: EngineSetup) {
    this.#folder = folder;
    this.#cache = cache;
    const environment = this.#environment;
    const stockGlobals = environment.globals;
    environment.globals = Object.setPrototypeOf(globals, stockGlobals) as typeof globals;
    environment.getTemplate = (name, _eager, from, _ignoreMissing, done) => done(null, this.#template(name, from));
    const tracker = new MarkupTracker(this.#nunjucks, output);
    const markup = createMarkup(this.#nunjucks, environment.filters, tracker);
    this.#filterNames = () => [...filters.keys(), ...markup.filters.keys()];
    // This is a copy of nunjucks' runtime, so that other users of nunjucks see no change.
    this.#runtime = {
      ...this.#nunjucks.runtime,
      ...createRuntime(markup, tracker, filters, stockGlobals, strictVariables),
      ...createScopes(this.#nunjucks, strictVariables, (name, from, ignoreMissing) =>
        ignoreMissing && !folder.find(this.#nameOf(name), from) ? undefined : this.#template(name, from),
      ),
    };
  }

  render(name: string, data: object): string {
    return this.#template(name, '').render(refusePromise(data, `the data of ${name}`));
  }

  outline(view: ViewFile): Outline {
    return this.#current(view);
  }

  references(view: ViewFile): readonly Reference[] {
    return this.#compile(this.#folder.source(view), view.path).references;
  }

  checkFilter(name: string): void {
    const known = this.#filterNames();
    if (!known.includes(name)) throw unknownFilter(name, known);
  }

  #nameOf(name: unknown): string {
    if (typeof name === 'string') return name;
    if (name instanceof this.#nunjucks.runtime.SafeString || name instanceof Captured) return name.toString();
    throw nameError(name);
  }

  #template(name: unknown, from: string): Template {
    return this.#current(this.#folder.get(this.#nameOf(name), from)).template;
  }

  #current(view: ViewFile): Loaded {
    const source = this.#folder.source(view);
    let loaded = this.#loaded.get(view.name);
    if (loaded?.source !== source) {
      loaded = this.#load(view, source);
      this.#loaded.set(view.name, loaded);
    }
    return loaded;
  }

  #load(view: ViewFile, source: string): Loaded {
    const inputs = this.#fingerprint + source;
    let code = this.#cache.read(view.name, inputs);
    if (code === undefined) {
      code = this.#compile(source, view.path).code;
      this.#cache.write(view.name, inputs, code);
    }
    // oxlint-disable-next-line typescript/no-implied-eval -- this is how a compiled template is run
    const [functions, outline] = new Function('runtime', 'view', code)(this.#runtime, view) as [unknown, Outline];
    const template = new this.#nunjucks.Template({ type: 'code', obj: functions }, this.#environment, view.path, true);
    return { ...outline, source, template };
  }
}
