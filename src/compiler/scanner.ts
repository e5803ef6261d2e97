import { join, relative, sep } from 'node:path';
import {
  classOrigin,
  classPlace,
  formatOrigin,
  isAbstract,
  listModules,
  PhenomineError,
  type Class,
  type ErrorCollector,
} from '../support/index.js';
import { buildIdIn, containsBuild, readManifest, type Manifest, type ManifestEntry } from './build-manifest.js';
import { importModule } from './module-import.js';

/** A kind of class that is discovered by scanning a folder, such as controllers. */
export interface ClassKind<Facts, T extends Class = Class> {
  readonly name: string;
  /** Whether an exported class is of this kind. */
  includes(target: Class): boolean;
  /** Returns a class's metadata for the manifest, as JSON, or `undefined` if it may differ between environments. */
  factsOf(target: T): Facts | undefined;
}

/** A class that a build has checked and described, and that is not loaded yet. */
export interface DeferredClass<Facts, T extends Class = Class> {
  readonly facts: Facts;
  readonly load: () => Promise<T>;
}

export interface Scan<Facts> {
  readonly loaded: readonly Class[];
  readonly deferred: readonly DeferredClass<Facts>[];
  /** Whether every file of the folder was read, without failure. */
  readonly isComplete: boolean;
}

/** The exported classes of a folder, by file. */
type Exports = Map<string, [name: string, target: Class][]>;

/** Finds an application's classes: from the manifest when a build runs, and otherwise by importing every file. */
export class Scanner {
  readonly #buildId: string | undefined;
  readonly #scans = new Map<string, { kind: ClassKind<unknown>; exports: Exports }>();
  /** The full paths of the build's deferred files that have not been imported yet. */
  readonly #unloaded = new Set<string>();
  readonly #loaded = new Set<string>();
  #manifest: Manifest | undefined;

  constructor(
    private readonly codeRoot: string,
    private readonly preload: () => boolean,
  ) {
    this.#buildId = buildIdIn(codeRoot);
  }

  async scan<Facts>(kind: ClassKind<Facts>, folder: string, errors: ErrorCollector): Promise<Scan<Facts>> {
    const key = `${kind.name} in ${this.#relativePath(folder)}`;
    const entries = this.#entriesFromBuild(key);
    const files =
      entries?.filter(({ facts }) => facts === undefined).map(({ file }) => join(this.codeRoot, file)) ??
      listModules(folder);

    const exports: Exports = new Map();
    // Imports one file at a time, since with an import cycle the order of definitions would depend on timing.
    for (const file of files) {
      const module = await errors.attemptAsync(() => importModule(file));
      this.#markLoaded(file);
      const isWanted = (entry: [string, unknown]): entry is [string, Class] =>
        typeof entry[1] === 'function' && !isAbstract(entry[1]) && kind.includes(entry[1] as Class);
      if (module) exports.set(file, Object.entries(module).filter(isWanted));
    }
    this.#scans.set(key, { kind, exports });
    const deferred = (entries ?? []).filter(({ facts }) => facts !== undefined);

    return {
      loaded: [...new Set([...exports.values()].flat().map(([, target]) => target))],
      deferred: deferred.map(({ file, facts, exportName }) => {
        const load = this.defer(join(this.codeRoot, file));
        return { facts: facts as Facts, load: async () => (await load())[exportName!] as Class };
      }),
      isComplete: !entries && exports.size === files.length,
    };
  }

  /** Scans folders in order. `onDeferred` is called for each class that a build leaves unloaded. */
  async scanFolders<Facts, T extends Class>(
    kind: ClassKind<Facts, T>,
    folders: readonly string[],
    errors: ErrorCollector,
    onDeferred: (deferred: DeferredClass<Facts, T>) => void,
  ): Promise<{ loaded: ReadonlySet<T>; isUnexported(target: Class): boolean }> {
    const loaded = new Set<T>();
    const fullyRead: string[] = [];
    for (const folder of folders) {
      const scan = await this.scan(kind, folder, errors);
      for (const target of scan.loaded) loaded.add(target as T);
      for (const deferred of scan.deferred) onDeferred(deferred as DeferredClass<Facts, T>);
      if (scan.isComplete) fullyRead.push(folder + sep);
    }
    // In a folder that was read only in part, an unread file may export the class.
    const isScanned = (target: Class): boolean => fullyRead.some((each) => classOrigin(target)?.file.startsWith(each));
    return { loaded, isUnexported: (target) => !loaded.has(target as T) && !isAbstract(target) && isScanned(target) };
  }

