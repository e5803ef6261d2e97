import { join, relative } from 'node:path';
import type { ClassKind, DeferredClass } from '../../compiler/index.js';
import { currentContainer } from '../../container/index.js';
import { AppPaths, classOrigin, PhenomineError, type Class } from '../../support/index.js';
import type { Constraints, Handler } from '../declaration/declaration.js';
import { getControllerOptions, getDecoratedRoutes, hasLiteralOptions } from '../declaration/decorators.js';
import type { Registrar } from '../registration/registrar.js';

/**
 * What the build manifest stores of a controller to declare its routes. Middleware is read once the class is loaded.
 */
interface ControllerFacts {
  readonly className: string;
  readonly group: { readonly prefix: string; readonly name: string; readonly domain: string | undefined };
  readonly routes: readonly RouteFacts[];
}

interface RouteFacts {
  readonly verb: string;
  readonly path: string;
  readonly method: string;
  readonly name: string | undefined;
  readonly where: Readonly<Record<string, string | readonly [source: string, flags: string]>> | undefined;
  /** The source file, relative to the application's root. */
  readonly file: string;
  readonly line: number | undefined;
}

export const CONTROLLERS: ClassKind<ControllerFacts> = {
  name: 'controllers',
  includes: (target) => getDecoratedRoutes(target).length > 0,
  factsOf(target) {
    const routes = getDecoratedRoutes(target);
    if (!hasLiteralOptions(target) || !routes.every((route) => route.isLiteral())) return undefined;
    const { prefix = '', name = '', domain } = getControllerOptions(target);
    const { root } = currentContainer().make(AppPaths);
    return {
      className: target.name,
      group: { prefix, name, domain },
      routes: routes.map(({ verb, path, method, name, where, origin }) => ({
        verb,
        path,
        method,
        name,
        where: where && mapValues(where, (each) => (typeof each === 'string' ? each : [each.source, each.flags])),
        file: relative(root, origin()!.file),
        line: origin()!.line,
      })),
    };
  },
};

/** Declares a controller's routes from the build manifest, without loading the controller. */
export function declareDeferred(
  controller: DeferredClass<ControllerFacts>,
  paths: AppPaths,
  registrar: Registrar,
): void {
  const { className, group, routes } = controller.facts;
  registrar.group(group, () => {
    routes.forEach(({ verb, path, method, name, where = {}, file, line }, index) => {
      const handler: Handler = {
        kind: 'deferred',
        label: `${className}.${method}`,
        async load() {
          const target = await controller.load();
          checkUnchanged(target, controller.facts);
          declaration.middleware = getDecoratedRoutes(target)[index]!.middleware ?? [];
          return { kind: 'method', target, method };
        },
      };
      const constraints: Constraints = mapValues(where, (each) =>
        typeof each === 'string' ? each : new RegExp(...each),
      );
      const declaration = registrar.add([verb], path, handler, {
        name,
        where: constraints,
        origin: () => ({ file: join(paths.root, file), line }),
      });
    });
  });
}

/**
 * Throws if the loaded class has different routes from the manifest. Middleware is matched to routes by position, so
 * such a class could run a route with the wrong middleware.
 */
function checkUnchanged(target: Class, built: ControllerFacts): void {
  const fingerprint = (facts: ControllerFacts | undefined): string =>
    JSON.stringify([facts?.group, facts?.routes.map(({ file: _file, line: _line, ...route }) => route)]);
  if (typeof target === 'function' && fingerprint(CONTROLLERS.factsOf(target)) === fingerprint(built)) return;
  throw new PhenomineError('E_ROUTES_CHANGED', `${built.className} has other routes here than where it was built.`, {
    at: [{ origin: classOrigin(Object(target) as object) }],
    remedy: 'Start with APP_PRELOAD=true, or build with the variables that the server has.',
  });
}

function mapValues<From, const To>(
  record: Readonly<Record<string, From>>,
  convert: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, convert(value)]));
}
