import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PhenomineError } from '../support/index.js';

export const BUILD_MANIFEST = 'phenomine-build.json';

/** Changes whenever compiled code and the framework that runs it would no longer understand each other. */
const FORMAT = 1;

export function writeManifest(folder: string): void {
  writeFileSync(join(folder, BUILD_MANIFEST), `${JSON.stringify({ format: FORMAT })}\n`);
}

/** Throws if the folder holds a build that this version cannot run. */
export function checkBuild(folder: string): void {
  const file = join(folder, BUILD_MANIFEST);
  if (!existsSync(file) || (JSON.parse(readFileSync(file, 'utf8')) as { format?: number }).format === FORMAT) return;
  throw new PhenomineError('E_STALE_BUILD', 'The build was made by another version of Phenomine.', {
    remedy: 'Run `phenomine build` again.',
  });
}
