import { captureOrigin } from '../../support/index.js';
import type { Constraints, RouteDeclaration, RouteMiddleware } from './declaration.js';
import type { OpenApiOptions } from './open-api-annotations.js';

/** Configures the route that was just declared, or all the routes of a resource. */
export class RouteBuilder {
  /** @internal `actions` are the suffixes of a resource's names. */
  constructor(
    private readonly declarations: readonly RouteDeclaration[],
    private readonly actions: readonly string[] = [],
  ) {}

  /** Sets the name for `route()`. On a resource, it sets the prefix before `.index`, `.show` and the others. */
  name(name: string): this {
    this.declarations.forEach((declaration, index) => {
      declaration.name = this.actions[index] ? `${name}.${this.actions[index]}` : name;
    });
    return this;
  }

  /** Adds middleware, which runs after that of the enclosing groups. */
  middleware(...middleware: (RouteMiddleware | readonly RouteMiddleware[])[]): this {
    for (const declaration of this.declarations) declaration.middleware = declaration.middleware.concat(...middleware);
    return this;
  }

  /** Describes the route for `phenomine openapi`, as `@OpenApi()` does. */
  openApi(options: OpenApiOptions): this {
    const annotation = { options, origin: captureOrigin() };
    for (const declaration of this.declarations)
      declaration.annotations = [...(declaration.annotations ?? []), annotation];
    return this;
  }

  /**
   * Constrains parameters.
   *
   * @example Route.get('/orders/{code}', show).where('code', /[A-Z]\d+/)
   */
  where(parameter: string, pattern: RegExp | string): this;
  where(constraints: Constraints): this;
  where(first: string | Constraints, pattern: RegExp | string = ''): this {
    for (const [name, constraint] of Object.entries(typeof first === 'string' ? { [first]: pattern } : first)) {
      // Only some routes of a resource have its parameter. If none has it, all get the constraint, so that boot reports
      // the unknown name.
      const withParameter = this.declarations.filter(({ path }) => path.includes(`{${name}}`));
      for (const declaration of withParameter.length > 0 ? withParameter : this.declarations) {
        declaration.where = { ...declaration.where, [name]: constraint };
      }
    }
    return this;
  }
}
