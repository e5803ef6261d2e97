import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Application } from '../../application/index.js';
import { generateRouteTypes } from '../../routing/index.js';
import { AppPaths, ErrorCollector } from '../../support/index.js';
import { flagTypes } from './flag-types.js';
import { modelTypes } from './model-types.js';
import { viewTypes } from './view-types.js';

/** Writes the declarations that type routes, flags, related rows and views. Returns the paths of their files. */
export async function writeRouteTypes(app: Application): Promise<string[]> {
  const files = [
    update(app, 'routes.d.ts', generateRouteTypes(app.routing.table)),
    update(app, 'flags.d.ts', flagTypes(app.container)),
    update(app, 'models.d.ts', await modelTypes(app.container)),
    await writeViewTypes(app),
  ];
  return files.filter((file) => existsSync(file));
}

/** Writes only the declarations that type views. Returns the path of their file. */
export async function writeViewTypes(app: Application): Promise<string> {
  return update(app, 'views.d.ts', await viewTypes(app));
}

/** Writes a generated file unless it is unchanged, or deletes it if `text` is `undefined`. Returns its path. */
function update(app: Application, name: string, text: string | undefined): string {
  const file = app.container.make(AppPaths).generated(name);
  if (text === undefined) {
    rmSync(file, { force: true });
  } else if (!existsSync(file) || readFileSync(file, 'utf8') !== text) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  }
  return file;
}

/**
 * Loads the controllers that would otherwise wait for their first request, so that their errors are reported at once.
 */
export async function loadEveryController(app: Application): Promise<void> {
  const errors = new ErrorCollector();
  for (const endpoint of app.routing.endpoints) await errors.attemptAsync(() => endpoint.load());
  errors.throwIfAny();
}
