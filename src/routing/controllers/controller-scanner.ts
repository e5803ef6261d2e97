import { sep } from 'node:path';
import { Scanner } from '../../compiler/index.js';
import type { Container } from '../../container/index.js';
import {
  AppPaths,
  classOrigin,
  isAbstract,
  PhenomineError,
  type Class,
  type ModulePaths,
} from '../../support/index.js';
import {
  classesWithRoutes,
  getControllerOptions,
  getDecoratedRoutes,
  classHierarchy,
} from '../declaration/decorators.js';
import type { Registrar } from '../registration/registrar.js';
import { CONTROLLERS, declareDeferred } from './controller-manifest.js';

/** Declares the routes of every exported, decorated class under the owner's controllers folder. */
export async function scanControllers(
  container: Container,
  owner: AppPaths | ModulePaths,
  registrar: Registrar,
): Promise<void> {
  const paths = container.make(AppPaths);
  const { loaded, deferred, isComplete } = await container
    .make(Scanner)
    .scan(CONTROLLERS, owner.code('controllers'), registrar.errors);

  for (const target of loaded) {
    const { prefix = '', name = '', domain } = getControllerOptions(target);
    registrar.group({ prefix, name, domain }, () => {
      for (const { verb, path, method, isLiteral: _, ...details } of getDecoratedRoutes(target)) {
        registrar.add([verb], path, { kind: 'method', target, method }, details);
      }
    });
  }
  for (const controller of deferred) declareDeferred(controller, paths, registrar);
  if (isComplete) reportUnexported(new Set(loaded.flatMap(classHierarchy)), owner.source('controllers'), registrar);
}

function reportUnexported(exported: ReadonlySet<object>, folder: string, registrar: Registrar): void {
  const isUnexported = (target: Class): boolean =>
    !exported.has(target) && !isAbstract(target) && (classOrigin(target)?.file.startsWith(folder + sep) ?? false);
  for (const target of classesWithRoutes().filter(isUnexported)) {
    registrar.errors.add(
      new PhenomineError('E_CONTROLLER_NOT_EXPORTED', `${target.name} has routes, but is not exported.`, {
        at: [{ origin: classOrigin(target) }],
        remedy: `Write: export class ${target.name}`,
      }),
    );
  }
}
