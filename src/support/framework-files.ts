import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The copy of the framework that is running: a checkout, or a folder in node_modules. This code is in dist/chunks. */
export const frameworkRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Returns the path of a compiled module that `scripts/bundle.js` lists as an entry. */
export function frameworkModule(path: string): string {
  return join(frameworkRoot, 'dist', path);
}

/** Returns a hash of the framework's code, which in a checkout or a copy from git changes without a new version. */
export function frameworkFingerprint(): string {
  return readFileSync(frameworkModule('fingerprint'), 'utf8');
}