  /** Returns a function that imports a file on its first use, unless the build has been replaced by then. */
  defer(file: string): () => Promise<Record<string, unknown>> {
    if (this.#buildId && !this.#loaded.has(file)) this.#unloaded.add(file);
    return async () => {
      this.#refuseIfReplaced(file);
      // The build may also be replaced while the file is being read.
      const module = await importModule(file).finally(() => this.#refuseIfReplaced(file));
      this.#markLoaded(file);
      return module;
    };
  }

  /** Whether the build on disk has been replaced while some of its classes are still to be loaded. */
  get isReplaced(): boolean {
    return this.#unloaded.size > 0 && !containsBuild(this.codeRoot, this.#buildId!);
  }

  /** Returns the manifest for a build, from the scans of the sources so far. */
  manifest(canDefer: (file: string) => boolean, builtName: (file: string) => string): Manifest {
    return Object.fromEntries(
      [...this.#scans].map(([key, { kind, exports }]) => [
        key,
        entriesOf(kind, exports, canDefer).map((entry) => ({
          ...entry,
          file: builtName(this.#relativePath(entry.file)),
        })),
      ]),
    );
  }

  /** Returns `undefined` when the whole folder has to be imported, as from sources or with `app.preload`. */
  #entriesFromBuild(key: string): readonly ManifestEntry[] | undefined {
    if (!this.#buildId || this.preload()) return undefined;
    this.#manifest ??= readManifest(this.codeRoot);
    return this.#manifest[key];
  }

  #relativePath(path: string): string {
    return relative(this.codeRoot, path).replaceAll(sep, '/');
  }

  #markLoaded(file: string): void {
    this.#unloaded.delete(file);
    this.#loaded.add(file);
  }

  /** Throws if the build was replaced, since new code would otherwise run against the old modules in memory. */
  #refuseIfReplaced(file: string): void {
    if (!this.#unloaded.has(file) || !this.isReplaced) return;
    const summary = `${formatOrigin({ file: this.codeRoot })} was replaced while this process ran, before it had loaded ${this.#relativePath(file)}.`;
    throw new PhenomineError('E_BUILD_REPLACED', summary, {
      remedy: 'Restart it. To build in the folder of a running server, start that with APP_PRELOAD=true.',
    });
  }
}

export function notExportedError(code: string, noun: string, target: Class): PhenomineError {
  const summary = `${target.name} is a ${noun}, but is not exported.`;
  return new PhenomineError(code, summary, { at: [classPlace(target)], remedy: `Write: export class ${target.name}` });
}

/** Defers the classes of a file only if the file can be deferred and each of its classes has facts. */
function entriesOf(kind: ClassKind<unknown>, exports: Exports, canDefer: (file: string) => boolean): ManifestEntry[] {
  const described = new Map<Class, ManifestEntry>();
  for (const [file, classes] of exports) {
    for (const [exportName, target] of classes) {
      const isDefinedHere = classOrigin(target)?.file === file && [target.name, 'default'].includes(exportName);
      const facts = isDefinedHere ? kind.factsOf(target) : undefined;
      if (facts !== undefined) described.set(target, { file, exportName, facts });
    }
  }
  const atBoot = [...exports].filter(
    ([file, classes]) => !canDefer(file) || classes.some(([, target]) => !described.has(target)),
  );
  for (const [, classes] of atBoot) for (const [, target] of classes) described.delete(target);
  return [...atBoot.map(([file]) => ({ file })), ...described.values()];
}
