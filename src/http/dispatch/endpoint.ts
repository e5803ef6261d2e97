import compose from 'koa-compose';
import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import {
  prepareClosure,
  prepareMethod,
  UNCONVERTIBLE,
  type ControllerReferences,
  type PreparedAction,
  type RouteEntry,
} from '../../routing/index.js';
import { isPromise } from '../../support/index.js';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import { httpSection } from '../http-section.js';
import { hasBody, readBody } from '../request/body-reader.js';
import { applyResult } from '../response/action-result.js';
import { middlewareName, toKoaMiddleware, type KoaMiddleware, type Middleware } from './middleware.js';

type Chain = (ctx: Context) => unknown;

/** What runs for one route: its group, controller and route middleware, then its action. Composed once. */
export class Endpoint {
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
      const load = references.locate(handler.label, route);
      this.#loadAction = async () => prepareMethod(await load(), route, container);
    }
  }

  /** Complete once the endpoint is loaded. */
  get middlewareNames(): string[] {
    return this.#middleware.map(middlewareName);
  }

  /** Imports and checks a controller that a route file names as text. */
  async load(): Promise<void> {
    if (!this.#chain) this.#use(await this.#loadAction!());
  }

  run(ctx: Context): unknown {
    return this.#chain ? this.#chain(ctx) : this.load().then(() => this.#chain!(ctx));
  }

  #use(action: PreparedAction): void {
    this.#compose(action.middleware, actionStep(action, this.route, this.container));
  }

  #compose(ofController: readonly Middleware[], last: KoaMiddleware): void {
    const { group, middleware } = this.route.declaration;
    this.#middleware = group.middleware.concat(ofController, middleware);
    const steps = this.#middleware.map((each) => toKoaMiddleware(each, this.container, () => this.route.place));
    this.#chain = steps.length === 0 && last.length < 2 ? (last as Chain) : compose([...steps, last]);
  }
}

function actionStep(action: PreparedAction, route: RouteEntry, container: Container): Chain {
  const { limits } = settingsOf(container, httpSection);
  const names = route.parameters.map(({ name }) => name);
  const inputs = action.arguments.flatMap((argument, position) =>
    argument.from === 'input' ? [{ read: argument.read, position }] : [],
  );

  const invoke = (ctx: Context, args: unknown[], inputsRead: number = 0): unknown => {
    const input = inputs[inputsRead];
    if (input) {
      const proceed = (value: unknown): unknown => {
        args[input.position] = value;
        return invoke(ctx, args, inputsRead + 1);
      };
      const value = input.read();
      return isPromise(value) ? value.then(proceed) : proceed(value);
    }
    action.arguments.forEach((argument, position) => {
      if (argument.from === 'container') args[position] = container.make(argument.token);
    });
    const result = action.call(args);
    return isPromise(result) ? result.then((value) => applyResult(ctx, value)) : applyResult(ctx, result);
  };

  return (ctx) => {
    const args = action.arguments.map((argument) => {
      if (argument.from !== 'route') return undefined;
      const name = names[argument.index];
      const text = name !== undefined && Object.hasOwn(ctx.params, name) ? ctx.params[name] : undefined;
      const value = text === undefined ? argument.absent : argument.convert(text);
      if (value === UNCONVERTIBLE) throw new HttpError(404);
      return value;
    });
    return hasBody(ctx.req) ? readBody(ctx, limits).then(() => invoke(ctx, args)) : invoke(ctx, args);
  };
}
