import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PhenomineError } from '../support/index.js';
import { activeConditions } from './conditions.js';

export const BUILD_MARKER = 'phenomine-build.json';
const MANIFEST = 'phenomine-manifest.json';

/** Raise this whenever a build of the earlier format could not run on this version of the framework. */
const FORMAT = 2;

/** A class that a build found. An entry without `facts` is a file that has to be imported at each boot. */
export interface ManifestEntry {
  /** Relative to the build. */
  readonly file: string;
  readonly exportName?: string;
  readonly facts?: unknown;
}

/** What the scanner found, by kind of class and folder. */
export type Manifest = Readonly<Record<string, readonly ManifestEntry[]>>;

/** The contents of the marker file, which identifies a folder as a build. */
interface Marker {
  readonly format?: number;
  /** A hash of the code, so two builds of the same code have the same id. */
  readonly id?: string | undefined;
  /** The `--conditions` that the build's imports depend on, and whether each was set. */
  readonly conditions?: Readonly<Record<string, boolean>>;
  /** Set while a new build's files are replacing those of the old build. */
  readonly incomplete?: boolean;
}

export function writeManifest(folder: string, marker: Marker, manifest: Manifest): void {
  writeFileSync(join(folder, MANIFEST), `${JSON.stringify(manifest)}\n`);
  writeMarker(folder, marker);
}

/** Stops a new process from booting the build, and a running process from loading code of a different build. */
export function markIncomplete(folder: string, newId: string): void {
  writeMarker(folder, { id: containsBuild(folder, newId) ? newId : undefined, incomplete: true });
}

function writeMarker(folder: string, marker: Marker): void {
  const draft = join(folder, `${BUILD_MARKER}.draft`);
  writeFileSync(draft, `${JSON.stringify({ format: FORMAT, ...marker })}\n`);
  renameSync(draft, join(folder, BUILD_MARKER));
}

export function readManifest(folder: string): Manifest {
  return readJson(join(folder, MANIFEST)) as Manifest;
}

/** Returns the id of the build in a folder, if there is one. Throws if this process cannot run that build. */
export function buildIdIn(folder: string): string | undefined {
  const file = join(folder, BUILD_MARKER);
  if (!existsSync(file)) return undefined;
  const { format, id, conditions = {}, incomplete } = readJson(file) as Marker;
  if (format !== FORMAT) throw staleBuild('The build was made by another version of Phenomine.');
  if (incomplete) throw staleBuild('The build is incomplete: it is being written, or that was interrupted.');
  const active = activeConditions();
  const differing = Object.keys(conditions).find((name) => conditions[name] !== active.includes(name));
  if (differing === undefined) return id;
  const summary = `The build was made ${conditions[differing] ? 'with' : 'without'} --conditions=${differing}, which chooses among the "imports" of package.json.`;
  throw new PhenomineError('E_STALE_BUILD', summary, { remedy: 'Build and run it with the same conditions.' });
}

/** Whether a folder holds the build with this id. */
export function containsBuild(folder: string, id: string): boolean {
  try {
    return (readJson(join(folder, BUILD_MARKER)) as Marker).id === id;
  } catch {
    return false;
  }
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
