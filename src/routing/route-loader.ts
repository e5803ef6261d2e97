import { basename, dirname } from 'node:path';
import { runModule } from '../compiler/index.js';
import { appConfig, isProduction, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, listModules, type ErrorCollector, type ModulePaths } from '../support/index.js';
import { scanControllers } from './controllers/controller-scanner.js';
import type { RouteMiddleware } from './declaration/declaration.js';
import type { RouteTable } from './matching/route-table.js';
import { currentRegistrar, type Registrar } from './registration/registrar.js';
import { UrlGenerator } from './urls/url-generator.js';

/** A module, with the path prefix, name prefix and middleware that all its routes share. */
interface MountedModule {
  readonly paths: ModulePaths;
  readonly prefix: string;
  readonly namePrefix: string;
  readonly middleware: readonly RouteMiddleware[];
}

/** Merges the decorators and route files of the application and of its modules into one table. */
export async function loadRoutes(
  container: Container,
  modules: readonly MountedModule[],
  errors: ErrorCollector,
): Promise<RouteTable> {
  const registrar = currentRegistrar();
  await declareRoutes(container, container.make(AppPaths), registrar);
  for (const { paths, prefix, namePrefix: name, middleware } of modules) {
    await registrar.inModule(paths.name, { prefix, name, middleware }, () =>
      declareRoutes(container, paths, registrar),
    );
  }

  const table = registrar.close();
  errors.attempt(() => registrar.errors.throwIfAny());
  container.service(UrlGenerator, () => new UrlGenerator(table, container));
  return table;
}

async function declareRoutes(container: Container, owner: AppPaths | ModulePaths, registrar: Registrar): Promise<void> {
  if (settingsOf(container, appConfig).pageRouter) await scanControllers(container, owner, registrar);

  const folder = owner.code('routes');
  for (const file of listModules(folder)) {
    const isDevelopmentOnly = dirname(file) === folder && /^dev\.m?[jt]s$/.test(basename(file));
    registrar.developmentOnly = isDevelopmentOnly;
    if (!isDevelopmentOnly || !isProduction(container)) await registrar.errors.attemptAsync(() => runModule(file));
  }
  registrar.developmentOnly = false;
}
