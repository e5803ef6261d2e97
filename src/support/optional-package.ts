import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { frameworkManifest } from './framework-package.js';
import { PhenomineError } from './phenomine-error.js';

/** Loads an optional peer dependency, such as a driver. Throws if it is not installed. */
export function loadOptionalPackage(packageName: string, neededBy: string, root: string): unknown {
  return findOptionalPackage(packageName, neededBy, root)();
}

/** Throws at once if the package is not installed, and returns a function that loads it. */
export function findOptionalPackage(packageName: string, neededBy: string, root: string): () => unknown {
  const path = locate(packageName, neededBy, root);
  return () => createRequire(import.meta.url)(path);
}

/** Imports a package that the application imports too, so that both get the same ES module. */
export function importOptionalPackage(packageName: string, neededBy: string, root: string): Promise<unknown> {
  return import(pathToFileURL(locate(packageName, neededBy, root)).href);
}

/** Prefers the application's copy, since a linked framework cannot see the application's packages. */
function locate(packageName: string, neededBy: string, root: string): string {
  for (const from of [join(root, 'package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve(packageName);
    } catch {
      // The package may resolve from the next location.
    }
  }
  throw new PhenomineError('E_MISSING_PACKAGE', `${neededBy} needs the package ${packageName}.`, {
    remedy: `Install it: npm install ${installSpec(packageName)}`,
  });
}

/** Pins a package whose range ends at the last tested release, since npm would refuse any later one. */
function installSpec(packageName: string): string {
  const newest = /(?:^| - )(\d[\d.]*)$/.exec(frameworkManifest().peerDependencies[packageName] ?? '')?.[1];
  return newest === undefined ? packageName : `--save-exact ${packageName}@${newest}`;
}
