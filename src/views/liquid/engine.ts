import type { Context, Liquid, Template, Token } from 'liquidjs';
import type { Quote } from '../html-position.js';
import { refusePromise } from '../promises.js';
import type { EngineSetup, Outline, Reference, TemplateEngine } from '../template-engine.js';
import { withOrigin, nameError } from '../template-error.js';
import type { ViewFile, ViewFolder } from '../view-folder.js';
import { contextClass } from './context.js';
import { failureIn, recordFailure } from './failure.js';
import { createFilters, type FilterImpl } from './filters.js';
import { hookEngine } from './hooks.js';
import { findLiquid, type LiquidJs } from './library.js';
import { createMarkup } from './markup.js';
import { MethodNames } from './method-names.js';
import { templateParser, type Parsed } from './parser.js';

/** Parses and runs Liquid templates. They are cached in memory only, since Liquid has no compiled form to store. */
export class LiquidEngine implements TemplateEngine {
  readonly library: LiquidJs;
  readonly checkFilter: (name: string) => void;
  readonly #liquid: Liquid;
  readonly #folder: ViewFolder;
  readonly #Context: typeof Context;
  readonly #parse: (view: ViewFile, source: string) => Parsed;
  readonly #parsed = new Map<string, Parsed>();

  constructor(setup: EngineSetup) {
    const library = findLiquid(setup.root)();
    this.library = library;
    const markup = createMarkup(library, setup.output);
    const quoted = new WeakMap<Token, Quote>();
    const liquid = new library.Liquid({
      globals: setup.extensions.globals,
      locale: 'en',
      outputEscape(this: FilterImpl, value: unknown): string {
        return markup.print(value, quoted.get(this.token) ?? '');
      },
    });
    this.#liquid = liquid;
    const filters = createFilters(library, markup, setup);
    this.checkFilter = filters.check;
    hookEngine(liquid, {
      load: (name, from = '') => this.#templates(library.toValue(name), from),
      filter: filters.get,
      failed: (error, templates) => recordFailure(library, error, templates),
    });
    liquid.registerTag(
      'capture',
      class extends library.CaptureTag {
        // Marks the captured output as safe, since it is escaped already.
        override *render(context: Context): Generator<unknown, void, string> {
          yield* super.render(context);
          const scope = context.bottom() as Record<string, unknown>;
          scope[this.variable] = markup.safe(scope[this.variable]);
        }
      },
    );
    this.#folder = setup.folder;
    const methods = new MethodNames();
    this.#Context = contextClass(library, setup.extensions.globals, markup, methods);
    this.#parse = templateParser(library, liquid, quoted, methods);
  }

  render(name: string, data: object): string {
    const liquid = this.#liquid;
    const templates = this.#templates(name, '');
    // The data is copied, since {% increment %} writes to it.
    const scope = Object.assign(Object.create(null) as object, refusePromise(data, `the data of ${name}`));
    try {
      return liquid.renderSync(
        templates,
        new this.#Context(scope, liquid.options, { sync: true }, { liquid }),
      ) as string;
    } catch (error) {
      const { cause, view = name, line } = failureIn(this.library, error);
      throw withOrigin(cause, { file: this.#folder.get(view).path, line });
    }
  }

  outline(view: ViewFile): Outline {
    return this.#current(view);
  }

  references(view: ViewFile): readonly Reference[] {
    return this.#current(view).references;
  }

  /** Returns every tag and output of a template, at any depth. */
  tags(view: ViewFile): readonly Template[] {
    return this.#current(view).tags;
  }

  #templates(name: unknown, from: string): Template[] {
    if (typeof name !== 'string') throw nameError(name);
    return this.#current(this.#folder.get(name, from)).templates;
  }

  #current(view: ViewFile): Parsed {
    const source = this.#folder.source(view);
    let parsed = this.#parsed.get(view.name);
    if (parsed?.source !== source) {
      parsed = this.#parse(view, source);
      this.#parsed.set(view.name, parsed);
    }
    return parsed;
  }
}
