import { makeInjectable } from '../../container/index.js';
import {
  classOrigin,
  decoratorOrigin,
  isLiteralDecorator,
  PhenomineError,
  type Class,
  type Origin,
} from '../../support/index.js';
import type { Constraints, RouteMiddleware } from './declaration.js';
import { checkOptionKeys } from './option-keys.js';

export interface ControllerOptions {
  /** Runs for every action of the class and its subclasses, however the action is reached. */
  readonly middleware?: readonly RouteMiddleware[];
  /** A prefix for each route's name. No separator is added, so include the dot: `'users.'`. */
  readonly name?: string;
  readonly domain?: string | undefined;
}

export interface RouteOptions {
  readonly name?: string;
  readonly middleware?: readonly RouteMiddleware[];
  readonly where?: Constraints;
}

export interface DecoratedRoute extends RouteOptions {
  readonly verb: string;
  readonly path: string;
  readonly method: string;
  readonly origin: () => Origin | undefined;
  /** Returns whether the decorator's arguments are literals, so that the route is the same in every environment. */
  readonly isLiteral: () => boolean;
}

// These maps describe classes, not an application, so all applications in a process can share them.
const controllers = new WeakMap<object, ControllerOptions & { readonly prefix?: string }>();
const routes = new Map<object, DecoratedRoute[]>();

/**
 * Makes a controller's constructor injectable, and gives its routes a prefix.
 *
 * @example @Controller('/users', { name: 'users.', middleware: [auth] })
 */
export function Controller(prefix?: string, options: ControllerOptions = {}): (target: Class) => void {
  if (typeof prefix === 'function') throw firstArgumentError('Controller', prefix);
  return (target) => {
    if (typeof (prefix ?? '') !== 'string') throw firstArgumentError('Controller', target);
    checkOptionKeys(options, ['middleware', 'name', 'domain'], '@Controller()', () => classOrigin(target));
    makeInjectable(target);
    controllers.set(target, prefix === undefined ? options : { ...options, prefix });
  };
}

/** Enables dependency injection for the parameters of a method that is routed from a route file. */
export function Action(): MethodDecorator {
  // Any decorator makes the compiler record the parameters' classes.
  return () => {};
}

/** A decorator that is written without parentheses receives the decorated class or prototype as its first argument. */
function firstArgumentError(decorator: string, holder: object): PhenomineError {
  return new PhenomineError('E_INVALID_ROUTE', `@${decorator} takes a path as its first argument.`, {
    at: [{ origin: classOrigin(typeof holder === 'function' ? holder : holder.constructor) }],
    remedy: `Write @${decorator}('/path'), with the parentheses. Options come second.`,
  });
}

function routeDecorator(decorator: string): (path?: string, nameOrOptions?: string | RouteOptions) => MethodDecorator {
  return (path = '/', nameOrOptions = {}) => {
    if (typeof path !== 'string' && classOrigin((Object(path) as object).constructor))
      throw firstArgumentError(decorator, path);
    const options = typeof nameOrOptions === 'string' ? { name: nameOrOptions } : nameOrOptions;
    const verb = decorator.toUpperCase();
    return (holder, key) => {
      if (typeof path !== 'string') throw firstArgumentError(decorator, holder);
      const method = String(key);
      const [owner, member] =
        typeof holder === 'function' ? [holder, `static ${method}`] : [holder.constructor, method];
      const earlier = routes.get(owner) ?? [];
      const nth = earlier.filter((route) => route.verb === verb && route.method === method).length;
      const origin = (): Origin | undefined => decoratorOrigin(owner, member, decorator, nth);
      checkOptionKeys(options, ['name', 'middleware', 'where'], `@${decorator}()`, origin);
      const isLiteral = (): boolean => isLiteralDecorator(owner, member, decorator, nth);
      routes.set(owner, [...earlier, { ...options, verb, path, method, origin, isLiteral }]);
    };
  };
}

/**
 * Declares a GET route: a path, then a name or `{ name, middleware, where }`.
 *
 * @example @Get('/{id}', 'user')
 */
export const Get = routeDecorator('Get');
/** Declares a POST route. */
export const Post = routeDecorator('Post');
/** Declares a PUT route. */
export const Put = routeDecorator('Put');
/** Declares a PATCH route. */
export const Patch = routeDecorator('Patch');
/** Declares a DELETE route. */
export const Delete = routeDecorator('Delete');
/** Declares a HEAD route. Without one, a GET route also handles HEAD. */
export const Head = routeDecorator('Head');
/** Declares an OPTIONS route. Without one, the framework responds to OPTIONS for any URL that has a route. */
export const Options = routeDecorator('Options');

/** Returns a class and its ancestors, the base class first. */
export function classHierarchy(target: object): object[] {
  const parent: unknown = Object.getPrototypeOf(target);
  return typeof parent === 'function' ? [...classHierarchy(parent), target] : [target];
}

/** Returns a controller's options. A subclass's options replace its parent's, except that middleware is appended. */
export function getControllerOptions(
  target: object,
): ControllerOptions & { prefix?: string; middleware: RouteMiddleware[] } {
  const levels = classHierarchy(target).map((level) => controllers.get(level) ?? {});
  return {
    ...(Object.assign({}, ...levels) as ControllerOptions),
    middleware: levels.flatMap((level) => level.middleware ?? []),
  };
}

export function hasLiteralOptions(target: object): boolean {
  return classHierarchy(target).every(
    (level) => !controllers.has(level) || isLiteralDecorator(level, undefined, 'Controller', 0),
  );
}

/** Returns a class's own and inherited routes. A method that a subclass decorates again loses its inherited routes. */
export function getDecoratedRoutes(target: object): DecoratedRoute[] {
  return classHierarchy(target).reduce<DecoratedRoute[]>((inherited, level) => {
    const own = routes.get(level) ?? [];
    return [...inherited.filter(({ method }) => !own.some((route) => route.method === method)), ...own];
  }, []);
}

export function classesWithRoutes(): Class[] {
  return [...routes.keys()] as Class[];
}
