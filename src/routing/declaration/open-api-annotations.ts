import { classOrigin, declaredDecorator, decoratorOrigin, PhenomineError } from '../../support/index.js';
import type { Class, Origin } from '../../support/index.js';
import { classHierarchy } from './decorators.js';

/**
 * A response body: a class with typed fields, a list of one such as `[User]`, or JSON Schema that may contain either.
 */
type Body = Class<unknown> | readonly [Body] | Readonly<Record<string, unknown>>;

/** The details of a route that `phenomine openapi` cannot infer from the code. */
export interface OpenApiOptions {
  readonly summary?: string;
  readonly description?: string;
  readonly tags?: readonly string[];
  readonly deprecated?: boolean;
  /** Leaves the route out of the document. */
  readonly hidden?: boolean;
  /** Responses by status. Each is a body, or a string that only describes the response. */
  readonly responses?: { readonly [status: number]: Body | string; readonly default?: Body | string };
}

/**
 * Options as the application wrote them, with their source location. Only `phenomine openapi` reads and validates them.
 */
export interface OpenApiAnnotation<Options = OpenApiOptions> {
  readonly options: Options;
  readonly origin: () => Origin | undefined;
}

// This map describes classes, not an application, so all applications in a process can share it.
const annotations = new WeakMap<object, (OpenApiAnnotation & { readonly method: string | undefined })[]>();

/**
 * Describes an action, or every action of a controller, for `phenomine openapi`.
 *
 * @example @OpenApi({ summary: 'Show a user', responses: { 200: User } })
 */
export function OpenApi(options: OpenApiOptions): ClassDecorator & MethodDecorator {
  const ownerOf = (holder: object): object => (typeof holder === 'function' ? holder : holder.constructor);
  // A decorator that is written without parentheses receives the decorated class or prototype as its first argument.
  const decorated = classOrigin(ownerOf(Object(options) as object));
  if (decorated) {
    throw new PhenomineError('E_INVALID_OPENAPI', '@OpenApi takes options.', {
      at: [{ origin: decorated }],
      remedy: "Write @OpenApi({ summary: '…' }).",
    });
  }
  return (holder: object, key?: string | symbol) => {
    const owner = ownerOf(holder);
    const method = key === undefined ? undefined : String(key);
    const earlier = annotations.get(owner) ?? [];
    const nth = earlier.filter((annotation) => annotation.method === method).length;
    const origin = (): Origin | undefined =>
      method === undefined
        ? (declaredDecorator(owner, undefined, 'OpenApi', nth)?.origin ?? classOrigin(owner))
        : decoratorOrigin(owner, owner === holder ? `static ${method}` : method, 'OpenApi', nth);
    annotations.set(owner, [...earlier, { options, origin, method }]);
  };
}

/** Returns the annotations on a class and its ancestors, followed by those on the method. */
export function getOpenApiAnnotations(controller: object, method: string): OpenApiAnnotation[] {
  const all = classHierarchy(controller).flatMap((level) => annotations.get(level) ?? []);
  return [undefined, method].flatMap((member) => all.filter((annotation) => annotation.method === member));
}
