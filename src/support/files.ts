import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Every file under a folder, at any depth, in an order that is the same on every system. Skips dotfiles. */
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

/** The text that the author wrote. For a file of a build, that is the source kept in its source map. */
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
