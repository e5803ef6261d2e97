import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { frameworkManifest } from './framework-package.js';
import { PhenomineError } from './phenomine-error.js';

/** Loads a driver. */
export function loadOptionalPackage(packageName: string, neededBy: string, root: string): unknown {
  return findOptionalPackage(packageName, neededBy, root)();
}

/** Gives the means to load a driver. */
export function findOptionalPackage(packageName: string, neededBy: string, root: string): () => unknown {
  const path = locate(packageName, neededBy, root);
  return () => createRequire(import.meta.url)(path);
}

/** For a driver that the application imports too, and so must be the same ES module. */
export function importOptionalPackage(packageName: string, neededBy: string, root: string): Promise<unknown> {
  return import(pathToFileURL(locate(packageName, neededBy, root)).href);
}

/** The application's copy comes first: a linked framework cannot see its packages. */
function locate(packageName: string, neededBy: string, root: string): string {
  for (const from of [join(root, 'package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve(packageName);
    } catch {
      // The next place may have it.
    }
  }
  throw new PhenomineError('E_MISSING_PACKAGE', `${neededBy} needs the package ${packageName}.`, {
    remedy: `Install it: npm install ${installSpec(packageName)}`,
  });
}

/** Where only tested releases are accepted, npm would refuse the latest one as soon as there is another. */
function installSpec(packageName: string): string {
  const newest = /(?:^| - )(\d[\d.]*)$/.exec(frameworkManifest().peerDependencies[packageName] ?? '')?.[1];
  return newest === undefined ? packageName : `--save-exact ${packageName}@${newest}`;
}
