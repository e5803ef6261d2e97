import { currentContainer } from '../../container/index.js';
import { captureOrigin, isPromise, ErrorCollector, PhenomineError } from '../../support/index.js';
import {
  joinPaths,
  type Constraints,
  type Group,
  type Handler,
  type RouteDeclaration,
  type RouteMiddleware,
} from '../declaration/declaration.js';
import type { OpenApiOptions } from '../declaration/open-api-annotations.js';
import { RouteEntry } from '../declaration/route-entry.js';
import { RouteTable } from '../matching/route-table.js';
import { Patterns } from '../paths/patterns.js';

export interface GroupOptions {
  readonly prefix?: string;
  /** Put before the name of each route, as it is: write the dot. */
  readonly name?: string;
  readonly middleware?: readonly RouteMiddleware[];
  /** A host such as `api.example.test`, `{team}.example.test` or `*.example.test`. */
  readonly domain?: string | undefined;
  readonly where?: Constraints;
  readonly openApi?: OpenApiOptions;
}

/** Gathers one application's declarations while it boots. */
export class Registrar {
  readonly patterns = new Patterns();
  readonly errors = new ErrorCollector();
  /** Set while `routes/dev.ts` runs. */
  developmentOnly = false;
  readonly #declarations: RouteDeclaration[] = [];
  #group: Group = { prefix: '/', name: '', domain: undefined, scheme: undefined, middleware: [], where: {} };
  #closed = false;

  /** A path with the host and prefix that the current group would give it. */
  urlPattern(path: string): string {
    return (this.#group.domain ?? '') + joinPaths(this.#group.prefix, path);
  }

  add(
    methods: readonly string[],
    path: string,
    handler: Handler,
    details: Partial<RouteDeclaration> = {},
  ): RouteDeclaration {
    const origin = details.origin ?? captureOrigin();
    if (this.#closed) {
      throw new PhenomineError('E_LATE_ROUTE', `The route ${path} is declared after the application has booted.`, {
        at: [{ origin: origin() }],
        remedy: "Declare it in a file under routes/, or in a provider's boot().",
      });
    }
    const defaults = { group: this.#group, fallback: false, name: undefined, middleware: [], where: {} };
    const declaration = {
      ...defaults,
      developmentOnly: this.developmentOnly,
      methods,
      path,
      handler,
      ...details,
      origin,
    };
    this.#declarations.push(declaration);
    return declaration;
  }

  group(options: GroupOptions & { readonly scheme?: string | undefined }, declare: () => unknown): void {
    const outer = this.#enter(options);
    try {
      if (isPromise(declare())) {
        // Routes declared after an await would silently lose the group's prefix and middleware.
        this.reportInvalid(
          "A group's callback is async.",
          'Await what you need before the group, and make its callback synchronous.',
        );
      }
    } finally {
      this.#group = outer;
    }
  }

  /** Puts whatever a module declares into one group. Files load one at a time, so this may be async. */
  async inModule(module: string, options: GroupOptions, load: () => Promise<void>): Promise<void> {
    const outer = this.#enter(options, module);
    try {
      await load();
    } finally {
      this.#group = outer;
    }
  }

  /** Gives the group to go back to. */
  #enter(options: GroupOptions & { readonly scheme?: string | undefined }, module = this.#group.module): Group {
    const outer = this.#group;
    this.#group = {
      prefix: joinPaths(outer.prefix, options.prefix ?? ''),
      name: outer.name + (options.name ?? ''),
      domain: options.domain ?? outer.domain,
      scheme: options.scheme ?? outer.scheme,
      middleware: outer.middleware.concat(options.middleware ?? []),
      where: { ...outer.where, ...options.where },
      module,
      annotations: options.openApi
        ? [...(outer.annotations ?? []), { options: options.openApi, origin: captureOrigin() }]
        : outer.annotations,
    };
    return outer;
  }

  /** Notes a mistake on the calling line. */
  reportInvalid(summary: string, remedy: string): void {
    this.errors.add(new PhenomineError('E_INVALID_ROUTE', summary, { at: [{ origin: captureOrigin()() }], remedy }));
  }

  /** Ends the declarations. Routes that are wrong are left out of the table and noted in `mistakes`. */
  close(): RouteTable {
    this.#closed = true;
    const entries = this.#declarations.flatMap(
      (each) => this.errors.attempt(() => new RouteEntry(each, this.patterns)) ?? [],
    );
    return new RouteTable(entries, this.errors);
  }
}

export function currentRegistrar(): Registrar {
  return currentContainer().service(Registrar, () => new Registrar());
}
