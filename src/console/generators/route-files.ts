import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Application } from '../../application/index.js';
import { generateRouteTypes } from '../../routing/index.js';
import { AppPaths, ErrorCollector } from '../../support/index.js';
import { flagTypes } from './flag-types.js';
import { modelTypes } from './model-types.js';
import { viewTypes } from './view-types.js';

/** Writes the declarations that type routes, flags, related rows and views. Returns the path of the routes' file. */
export async function writeRouteTypes(app: Application): Promise<string> {
  const paths = app.container.make(AppPaths);
  const file = paths.generated('routes.d.ts');
  update(file, generateRouteTypes(app.routing.table));
  update(paths.generated('flags.d.ts'), flagTypes(app.container));
  update(paths.generated('models.d.ts'), await modelTypes(app.container));
  update(paths.generated('views.d.ts'), await viewTypes(app));
  return file;
}

/** Writes a file unless it is unchanged. Deletes the file if `text` is `undefined`. */
function update(file: string, text: string | undefined): void {
  if (text === undefined) return rmSync(file, { force: true });
  if (existsSync(file) && readFileSync(file, 'utf8') === text) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/**
 * Loads the controllers that would otherwise wait for their first request, so that their errors are reported at once.
 */
export async function loadEveryController(app: Application): Promise<void> {
  const errors = new ErrorCollector();
  for (const endpoint of app.routing.endpoints) await errors.attemptAsync(() => endpoint.load());
  errors.throwIfAny();
}
