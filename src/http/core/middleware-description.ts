import { classHierarchy, type OpenApiAnnotation, type OpenApiOptions } from '../../routing/index.js';
import { captureOrigin, PhenomineError } from '../../support/index.js';
import type { Middleware } from './middleware-types.js';

/** An OpenAPI Security Scheme Object, such as `{ type: 'http', scheme: 'bearer' }`. */
export interface SecurityScheme {
  readonly type: 'apiKey' | 'http' | 'mutualTLS' | 'oauth2' | 'openIdConnect';
  readonly [field: string]: unknown;
}

/** What a middleware adds to the OpenAPI operation of each route that it runs on. */
export interface MiddlewareDescription {
  /** The responses that the middleware itself may send, by status. */
  readonly responses?: OpenApiOptions['responses'];
  /** The credentials that it accepts, by the name of their scheme. A client needs any one of them. */
  readonly security?: Readonly<Record<string, SecurityScheme>>;
  /** Whether it also lets in a client without credentials. */
  readonly securityOptional?: boolean;
}

type Annotation = OpenApiAnnotation<MiddlewareDescription>;

const annotations = new WeakMap<object, (() => Annotation)[]>();

/**
 * Describes a middleware for `phenomine openapi`, and returns the middleware. A description that reads the
 * configuration can be given as a function.
 *
 * @example const paidOnly = describeMiddleware(checkPlan, { responses: { 402: 'The plan has expired' } });
 */
export function describeMiddleware<T extends Middleware>(
  middleware: T,
  description: MiddlewareDescription | (() => MiddlewareDescription),
): T {
  const origin = captureOrigin();
  if (typeof middleware !== 'function') {
    throw new PhenomineError('E_INVALID_MIDDLEWARE', 'describeMiddleware() takes the middleware first.', {
      at: [{ origin: origin() }],
      remedy: "Write describeMiddleware(middleware, { responses: { 403: '…' } }).",
    });
  }
  const annotation = (): Annotation => ({
    options: typeof description === 'function' ? description() : description,
    origin,
  });
  annotations.set(middleware, [...(annotations.get(middleware) ?? []), annotation]);
  return middleware;
}

/** Returns a middleware's unchecked descriptions in the order they were given, those of its parent classes first. */
export function middlewareAnnotationsOf(middleware: object): Annotation[] {
  return classHierarchy(middleware).flatMap((level) =>
    (annotations.get(level) ?? []).map((annotation) => annotation()),
  );
}
