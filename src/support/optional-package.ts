import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PhenomineError } from './phenomine-error.js';

/** Loads a driver. */
export function loadOptionalPackage(packageName: string, neededBy: string, root: string): unknown {
  return findOptionalPackage(packageName, neededBy, root)();
}

/** Gives the means to load a driver. The application's copy comes first: a linked framework cannot see its packages. */
export function findOptionalPackage(packageName: string, neededBy: string, root: string): () => unknown {
  for (const require of [createRequire(join(root, 'package.json')), createRequire(import.meta.url)]) {
    let path: string;
    try {
      path = require.resolve(packageName);
    } catch {
      continue;
    }
    return () => require(path);
  }
  throw new PhenomineError('E_MISSING_DRIVER', `${neededBy} needs the package ${packageName}.`, {
    remedy: `Install it: npm install ${packageName}`,
  });
}
