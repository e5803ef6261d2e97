import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import type { PathsMatcher, TsConfigJson } from 'get-tsconfig';

const require = createRequire(import.meta.url);

/** Reads the aliases of an application's tsconfig.json. get-tsconfig loads only if the file may define some. */
export function readTsconfigPaths(root: string): PathsMatcher | undefined {
  return pathsIn(join(root, 'tsconfig.json'));
}

function pathsIn(file: string, extending: readonly string[] = []): PathsMatcher | undefined {
  const text = existsSync(file) && !extending.includes(file) ? readFileSync(file, 'utf8') : '';
  if (!/"(paths|baseUrl|extends)"/.test(text)) return undefined;
  const { createPathsMatcher, parseTsconfig } = require('get-tsconfig') as typeof import('get-tsconfig');
  try {
    return createPathsMatcher({ path: file, config: parseTsconfig(file) }) ?? undefined;
  } catch {
    // The file may extend a package that `npm ci --omit=dev` left out, so the code below follows local files alone.
  }
  try {
    // JSON with comments is a JavaScript expression.
    const config = runInNewContext(`(${text}\n)`) as TsConfigJson;
    if (config.compilerOptions?.paths) return createPathsMatcher({ path: file, config }) ?? undefined;
    return [config.extends ?? []]
      .flat()
      .map((base) => pathsIn(join(dirname(file), base.replace(/(\.json)?$/, '.json')), [...extending, file]))
      .findLast(Boolean);
  } catch {
    // tsc reports what is wrong with the file. An application that uses no alias runs all the same.
    return undefined;
  }
}
