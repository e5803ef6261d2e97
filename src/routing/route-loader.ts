import { basename, dirname } from 'node:path';
import { runModule } from '../compiler/index.js';
import { appSection, isProduction, settingsOf } from '../config/index.js';
import type { Container } from '../container/index.js';
import { AppPaths, listModules, type Mistakes } from '../support/index.js';
import { scanControllers } from './controller-scanner.js';
import { currentRegistrar } from './registrar.js';
import type { RouteTable } from './route-table.js';
import { UrlGenerator } from './url-generator.js';

/** Merges decorators and route files into the application's one table. */
export async function loadRoutes(container: Container, mistakes: Mistakes): Promise<RouteTable> {
  const paths = container.make(AppPaths);
  const registrar = currentRegistrar();
  if (settingsOf(container, appSection).pageRouter) await scanControllers(container, registrar);

  const folder = paths.code('routes');
  for (const file of listModules(folder)) {
    const isDevelopmentOnly = dirname(file) === folder && /^dev\.m?[jt]s$/.test(basename(file));
    if (!isDevelopmentOnly || !isProduction(container)) await registrar.mistakes.attemptAsync(() => runModule(file));
  }

  const table = registrar.close();
  mistakes.attempt(() => registrar.mistakes.throwIfAny());
  container.service(UrlGenerator, () => new UrlGenerator(table, container));
  return table;
}
