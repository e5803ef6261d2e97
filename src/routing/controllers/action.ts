import type { Container } from '../../container/index.js';
import { counted, didYouMean, hasMethod, ErrorCollector, PhenomineError, type Class } from '../../support/index.js';
import { handlerLabel, type Handler, type MethodHandler, type RouteMiddleware } from '../declaration/declaration.js';
import { getControllerOptions } from '../declaration/decorators.js';
import type { RouteEntry } from '../declaration/route-entry.js';
import { planArguments, prepareInput, type Argument } from './argument-plan.js';
import { CONVERSIONS } from './conversions.js';

/** A route's handler, checked and ready to be called. */
export interface PreparedAction {
  /** The controller's middleware. */
  readonly middleware: readonly RouteMiddleware[];
  readonly arguments: readonly Argument[];
  /** The controller method. It is absent if the action is a closure. */
  readonly handler?: MethodHandler;
  readonly call: (args: unknown[]) => unknown;
}

type Methods = Record<string, (...args: unknown[]) => unknown>;

export function prepareClosure(handler: Extract<Handler, { kind: 'closure' }>, route: RouteEntry): PreparedAction {
  const { call } = handler;
  const count = route.parameters.length;
  if (call.length > count) {
    throw new PhenomineError(
      'E_UNRESOLVABLE_PARAMETER',
      `The handler of ${route.title} takes ${counted(call.length, 'parameter')}, but the route has ${count}.`,
      {
        at: [route.place],
        remedy:
          "A function receives the route's parameters only. Call request() in it for the rest, or use a controller.",
      },
    );
  }
  return {
    middleware: [],
    arguments: route.parameters.map((_, index) => ({
      from: 'route',
      index,
      convert: CONVERSIONS.string,
      whenMissing: undefined,
    })),
    call: (args) => call(...(args as never[])),
  };
}

export function prepareMethod(handler: MethodHandler, route: RouteEntry, container: Container): PreparedAction {
  const { target, method } = handler;
  const prototype = typeof target === 'function' ? (target.prototype as object | undefined) : undefined;
  const perRequest = prototype !== undefined && hasMethod(prototype, method);
  const holder = perRequest ? prototype : target;
  if (!hasMethod(holder, method)) throw missingMethodError(handler, prototype ?? target, route);

  const errors = new ErrorCollector();
  if (perRequest) errors.attempt(() => container.check(target as Class, () => route.place));
  const plan = errors.attempt(() => planArguments(holder, method, handlerLabel(handler), route)) ?? [];
  for (const argument of plan)
    if (argument.from === 'container') errors.attempt(() => container.check(argument.token, () => route.place));
  const prepared = plan.map((argument) => errors.attempt(() => prepareInput(argument, container)) ?? argument);
  errors.throwIfAny();

  return {
    middleware: getControllerOptions(typeof target === 'function' ? target : target.constructor).middleware,
    arguments: prepared,
    handler,
    call: (args) => ((perRequest ? container.make(target as Class) : target) as Methods)[method]!(...args),
  };
}

function missingMethodError(handler: MethodHandler, holder: object, route: RouteEntry): PhenomineError {
  return new PhenomineError('E_ACTION_NOT_FOUND', `${handlerLabel(handler)} is not a method.`, {
    at: [route.place],
    remedy:
      didYouMean(handler.method, Object.getOwnPropertyNames(holder)) ??
      `Add ${handler.method}() to the class. A property that holds an arrow function does not count.`,
  });
}
