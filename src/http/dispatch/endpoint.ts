import { runInScope, type Container } from '../../container/index.js';
import {
  prepareClosure,
  prepareMethod,
  type ControllerReferences,
  type PreparedAction,
  type RouteEntry,
} from '../../routing/index.js';
import type { Context } from '../core/http-scope.js';
import type { Chain, KoaMiddleware, Middleware } from '../core/middleware-types.js';
import { actionStep } from './action-step.js';
import { chainOf, middlewareName, toKoaMiddleware } from './middleware.js';

/** Runs one route: its group, controller and route middleware, then its action. The chain is composed only once. */
export class Endpoint {
  /**
   * The action, once the endpoint is loaded. It stays undefined if the handler is middleware, such as a mounted router.
   */
  action: PreparedAction | undefined;
  #chain: Chain | undefined;
  #middleware: readonly Middleware[] = [];
  #loadAction: (() => Promise<PreparedAction>) | undefined;

  constructor(
    readonly route: RouteEntry,
    private readonly container: Container,
    references: ControllerReferences,
  ) {
    const { handler } = route.declaration;
    if (handler.kind === 'middleware') this.#compose([], handler.run as KoaMiddleware);
    else if (handler.kind === 'closure') this.#use(prepareClosure(handler, route));
    else if (handler.kind === 'method') this.#use(prepareMethod(handler, route, container));
    else {
      const load = handler.kind === 'deferred' ? handler.load : references.locate(handler.label, route);
      this.#loadAction = async () => prepareMethod(await load(), route, container);
    }
  }

  /** The route's middleware. The list is empty until the endpoint is loaded. */
  get middleware(): readonly Middleware[] {
    return this.#middleware;
  }

  get middlewareNames(): string[] {
    return this.#middleware.map(middlewareName);
  }

  /** Imports and checks a lazily loaded controller. */
  async load(): Promise<void> {
    if (this.#chain) return;
    // The import runs outside the request's scope, so that a module's constants cannot keep a reference to the request.
    const action = await runInScope({ container: this.container }, this.#loadAction!);
    // If several requests were waiting for the import, only the first composes the chain.
    if (!this.#chain) this.#use(action);
  }

  run(ctx: Context): unknown {
    return this.#chain ? this.#chain(ctx) : this.load().then(() => this.#chain!(ctx));
  }

  #use(action: PreparedAction): void {
    this.action = action;
    this.#compose(action.middleware, actionStep(action, this.route, this.container));
  }

  #compose(controllerMiddleware: readonly Middleware[], last: KoaMiddleware): void {
    const { group, middleware } = this.route.declaration;
    this.#middleware = group.middleware.concat(controllerMiddleware, middleware);
    const steps = this.#middleware.map((each) => toKoaMiddleware(each, this.container, () => this.route.place));
    this.#chain = steps.length === 0 && last.length < 2 ? (last as Chain) : chainOf([...steps, last]);
  }
}
