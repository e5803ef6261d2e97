import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PhenomineError } from '../support/index.js';

export const BUILD_MARKER = 'phenomine-build.json';
const MANIFEST = 'phenomine-manifest.json';

/** Changes whenever compiled code and the framework that runs it would no longer understand each other. */
const FORMAT = 2;

/** A class that a build found, or, without `facts`, a file that has to be read at each boot. */
export interface ManifestEntry {
  /** Relative to the build. */
  readonly file: string;
  readonly exportName?: string;
  readonly facts?: unknown;
}

/** What the scanner found, by kind of class and folder. */
export type Manifest = Readonly<Record<string, readonly ManifestEntry[]>>;

/** `id` is the same for two builds of the same code. */
export function writeManifest(folder: string, id: string, manifest: Manifest): void {
  writeFileSync(join(folder, MANIFEST), `${JSON.stringify(manifest)}\n`);
  writeFileSync(join(folder, BUILD_MARKER), `${JSON.stringify({ format: FORMAT, id })}\n`);
}

export function readManifest(folder: string): Manifest {
  return readJson(join(folder, MANIFEST)) as Manifest;
}

/** The id of the build in a folder, if there is one. Throws if this version cannot run it. */
export function buildIdIn(folder: string): string | undefined {
  const file = join(folder, BUILD_MARKER);
  if (!existsSync(file)) return undefined;
  const { format, id } = readJson(file) as { format?: number; id: string };
  if (format === FORMAT) return id;
  throw staleBuild('The build was made by another version of Phenomine.');
}

function readJson(file: string): object {
  try {
    return Object(JSON.parse(readFileSync(file, 'utf8'))) as object;
  } catch (cause) {
    throw staleBuild(`The build is incomplete: ${file} cannot be read.`, cause);
  }
}

function staleBuild(summary: string, cause?: unknown): PhenomineError {
  return new PhenomineError('E_STALE_BUILD', summary, { remedy: 'Run `phenomine build` again.', cause });
}
