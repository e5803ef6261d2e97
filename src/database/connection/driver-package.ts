import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PhenomineError } from '../../support/index.js';

/** The application's copy comes first: a linked framework cannot see the application's packages. */
export function loadDriver(packageName: string, connection: string, root: string): unknown {
  for (const require of [createRequire(join(root, 'package.json')), createRequire(import.meta.url)]) {
    let path: string;
    try {
      path = require.resolve(packageName);
    } catch {
      continue;
    }
    return require(path);
  }
  throw new PhenomineError('E_MISSING_DRIVER', `The connection "${connection}" needs the package ${packageName}.`, {
    remedy: `Install it: npm install ${packageName}`,
  });
}
