import { readFileSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { PathsMatcher } from 'get-tsconfig';
import type { PathConditionsMap } from 'resolve-pkg-maps';
import { BUILD_FOLDER, caseOnDisk, isInside } from '../support/index.js';
import { findAppRoot } from './app-root.js';
import { readTsconfigPaths } from './tsconfig-paths.js';

/** The `imports` of a package.json, and the folder that its targets start from. */
interface PackageImports {
  readonly folder: string;
  readonly map: PathConditionsMap | undefined;
}

const require = createRequire(import.meta.url);

/**
 * Resolves an application's imports to files, in the same way for the loader, `build` and jest. It reads each
 * package.json and tsconfig.json once. Packages are left to Node.
 */
export class ImportResolver {
  readonly #findAppRoot = memoized(findAppRoot);
  readonly #tsconfigPaths: (root: string) => PathsMatcher | undefined = memoized(readTsconfigPaths);
  readonly #packageImports = memoized(readPackageImports);

  /** `folder` holds the importing file. `./a.ts`, `./a.js`, `./a` and `./folder` all resolve to TypeScript files. */
  resolve(specifier: string, folder: string, conditions: readonly string[]): string | undefined {
    const paths = isRelative(specifier)
      ? [pathFrom(folder, specifier)]
      : this.aliasTargets(specifier, folder, conditions);
    const file = paths.flatMap(candidateFiles).find(isFile);
    // On a case-insensitive file system, Node would otherwise load a file once for each spelling.
    return file && caseOnDisk(folder, file);
  }

  /** Returns the paths in the application that an alias may stand for, the best first. They need not exist. */
  aliasTargets(specifier: string, folder: string, conditions: readonly string[]): string[] {
    if (isRelative(specifier) || isBuiltin(specifier) || isAbsolute(specifier) || URL.canParse(specifier)) return [];
    const root = this.#findAppRoot(folder);
    if (root === undefined || !isAppPath(root, folder)) return [];
    const build = join(root, BUILD_FOLDER);
    return [...(this.#tsconfigPaths(root)?.(specifier) ?? []), ...this.#importsTargets(specifier, folder, conditions)]
      .filter((path) => isAppPath(root, path) && !/\.d\.[cm]?ts$/.test(path))
      .map((path) => (isInside(build, path) ? join(root, relative(build, path)) : path));
  }

  /** Returns the conditions that would resolve an import to another file if they were toggled. */
  decisiveConditions(specifier: string, folder: string, conditions: readonly string[]): string[] {
    if (!specifier.startsWith('#')) return [];
    const file = this.resolve(specifier, folder, conditions);
    const toggled = (name: string): string[] =>
      conditions.includes(name) ? conditions.filter((each) => each !== name) : [...conditions, name];
    const names = new Set(Object.values(this.#packageImports(folder).map ?? {}).flatMap(conditionsIn));
    return [...names].filter((name) => this.resolve(specifier, folder, toggled(name)) !== file);
  }

  #importsTargets(specifier: string, folder: string, conditions: readonly string[]): string[] {
    if (!specifier.startsWith('#')) return [];
    const { folder: base, map = {} } = this.#packageImports(folder);
    const { resolveImports } = require('resolve-pkg-maps') as typeof import('resolve-pkg-maps');
    try {
      // A build cannot follow what a CommonJS file requires, so such a file stays where it is.
      return resolveImports(map, specifier, conditions)
        .filter((target) => target.startsWith('./') && !/\.(cjs|node)$/.test(target))
        .map((target) => pathFrom(base, target));
    } catch {
      // Node runs into the same error next, and reports it with the name of the importing file.
      return [];
    }
  }
}

const isRelative = (specifier: string): boolean => /^\.\.?(\/|$)/.test(specifier);

const pathFrom = (folder: string, url: string): string => fileURLToPath(new URL(url, pathToFileURL(folder + sep)));

const isAppPath = (root: string, path: string): boolean =>
  isInside(root, path) && !relative(root, path).split(sep).includes('node_modules');

function candidateFiles(path: string): string[] {
  return [path.replace(/\.(m?)js$/, '.$1ts'), path, `${path}.ts`, `${path}.js`, join(path, 'index.ts')];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** As in Node, only the nearest package.json counts. */
function readPackageImports(folder: string): PackageImports {
  const file = join(folder, 'package.json');
  if (!isFile(file))
    return folder === dirname(folder) ? { folder, map: undefined } : readPackageImports(dirname(folder));
  const { imports } = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as { imports?: PathConditionsMap };
  return { folder, map: imports };
}

function conditionsIn(target: unknown): string[] {
  if (typeof target !== 'object' || target === null) return [];
  return [...(Array.isArray(target) ? [] : Object.keys(target)), ...Object.values(target).flatMap(conditionsIn)];
}

function memoized<T>(read: (folder: string) => T): (folder: string) => T {
  const known = new Map<string, T>();
  return (folder) => {
    if (!known.has(folder)) known.set(folder, read(folder));
    return known.get(folder) as T;
  };
}
