import { captureOrigin, isClass, isPlainObject, type Class } from '../../support/index.js';
import { ALL_VERBS, type Handler } from '../declaration/declaration.js';
import { checkOptionKeys } from '../declaration/option-keys.js';
import { RouteBuilder } from '../declaration/route-builder.js';
import { currentRegistrar, type GroupOptions } from './registrar.js';
import { resource } from './resource.js';

/**
 * The types of a path's parameters, in order. The tuple is open-ended, because a group's parameters come first and this
 * type cannot see them.
 */
type PathArguments<Path extends string> = Path extends `${string}{${infer Parameter}}${infer Rest}`
  ? [Parameter extends `${string}?${string}` ? string | undefined : string, ...PathArguments<Rest>]
  : string[];

type MethodName<T> = { [K in keyof T]: T[K] extends (...args: never[]) => unknown ? K : never }[keyof T] & string;

type RouteHandler<Path extends string, T> =
  | ((...values: PathArguments<Path>) => unknown)
  | readonly [T, NoInfer<T extends Class<infer Instance> ? MethodName<Instance> | MethodName<T> : MethodName<T>>]
  | Class<{ handle(...args: never[]): unknown }>
  | string;

type Declare = <Path extends string, T extends object>(path: Path, handler: RouteHandler<Path, T>) => RouteBuilder;

function toHandler(handler: unknown): Handler | undefined {
  if (typeof handler === 'string') return { kind: 'reference', label: handler };
  if (isClass(handler)) return { kind: 'method', target: handler, method: 'handle' };
  if (typeof handler === 'function')
    return { kind: 'closure', label: handler.name || 'closure', call: handler as () => unknown };
  const [target, method] = Array.isArray(handler) ? (handler as unknown[]) : [];
  return Object(target) === target && typeof method === 'string'
    ? { kind: 'method', target: target as object, method }
    : undefined;
}

function declare(methods: readonly string[], path: string, given: unknown, fallback = false): RouteBuilder {
  const registrar = currentRegistrar();
  const handler = toHandler(given);
  if (handler && typeof path === 'string')
    return new RouteBuilder([registrar.add(methods, path, handler, { fallback })]);
  registrar.reportInvalid(
    'A route needs a path and a handler.',
    "The handler is a function, [SomeController, 'method'], 'SomeController@method', or a class with a handle() method.",
  );
  return new RouteBuilder([]);
}

const declarerFor =
  (...methods: string[]): Declare =>
  (path, handler, ...extra: unknown[]) => {
    if (extra.length > 0) {
      currentRegistrar().reportInvalid(
        `The route ${path} is given more than a path and a handler.`,
        'Chain the rest: .name(name).middleware(...).',
      );
    }
    return declare(methods, path, handler);
  };

const SCOPE = /^(?:(https?|\*):\/\/([^/]+))?(\/.*)?$/i;

export const routeFacade = {
  get: declarerFor('GET'),
  post: declarerFor('POST'),
  put: declarerFor('PUT'),
  patch: declarerFor('PATCH'),
  delete: declarerFor('DELETE'),
  head: declarerFor('HEAD'),
  options: declarerFor('OPTIONS'),
  any: declarerFor(...ALL_VERBS),
  resource,

  /** Declares one route for several HTTP methods. */
  match<Path extends string, T extends object>(
    verbs: readonly string[],
    path: Path,
    handler: RouteHandler<Path, T>,
  ): RouteBuilder {
    return declare([...new Set([verbs].flat().map((each) => each.toUpperCase()))], path, handler);
  },

  /**
   * Handles every URL in the current group that matches no route or public file. The handler receives the rest of the
   * path.
   */
  fallback<T extends object>(handler: RouteHandler<'{*fallback?}', T>): RouteBuilder {
    return declare(ALL_VERBS, '{*fallback?}', handler, true);
  },

  /** Gives the routes declared in the callback a prefix, a name prefix, middleware, a domain or constraints. */
  group(options: GroupOptions, routes: () => void): void {
    if (!isPlainObject(options) || typeof routes !== 'function') {
      return currentRegistrar().reportInvalid(
        'A group takes options, then a callback.',
        "Write Route.group({ prefix: '/admin' }, () => { … }).",
      );
    }
    checkOptionKeys(options, ['prefix', 'name', 'middleware', 'domain', 'where', 'openApi'], 'Route.group()');
    currentRegistrar().group(options, routes);
  },

  /**
   * Declares a group from a URL or a path, which may contain `*` and parameters.
   *
   * @example Route.scope('https://{team}.example.test/blog', () => {})
   */
  scope(url: string, routes: () => void): void {
    const registrar = currentRegistrar();
    const parts = SCOPE.exec(url);
    if (!parts) {
      registrar.reportInvalid(
        `"${url}" is not a scope.`,
        "Write a path ('/blog') or a URL ('https://*', '*://example.test/blog').",
      );
      return;
    }
    const [, scheme, domain, path = ''] = parts.map((part) => (part === '*' ? undefined : part));
    registrar.group({ scheme: scheme?.toLowerCase(), domain, prefix: path.replace(/\/\*\/?$/, '') }, routes);
  },

  /** Defines or replaces a pattern, for use as `{parameter:name}` in any route. */
  pattern(name: string, pattern: RegExp | string): void {
    const registrar = currentRegistrar();
    registrar.errors.attempt(() => registrar.patterns.define(name, pattern, captureOrigin()));
  },
};
