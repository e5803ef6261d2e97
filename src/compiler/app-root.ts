import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Returns the nearest folder, from `folder` upwards, that holds an application's sources or is its build. */
export function findAppRoot(folder: string): string | undefined {
  if (['ts', 'js'].some((extension) => existsSync(join(folder, `phenomine.config.${extension}`)))) return folder;
  return folder === dirname(folder) ? undefined : findAppRoot(dirname(folder));
}
