// How routing and models meet, without either importing the other.
import type { Class } from './values.js';

/** The key of the method through which an object, such as a model's row, gives its value for a route's parameter. */
export const ROUTE_VALUE = Symbol('route value');

/** An object that `route()` takes in place of a parameter's value: a row of a model. */
export interface Routable {
  [ROUTE_VALUE](): unknown;
}

export const isRoutable = (value: unknown): value is Routable =>
  typeof value === 'object' && value !== null && ROUTE_VALUE in value;

/** The key under which a model's row has the name of the column that identifies it in JSON:API. */
export const ROW_KEY = Symbol('row key');

/** The key of the static method, `(request: BindingRequest) => RouteBinding`, through which a class is found by a route. */
export const BIND_ROUTE = Symbol('bind route');

export interface BindingRequest {
  /** The parameter's name, and the word that comes before it in the path. */
  readonly parameter: string;
  readonly word: string | undefined;
  /** The classes that the parameters before it are bound to, in the path's order. */
  readonly earlier: readonly Class[];
  /** Throws a boot error about the action's parameter. */
  readonly fail: (reason: string, remedy: string) => never;
}

export interface RouteBinding {
  readonly isInteger: boolean;
  /** Rejects with a 404 if there is no such row. `earlier` has a row for each class of the request's `earlier`. */
  readonly find: (value: unknown, earlier: readonly unknown[]) => Promise<unknown>;
}
