import { settingsOf } from '../../config/index.js';
import type { Container } from '../../container/index.js';
import { UNCONVERTIBLE, type PreparedAction, type RouteEntry } from '../../routing/index.js';
import { isPromise } from '../../support/index.js';
import { HttpError } from '../http-error.js';
import type { Context } from '../http-scope.js';
import { httpSection } from '../http-section.js';
import { hasBody, readBody } from '../request/body-reader.js';
import { applyResult } from '../response/action-result.js';

export type Chain = (ctx: Context) => unknown;

/** The end of a route's chain: converts parameters, reads the body, calls the action and answers with its result. */
export function actionStep(action: PreparedAction, route: RouteEntry, container: Container): Chain {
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
