import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { UNCONVERTIBLE, type PreparedAction, type RouteEntry } from '../../routing/index.js';
import { isPromise } from '../../support/index.js';
import { hasBody, readBody } from '../body/body-reader.js';
import { httpConfig } from '../core/http-config.js';
import { HttpError } from '../core/http-error.js';
import { HttpScope, type Context } from '../core/http-scope.js';
import type { Chain } from '../core/middleware-types.js';
import { applyResult } from '../response/action-result.js';
import { sendDirectly } from '../response/sending.js';

type Call = PreparedAction['call'];
type Runner = (ctx: Context, call: Call) => unknown;

/**
 * Returns the last step of a route's chain, which converts the parameters, finds their models, reads the body, calls the
 * action and turns its result into the response.
 */
export function actionStep(action: PreparedAction, route: RouteEntry, container: Container): Chain {
  const names = route.parameters.map(({ name }) => name);
  const { call, arguments: plan } = action;
  const run = container.service(RunnerCache, () => new RunnerCache(container)).for(names, plan);
  return (ctx) => run(ctx, call);
}

/** Shares one runner among routes with the same arguments, because CPU cache misses dominate in a large route table. */
class RunnerCache {
  readonly #ids = new Map<unknown, number>();
  readonly #runners = new Map<string, Runner>();

  constructor(private readonly container: Container) {}

  for(names: readonly string[], plan: PreparedAction['arguments']): Runner {
    const idOf = (part: unknown): number => {
      if (!this.#ids.has(part)) this.#ids.set(part, this.#ids.size);
      return this.#ids.get(part)!;
    };
    const key = JSON.stringify([names, plan.map((argument) => Object.values(argument).map(idOf))]);
    if (!this.#runners.has(key)) this.#runners.set(key, makeRunner(names, plan, this.container));
    return this.#runners.get(key)!;
  }
}

function makeRunner(names: readonly string[], plan: PreparedAction['arguments'], container: Container): Runner {
  const { limits } = settingsOf(container, httpConfig);

  const invoke = (scope: HttpScope, call: Call, args: unknown[], from: number): unknown => {
    for (let position = from; position < plan.length; position++) {
      const argument = plan[position]!;
      if (argument.from !== 'input' && argument.from !== 'supplier') continue;
      const input = argument.read();
      args[position] = input;
      if (isPromise(input)) return input.then((value) => invoke(scope, call, args.with(position, value), position + 1));
    }
    for (let position = 0; position < plan.length; position++) {
      const argument = plan[position]!;
      if (argument.from === 'container') args[position] = container.make(argument.token);
    }
    const result = call(args);
    return isPromise(result) ? result.then((value) => respondWith(scope, value)) : respondWith(scope, result);
  };

  const proceed = (ctx: Context, call: Call, args: unknown[]): unknown => {
    const scope = HttpScope.of(ctx);
    if (!hasBody(ctx.req)) return invoke(scope, call, args, 0);
    return readBody(ctx, limits).then(() => invoke(scope, call, args, 0));
  };

  // In the path's order, because a row may have to belong to an earlier one.
  const bindings = plan
    .flatMap((each, position) =>
      each.from === 'route' && each.find ? { position, index: each.index, find: each.find } : [],
    )
    .sort((a, b) => a.index - b.index);
  const bind = async (args: unknown[]): Promise<void> => {
    const rows: unknown[] = [];
    for (const { position, find } of bindings) {
      if (args[position] !== undefined) args[position] = await find(args[position], rows);
      rows.push(args[position]);
    }
  };

  return (ctx, call) => {
    const args = plan.map((argument) => {
      if (argument.from !== 'route') return undefined;
      const name = names[argument.index];
      const text = name !== undefined && Object.hasOwn(ctx.params, name) ? ctx.params[name] : undefined;
      const value = text === undefined ? argument.whenMissing : argument.convert(text);
      if (value === UNCONVERTIBLE) throw new HttpError(404);
      return value;
    });
    return bindings.length === 0 ? proceed(ctx, call, args) : bind(args).then(() => proceed(ctx, call, args));
  };
}

function respondWith(scope: HttpScope, result: unknown): unknown {
  return sendDirectly(scope, result) || applyResult(scope.exposeContext(), result);
}
