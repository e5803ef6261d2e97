import type { Class, Origin } from '../../support/index.js';
import type { Pattern } from '../paths/patterns.js';
import type { OpenApiAnnotation } from './open-api-annotations.js';

/** The HTTP layer adds `middleware` here, so that routing can carry it without knowing Koa. */
export interface HttpBindings {}

export type RouteMiddleware = HttpBindings extends { middleware: infer Middleware } ? Middleware : never;

/** Constraints by parameter name. Each is a regular expression, its source, or the name of a pattern. */
export type Constraints = Readonly<Record<string, RegExp | string>>;

export const ALL_VERBS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

/** A method of a class, or of an object that exists already. */
export interface MethodHandler {
  readonly kind: 'method';
  readonly target: Class | object;
  readonly method: string;
}

export type Handler =
  /** A function that is called with the route's parameter values. */
  | { readonly kind: 'closure'; readonly label: string; readonly call: (...values: never[]) => unknown }
  | MethodHandler
  /** A method of a controller that is listed in the build manifest and not loaded yet. */
  | { readonly kind: 'deferred'; readonly label: string; readonly load: () => Promise<MethodHandler> }
  /** A string such as `admin/StatsController@index`. */
  | { readonly kind: 'reference'; readonly label: string }
  /** Middleware that sends the response itself. */
  | { readonly kind: 'middleware'; readonly label: string; readonly run: RouteMiddleware };

/** The merged options of all the groups that enclose a route. */
export interface Group {
  readonly prefix: string;
  readonly name: string;
  readonly domain: string | undefined;
  readonly scheme: string | undefined;
  readonly middleware: readonly RouteMiddleware[];
  readonly where: Constraints;
  /** The name of the module that declares the route. */
  readonly module?: string | undefined;
  readonly annotations?: readonly OpenApiAnnotation[] | undefined;
}

/** A route as a decorator or a route file declares it, before validation. */
export interface RouteDeclaration {
  readonly group: Group;
  readonly methods: readonly string[];
  readonly path: string;
  readonly handler: Handler;
  readonly origin: () => Origin | undefined;
  readonly fallback: boolean;
  /** Whether `routes/dev.ts` declared it. */
  readonly developmentOnly: boolean;
  annotations?: readonly OpenApiAnnotation[];
  name: string | undefined;
  middleware: readonly RouteMiddleware[];
  where: Readonly<Record<string, RegExp | string | Pattern>>;
}

export function handlerLabel(handler: Handler): string {
  if (handler.kind !== 'method') return handler.label;
  const { target, method } = handler;
  return `${(typeof target === 'function' ? target : target.constructor).name}.${method}`;
}

export function joinPaths(...paths: string[]): string {
  return `/${paths
    .flatMap((path) => path.split('/'))
    .filter(Boolean)
    .join('/')}`;
}

export function verbsLabel(methods: readonly string[]): string {
  return ALL_VERBS.every((verb) => methods.includes(verb)) ? 'ANY' : methods.join('|');
}
