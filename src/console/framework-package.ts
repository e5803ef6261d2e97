import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The copy of the framework that is running: a checkout, or a folder in node_modules. */
export const frameworkRoot = fileURLToPath(new URL('../..', import.meta.url));

interface Manifest {
  readonly version: string;
  readonly engines: object;
  readonly files: readonly string[];
  readonly devDependencies: Readonly<Record<string, string>>;
  readonly allowScripts: object;
}

export function frameworkManifest(): Manifest {
  return JSON.parse(readFileSync(join(frameworkRoot, 'package.json'), 'utf8')) as Manifest;
}
