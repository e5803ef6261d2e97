import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { frameworkRoot } from './framework-files.js';

interface Manifest {
  readonly version: string;
  readonly engines: object;
  readonly files: readonly string[];
  readonly devDependencies: Readonly<Record<string, string>>;
  readonly peerDependencies: Readonly<Record<string, string>>;
  readonly allowScripts: object;
}

export function frameworkManifest(): Manifest {
  return JSON.parse(readFileSync(join(frameworkRoot, 'package.json'), 'utf8')) as Manifest;
}
