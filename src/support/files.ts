import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';

/** Lists the files under a folder, at any depth, in an order that is the same on every system. Skips dotfiles. */
export function listFiles(folder: string, ancestors: readonly string[] = []): string[] {
  if (!existsSync(folder)) return [];
  const real = realpathSync(folder);
  if (ancestors.includes(real)) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      const kind = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry;
      if (kind?.isDirectory()) return listFiles(path, [...ancestors, real]);
      return kind?.isFile() ? [path] : [];
    });
}

/** Whether a file is application code, as opposed to a declaration file, a test or an asset. */
export function isModule(file: string): boolean {
  return /\.m?[jt]s$/.test(file) && !/\.(d|test|spec)\.m?[jt]s$/.test(file);
}

export function listModules(folder: string): string[] {
  return listFiles(folder).filter(isModule);
}

/** Lists migrations or seeders, which may be CommonJS files too. */
export function listScriptFiles(folder: string): string[] {
  return listFiles(folder).filter((file) => isModule(file.replace(/\.c([jt]s)$/, '.$1')));
}

/** Returns a file's original source. For a file of a build, that is the source kept in its source map. */
export function readSource(file: string): string {
  if (file.endsWith('js') && existsSync(`${file}.map`)) {
    const map = JSON.parse(readFileSync(`${file}.map`, 'utf8')) as { sourcesContent?: string[] };
    if (map.sourcesContent?.[0] !== undefined) return map.sourcesContent[0];
  }
  return readFileSync(file, 'utf8');
}

export function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
}

export function isTypeScript(path: string): boolean {
  return /\.m?ts$/.test(path);
}

/** Whether `path` is `folder` itself or lies under it. */
export function isInside(folder: string, path: string): boolean {
  const relativePath = relative(folder, path);
  return relativePath.split(sep)[0] !== '..' && !isAbsolute(relativePath);
}

const listings = new Map<string, ReadonlySet<string>>();

/**
 * Returns `path` with each segment after `base` in the case that it has on disk. An exact match wins over one that
 * differs only in case; a segment with no match stays. The result is the same whether or not the file system ignores
 * case.
 */
export function caseOnDisk(base: string, path: string): string {
  const relativePath = relative(base, path);
  if (isAbsolute(relativePath)) return path;
  return relativePath.split(sep).reduce((folder, name) => join(folder, matchingEntry(folder, name)), base);
}

function matchingEntry(folder: string, name: string): string {
  if (name === '..' || listings.get(folder)?.has(name)) return name;
  let entries: string[];
  try {
    entries = readdirSync(folder);
  } catch {
    return name;
  }
  listings.set(folder, new Set(entries));
  const folded = (text: string): string => text.normalize().toLowerCase();
  return entries.includes(name) ? name : (entries.find((entry) => folded(entry) === folded(name)) ?? name);
}
