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
  /** A prefix for each route's name. No separator is added, so include the dot: `'admin.'`. */
  readonly name?: string;
  readonly middleware?: readonly RouteMiddleware[];
  /** A host such as `api.example.test`, `{team}.example.test` or `*.example.test`. */
  readonly domain?: string | undefined;
  readonly where?: Constraints;
  readonly openApi?: OpenApiOptions;
}

/** Collects an application's route declarations while it boots. */
export class Registrar {
  readonly patterns = new Patterns();
  readonly errors = new ErrorCollector();
  /** True while `routes/dev.ts` runs. */
  developmentOnly = false;
  readonly #declarations: RouteDeclaration[] = [];
  #group: Group = { prefix: '/', name: '', domain: undefined, scheme: undefined, middleware: [], where: {} };
  #closed = false;

  /** Returns the path with the current group's host and prefix in front of it. */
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

  /**
   * Puts all of a module's routes into one group. Unlike `group()`, it can be async, because files load one at a time.
   */
  async inModule(module: string, options: GroupOptions, load: () => Promise<void>): Promise<void> {
    const outer = this.#enter(options, module);
    try {
      await load();
    } finally {
      this.#group = outer;
    }
  }

  /** Enters a nested group, and returns the outer group for the caller to restore. */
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

  /** Records an `E_INVALID_ROUTE` error that points at the application's calling line. */
  reportInvalid(summary: string, remedy: string): void {
    this.errors.add(new PhenomineError('E_INVALID_ROUTE', summary, { at: [{ origin: captureOrigin()() }], remedy }));
  }

  /** Builds the route table and rejects later declarations. Invalid routes are left out and recorded in `errors`. */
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
