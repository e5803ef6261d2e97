import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Application } from '../application/index.js';
import { routeTypes } from '../routing/index.js';
import { AppPaths, Mistakes } from '../support/index.js';

/** Writes the declarations that type `route()`, and gives their path. An unchanged file is left alone. */
export function writeRouteTypes(app: Application): string {
  const file = app.container.make(AppPaths).generated('routes.d.ts');
  const text = routeTypes(app.routing.table);
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  }
  return file;
}

/** Loads the controllers that would wait for their first request, so that their mistakes show now. */
export async function loadEveryController(app: Application): Promise<void> {
  const mistakes = new Mistakes();
  for (const endpoint of app.routing.endpoints) await mistakes.attemptAsync(() => endpoint.load());
  mistakes.throwIfAny();
}
