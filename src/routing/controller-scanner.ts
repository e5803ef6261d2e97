import { sep } from 'node:path';
import { importModule } from '../compiler/index.js';
import { classOrigin, isAbstract, listModules, PhenomineError, type AppPaths, type Class } from '../support/index.js';
import { classesWithRoutes, controllerOptionsOf, decoratedRoutesOf, lineageOf } from './decorators.js';
import type { Registrar } from './registrar.js';

/** Declares the routes of every exported, decorated class under the controllers folder. */
export async function scanControllers(paths: AppPaths, registrar: Registrar): Promise<void> {
  const exported = new Set<object>();
  let complete = true;
  // One at a time: with an import cycle, what is defined when would otherwise depend on timing.
  for (const file of listModules(paths.code('controllers'))) {
    const module = await registrar.mistakes.attemptAsync(() => importModule(file));
    complete &&= module !== undefined;
    for (const value of Object.values(module ?? {})) if (typeof value === 'function') exported.add(value);
  }

  for (const target of exported) {
    if (isAbstract(target)) continue;
    const { prefix = '', name = '', domain } = controllerOptionsOf(target);
    registrar.group({ prefix, name, domain }, () => {
      for (const { verb, path, method, ...details } of decoratedRoutesOf(target)) {
        registrar.add([verb], path, { kind: 'method', target, method }, details);
      }
    });
  }
  if (complete) reportUnexported(new Set([...exported].flatMap(lineageOf)), paths.source('controllers'), registrar);
}

function reportUnexported(reached: ReadonlySet<object>, folder: string, registrar: Registrar): void {
  const isForgotten = (target: Class): boolean =>
    !reached.has(target) && !isAbstract(target) && (classOrigin(target)?.file.startsWith(folder + sep) ?? false);
  for (const target of classesWithRoutes().filter(isForgotten)) {
    registrar.mistakes.add(
      new PhenomineError('E_CONTROLLER_NOT_EXPORTED', `${target.name} has routes, but is not exported.`, {
        at: [{ origin: classOrigin(target) }],
        remedy: `Write: export class ${target.name}`,
      }),
    );
  }
}
