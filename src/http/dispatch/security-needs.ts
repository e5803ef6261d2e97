import type { Container } from '../../container/index.js';

/** Credentials that a middleware asks of a client, for OpenAPI. */
export interface SecurityNeed {
  /** The key under `securitySchemes`, such as `session` or `token`. */
  readonly name: string;
  /** An OpenAPI Security Scheme Object, such as `{ type: 'http', scheme: 'bearer' }`. */
  readonly scheme: Readonly<Record<string, unknown>>;
  /** Whether a client without them is let through. */
  readonly optional?: boolean;
}

type Needs = (container: Container) => readonly SecurityNeed[];

const NEEDS = new WeakMap<object, Needs>();

/** Says which credentials a middleware, or the supplier of an argument, takes. Any one of them will do. */
export function declareSecurity(middleware: object, needs: Needs): void {
  NEEDS.set(middleware, needs);
}

export function securityOf(middleware: object, container: Container): readonly SecurityNeed[] {
  return NEEDS.get(middleware)?.(container) ?? [];
}
